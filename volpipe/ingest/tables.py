"""The rows of a delimited or Parquet table, a bounded block at a time."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import IO

import numpy as np
import polars as pl

from volpipe.errors import InputError
from volpipe.ingest.headerless import is_clock, is_dated
from volpipe.ingest.layout import Storage
from volpipe.ingest.sources import Source

BLOCK_BYTES = 16 << 20
BLOCK_ROWS = 400_000
HEAD_BYTES = 1 << 17
SAMPLE_ROWS = 300


@dataclass(frozen=True)
class Block:
    """Whole lines still to be split, or rows that came in columns. Splitting can run in any thread."""

    content: bytes | pl.DataFrame
    first_line: int

    def columns(self, storage: Storage, wanted: Mapping[str, int]) -> pl.DataFrame:
        """The wanted columns under new names, one row a line."""
        table = self.content
        if isinstance(table, bytes):
            table = _split(table, storage, sorted(set(wanted.values())))
        return table.select(pl.col(str(index)).alias(name) for name, index in wanted.items())


def inspect(source: Source) -> tuple[Storage, pl.DataFrame]:
    """How the table is stored, and its first rows as text."""
    with source.open() as stream:
        head = stream.read(HEAD_BYTES)
    if head.startswith(b"PAR1"):
        storage, sample = _inspect_parquet(source)
    else:
        storage, sample = _inspect_text(source, head)
    if sample.is_empty():
        raise InputError(f"{source} has a header but no rows. Remove it or leave it out of input.files.")
    return storage, sample


def blocks(source: Source, storage: Storage, wanted: Mapping[str, int]) -> Iterator[Block]:
    with source.open() as stream:
        if storage.container == "parquet":
            assert storage.names is not None
            yield from _parquet_blocks(source, stream, {storage.names[i]: str(i) for i in wanted.values()})
            return
        if stream.read(3) != b"\xef\xbb\xbf":
            stream.seek(0)
        for _ in range(storage.skipped_lines):
            stream.readline()
        line = storage.skipped_lines + 1
        while content := stream.read(BLOCK_BYTES) + stream.readline():
            yield Block(content, line)
            line += _count_lines(content)


def _count_lines(content: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(content, np.uint8) == 10)) + (not content.endswith(b"\n"))


def _split(content: bytes, storage: Storage, positions: list[int]) -> pl.DataFrame:
    if storage.separator == " ":
        content = re.sub(rb"(?m)^ | (?=\r?$)", b"", re.sub(rb"[ \t]+", b" ", content))
    # A header of our own fixes the width, whatever the block's first line looks like.
    header = storage.separator.join(map(str, range(storage.width))).encode() + b"\n"

    def read(quote: str | None) -> pl.DataFrame:
        return pl.read_csv(
            header + content,
            columns=positions,
            separator=storage.separator,
            quote_char=quote,
            infer_schema=False,
            truncate_ragged_lines=True,
            encoding="utf8-lossy",
        )

    if b'"' not in content:
        return read(None)
    try:
        table = read('"')
        if table.height == _count_lines(content):
            return table
    except pl.exceptions.PolarsError:
        pass
    # A stray quote would swallow the lines after it. Without quoting it spoils only its own.
    return read(None).select(pl.all().str.strip_chars('"'))


def _inspect_text(source: Source, head: bytes) -> tuple[Storage, pl.DataFrame]:
    if b"\0" in head:
        raise InputError(f"{source} is neither UTF-8 text nor Parquet. Leave it out of input.files.")
    lines = head.decode("utf-8-sig", errors="replace").split("\n")
    if len(head) == HEAD_BYTES:
        lines.pop()
    numbered = [(number, line.strip("\r")) for number, line in enumerate(lines) if line.strip()][:SAMPLE_ROWS]
    if not numbered:
        raise InputError(f"{source} is empty. Remove it or leave it out of input.files.")
    texts = [line for _, line in numbered]
    separator = next((mark for mark in "\t|;," if sum(mark in line for line in texts) > len(texts) / 2), " ")
    rows = [line.split() if separator == " " else next(csv.reader([line], delimiter=separator)) for line in texts]
    if _is_header(rows[0]):
        names = tuple(name.strip() for name in rows.pop(0))
        storage = Storage("text", len(names), names, separator, numbered[0][0] + 1)
    else:
        storage = Storage("text", max(map(len, rows)), None, separator)
    cells = {str(i): [row[i] if i < len(row) else None for row in rows] for i in range(storage.width)}
    return storage, pl.DataFrame(cells, schema=dict.fromkeys(cells, pl.String))


def _is_header(fields: list[str]) -> bool:
    texts = pl.Series(fields, dtype=pl.String)
    return not (is_dated(texts, 1e-9) or is_clock(texts, 1e-9))


def _inspect_parquet(source: Source) -> tuple[Storage, pl.DataFrame]:
    with source.open() as stream:
        block = next(_parquet_blocks(source, stream, None, SAMPLE_ROWS), None)
    table = block.content if block else pl.DataFrame()
    assert isinstance(table, pl.DataFrame)
    sample = pl.DataFrame([as_text(column).alias(str(i)) for i, column in enumerate(table)])
    return Storage("parquet", table.width, tuple(table.columns)), sample


def _parquet_blocks(
    source: Source, stream: IO[bytes], renamed: Mapping[str, str] | None, rows: int = BLOCK_ROWS
) -> Iterator[Block]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(stream if isinstance(stream, io.BufferedReader) else io.BytesIO(stream.read()))
        first = 1
        for batch in file.iter_batches(rows, columns=list(renamed) if renamed else None):
            yield Block(pl.DataFrame(batch).rename(renamed or {}), first)
            first += batch.num_rows
    except pa.ArrowException as error:
        raise InputError(f"Cannot read {source}: it is damaged or cut short ({error}).") from None


def as_text(column: pl.Series) -> pl.Series:
    """A typed column as it would stand in a text file."""
    if isinstance(column.dtype, pl.Duration):
        column = column.dt.total_nanoseconds().cast(pl.Time, strict=False)
    if isinstance(column.dtype, pl.Time):
        return column.dt.to_string("%H:%M:%S%.9f")
    if column.dtype.is_nested():
        return pl.Series(column.name, [None] * len(column), dtype=pl.String)
    return column.cast(pl.String, strict=False)

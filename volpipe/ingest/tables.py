"""The rows of a text, Parquet or Arrow table, a bounded block at a time."""

import io
import re
import shutil
import tempfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass

import polars as pl

from volpipe.config.schema import FilesConfig
from volpipe.errors import InputError
from volpipe.ingest import limits
from volpipe.ingest.decoding import count_lines, detect_encoding, text_blocks
from volpipe.ingest.layout import Storage
from volpipe.ingest.sniffing import SAMPLE_ROWS, NoTableError, sniff
from volpipe.ingest.sources import Source

BLOCK_BYTES = 16 << 20
BLOCK_ROWS = 400_000
_HEAD_BYTES = 1 << 16


@dataclass(frozen=True)
class Block:
    """Whole lines still to be split, or rows that came in columns. Splitting can run in any thread."""

    content: bytes | pl.DataFrame
    first_line: int
    repeated: int = 0  # leading lines from the block before, there only for their values

    def columns(self, storage: Storage, wanted: Mapping[str, int]) -> pl.DataFrame:
        """The wanted columns under new names, one row a line. A position past the last holds any surplus."""
        table = self.content
        if isinstance(table, bytes):
            table = _split(table, storage, sorted(set(wanted.values())))
        return table.select(pl.col(str(index)).alias(name) for name, index in wanted.items())

    def lines(self, rows: list[int]) -> list[str]:
        """These rows as the file has them."""
        if not isinstance(self.content, bytes):
            return [", ".join(map(str, self.content.row(row))) for row in rows]
        lines = self.content.split(b"\n", max(rows, default=0) + 1)
        return [lines[row].decode(errors="replace") for row in rows]


def inspect(source: Source, config: FilesConfig) -> tuple[Storage, pl.DataFrame]:
    """How the table is stored, and its first rows as text."""
    with source.open() as stream:
        head = stream.read(_HEAD_BYTES)
    if head.startswith((b"PAR1", b"ARROW1", b"\xff\xff\xff\xff")):
        storage = Storage("parquet" if head.startswith(b"PAR1") else "arrow", 0)
        table = next(_batches(source, storage, None, SAMPLE_ROWS), None)
        if table is None:
            raise NoTableError(f"{source} has no rows of values. Remove it or leave it out of the files.")
        sample = pl.DataFrame([as_text(column).alias(str(i)) for i, column in enumerate(table)])
        return Storage(storage.container, table.width, tuple(table.columns)), sample
    encoding = "utf-8" if source.sheet else config.encoding or detect_encoding(head, str(source))
    lines: list[str] = []
    with source.open() as stream:
        for _, content in zip(range(16), text_blocks(stream, encoding, _HEAD_BYTES, str(source)), strict=False):
            lines += content.decode().split("\n")[:-1]
            if len(lines) > 2 * SAMPLE_ROWS:
                break
    return sniff(lines, encoding, str(source), config.columns.values())


def blocks(source: Source, storage: Storage, positions: Collection[int], sifting: bool = False) -> Iterator[Block]:
    """Large blocks make few files of ticks. When `sifting` for a few symbols they would only cost memory."""
    line = 1
    if storage.container != "text":
        assert storage.names is not None
        renamed = {storage.names[i]: str(i) for i in positions}
        for table in _batches(source, storage, list(renamed), BLOCK_ROWS):
            yield Block(table.rename(renamed), line)
            line += table.height
        return
    with source.open() as stream:
        size = BLOCK_BYTES // (4 if sifting else 1)
        for content in text_blocks(stream, storage.encoding, size, str(source), storage.separator):
            if line <= storage.skipped_lines:
                *skipped, content = content.split(b"\n", storage.skipped_lines - line + 1)
                line += len(skipped)
            if content:
                yield Block(content, line)
                line += count_lines(content)


def _split(content: bytes, storage: Storage, positions: list[int]) -> pl.DataFrame:
    separator = storage.separator.encode()
    if separator == b" ":
        content = re.sub(rb"(?m)^ | $", b"", re.sub(rb"[ \t]+", b" ", content))
    # A header of our own fixes the width, whatever the block's first line looks like.
    header = separator.join(b"%d" % i for i in range(storage.width + 1)) + b"\n"

    def read(text: bytes, quote: str | None) -> pl.DataFrame:
        return pl.read_csv(
            header + text,
            columns=positions,
            separator=storage.separator,
            quote_char=quote,
            infer_schema=False,
            truncate_ragged_lines=True,
        )

    if b'"' not in content:
        return read(content, None)
    if separator + b' "' in content:
        content = re.sub(re.escape(separator) + rb' +"', separator + b'"', content)
    try:
        if (table := read(content, '"')).height == count_lines(content):
            return table
    except pl.exceptions.PolarsError:
        pass
    # A stray quote would swallow the lines after it. Taken out of its line, it spoils at most that one.
    field = rb'(?:"(?:[^"\n]|"")*"|[^"%s\n]*)' % re.escape(separator)
    sound = re.compile(rb"%s(?:%s%s)*" % (field, re.escape(separator), field))
    lines = (line if sound.fullmatch(line) else line.replace(b'"', b"") for line in content.split(b"\n"))
    return read(b"\n".join(lines), '"')


def _batches(source: Source, storage: Storage, names: list[str] | None, rows: int) -> Iterator[pl.DataFrame]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    with source.open() as stream, ExitStack() as stack:
        if not isinstance(getattr(stream, "raw", None), io.FileIO):  # these formats are read out of order
            packed, stream = stream, stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(packed, stream)
        try:
            stream.seek(0)
            is_stream = stream.read(1) == b"\xff"
            stream.seek(0)
            if storage.container == "parquet":
                batches = pq.ParquetFile(stream).iter_batches(rows, columns=names)
            elif is_stream:
                batches = pa.ipc.open_stream(stream)
            else:
                file = pa.ipc.open_file(stream)
                batches = map(file.get_batch, range(file.num_record_batches))
            for batch in batches:
                if batch.num_columns > limits.COLUMNS:
                    raise InputError(f"{source} has more than {limits.COLUMNS:,} columns.")
                for start in range(0, batch.num_rows, rows):
                    yield pl.DataFrame((batch.select(names) if names else batch).slice(start, rows))
        except (pa.ArrowException, pl.exceptions.PolarsError) as error:
            raise InputError(f"Cannot read {source}: it is damaged or cut short ({error}).") from None


def as_text(column: pl.Series) -> pl.Series:
    """A typed column as it would stand in a text file."""
    if isinstance(column.dtype, pl.Duration):
        column = column.dt.total_nanoseconds().cast(pl.Time, strict=False)
    if isinstance(column.dtype, pl.Time):
        return column.dt.to_string("%H:%M:%S%.9f")
    if isinstance(column.dtype, pl.List) and not column.dtype.inner.is_nested():
        return column.cast(pl.List(pl.String)).list.join(",")
    if column.dtype.is_nested():
        return pl.Series(column.name, [None] * len(column), dtype=pl.String)
    return column.cast(pl.String, strict=False)

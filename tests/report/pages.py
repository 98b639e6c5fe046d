"""Reading a study's report."""

import re

import polars as pl


def table(project, number):
    return pl.read_csv(project.out / f"report/tables/table-{number}.csv", infer_schema_length=None)


def made(project):
    """The study's tables and its page, after a look that none has a hole."""
    page = re.sub(r'"data:[^"]*"', "", (project.out / "report/index.html").read_text())
    assert not re.search(r"\b(nan|NaN|None|inf)\b", page)
    assert ">–<" not in re.sub(r'(?s)<tr class="beneath">.*?</tr>', "", page)
    assert ">–<" not in page or "A dash marks an error that does not exist" in page
    paths = list((project.out / "report/tables").glob("table-*.csv"))
    assert all(pl.read_csv(path, infer_schema=False).height for path in paths)
    return {path.stem for path in paths}, page


def figures(project):
    return sorted(int(path.stem.removeprefix("figure-")) for path in (project.out / "report/figures").glob("*.svg"))

"""A Document through the templates to the files of report/."""

import base64
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from volpipe import __version__
from volpipe.bundled import bundled
from volpipe.config.schema import ReportConfig
from volpipe.errors import InputError
from volpipe.report import latex
from volpipe.report.document import Document, Figure
from volpipe.report.drawing import draw
from volpipe.report.scripts import respell
from volpipe.report.spreadsheet import to_csv
from volpipe.report.table import Table


def check_templates(folder: Path | None) -> None:
    if folder is not None and not folder.is_dir():
        raise InputError(f"report.templates: {folder} is not a folder.")


def render(document: Document, config: ReportConfig) -> Iterator[tuple[str, bytes]]:
    """Each file's name within report/, and its content."""
    html, tex = "html" in config.formats, "latex" in config.formats
    folders = [folder for folder in (config.templates, bundled("reports-templates")) if folder]
    page, paper = _html_environment(folders), _latex_environment(folders)
    images, sources = {}, []
    for block in document.blocks:
        if isinstance(block, Table):
            yield f"tables/{block.name}.csv", to_csv(block).encode()
            if tex:
                sources.append(_fill(paper, "table.tex.j2", table=block))
                yield f"tables/{block.name}.tex", sources[-1].encode()
        elif isinstance(block, Figure):
            for kind, image in draw(block, ["svg"] * html + ["pdf"] * tex).items():
                yield f"figures/{block.name}.{kind}", image
                if kind == "svg":
                    images[block.name] = f"data:image/svg+xml;base64,{base64.b64encode(image).decode()}"
    if html:
        yield (
            f"{document.name or 'index'}.html",
            _fill(page, "report.html.j2", document=document, images=images).encode(),
        )
    if tex:  # the preamble must know every letter of the body, so the body is made first
        sources.append(_fill(paper, "report.tex.j2", document=document, foreign=[]))
        foreign = latex.foreign_letters("".join(sources))
        yield (
            f"{document.name or 'report'}.tex",
            _fill(paper, "report.tex.j2", document=document, foreign=foreign).encode(),
        )


def _environment(folders: list[Path], **options: Any) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(folders),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        **options,
    )
    environment.globals["version"] = __version__
    environment.filters["kind"] = lambda block: type(block).__name__.lower()
    return environment


def _html_environment(folders: list[Path]) -> jinja2.Environment:
    environment = _environment(folders, autoescape=True)
    environment.filters["scripts"] = lambda text: Markup(respell(text, escape, "<sub>%s</sub>", "<sup>%s</sup>"))
    return environment


def _latex_environment(folders: list[Path]) -> jinja2.Environment:
    """Braces belong to LaTeX, so these templates use << value >>, <% statement %> and <# comment #>."""
    marks = {"variable": ("<<", ">>"), "block": ("<%", "%>"), "comment": ("<#", "#>")}
    starts = {f"{kind}_start_string": start for kind, (start, _) in marks.items()}
    ends = {f"{kind}_end_string": end for kind, (_, end) in marks.items()}
    environment = _environment(folders, **starts, **ends)
    environment.filters.update(tex=latex.escape, breakable=latex.breakable, cell=latex.cell, pages=latex.pages)
    return environment


def _fill(environment: jinja2.Environment, name: str, **values: Any) -> str:
    try:
        return environment.get_template(name).render(**values)
    except Exception as error:
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename.endswith(".j2")]
        if not frames or Path(frames[-1].filename).is_relative_to(bundled("reports-templates")):
            raise
        raise InputError(f"The template {frames[-1].filename}, line {frames[-1].lineno}: {error}.") from None

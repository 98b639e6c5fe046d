"""The manual's examples are valid."""

import re

import pytest

from tests.helpers import ROOT
from volpipe.config.load import load_config

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    return [text for page in PAGES for text in re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)]


@pytest.mark.parametrize("text", [text for text in blocks("yaml") if "runs-on" not in text])
def test_configs_load(project, text):
    config = load_config(project.write("study.yaml", text if "input:" in text else text + "input: {files: a.csv}"))
    assert config.input.files


@pytest.mark.parametrize("text", blocks("python"))
def test_programs_run(text, capsys):
    exec(text, {})
    assert "ARFIMA" in capsys.readouterr().out


def test_links_lead_to_files():
    for page in PAGES:
        for link in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text()):
            assert (page.parent / link).exists(), f"{page.name}: {link}"

import shutil

import polars as pl
import pytest

from tests.helpers import HAR, daily


@pytest.fixture
def saved(project):
    project.configure(project.write("d.csv", daily()), models=HAR).run()
    return shutil.copytree(project.out / "report/tables", project.folder / "saved")


def test_equal_tables_pass_and_so_does_a_change_below_the_printed_precision(project, saved):
    project.write("d.csv", daily().with_columns(pl.col("rv") * (1 + 1e-10)))
    (saved / "summary.csv").write_bytes(pl.read_csv(saved / "summary.csv").write_csv(line_terminator="\r\n").encode())
    result = project.cli("report", "--check", saved)
    assert result.exit_code == 0 and "tables match" in result.stdout


def test_changed_data_show_the_cells_and_exit_3(project, saved):
    project.write("d.csv", daily().with_columns(pl.col("rv") * 2))
    result = project.cli("report", "--check", saved, "--quiet")
    mean = daily()["rv"].mean()
    assert (
        result.exit_code == 3
        and f"summary.csv: line 2 (RV), Mean: {mean:.3f} was saved, {2 * mean:.3f} is made" in result.stdout
    )


def test_an_edited_tex_table_and_missing_ones_are_differences(project, saved):
    (saved / "summary.tex").write_text((saved / "summary.tex").read_text().replace("200", "201", 1))
    (saved / "outlook.csv").rename(saved / "other.csv")
    result = project.cli("report", "--check", saved)
    assert result.exit_code == 3
    for text in (
        "summary.tex: line",
        "+ RV & 200",
        "other.csv: saved, but no longer made",
        "outlook.csv: made, but not saved",
    ):
        assert text in result.stdout


def test_checking_the_output_folder_itself_does_not_overwrite_it(project, saved):
    before = project.snapshot()
    project.write("d.csv", daily(seed=1))
    assert [project.cli("report", "--check", project.out).exit_code for _ in range(2)] == [3, 3]
    assert project.snapshot() == before


def test_a_folder_without_tables_is_bad_input(project, saved):
    assert project.cli("report", "--check", project.folder / "nothing").exit_code == 2

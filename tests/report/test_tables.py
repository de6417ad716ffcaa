import csv
import zipfile
from datetime import datetime

import pytest
from python_calamine import CalamineWorkbook
from support.projects import read

import mbse2hfgt as hf
from mbse2hfgt.formats.results import tables


def sheets(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name, load_merged_cells=False).to_python() for name in book.sheet_names}


def rows(path):
    return list(csv.reader(path.read_text("utf-8-sig").splitlines()))


@pytest.fixture
def halves(tmp_path):
    """Its step is 0.5, and one activity has modes."""
    activities = [{"id": "007", "duration": 1.5}, {"id": "B", "modes": [{"duration": 1}, {"duration": 2}]}]
    return hf.check(read(tmp_path, {"activities": activities}), {"007": 1, "B": (4, 2)})


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx"])
@pytest.mark.parametrize("case", ["paper", "hostile", "dated", "halves"])
def test_a_schedule_reads_back_unchanged(request, tmp_path, case, suffix):
    result = request.getfixturevalue(case)
    hf.write(result, tmp_path / f"x.{suffix}")
    assert hf.check(result.model, tmp_path / f"x.{suffix}").activities == result.activities


def test_no_name_becomes_a_formula(hostile, tmp_path):
    for view in ("schedule", "slack", "U_minus", "M_plus"):
        hf.write(hostile, tmp_path / "x.csv", view=view)
        cells = [cell for row in rows(tmp_path / "x.csv") for cell in row]
        assert any("=1+1" in cell for cell in cells)
        assert not any(cell.startswith(("=", "@", "+", "-")) for cell in cells)
    hf.write(hostile, tmp_path / "x.xlsx")
    with zipfile.ZipFile(tmp_path / "x.xlsx") as book:
        assert not any(b"<f>" in book.read(name) for name in book.namelist())
    assert sheets(tmp_path / "x.xlsx")["schedule"][2][:2] == ["=1+1", "=1+1"]


def test_the_matrices_are_the_papers(paper, expected, tmp_path):
    hf.write(paper, tmp_path / "x.xlsx")
    book = sheets(tmp_path / "x.xlsx")
    assert list(book) == ["schedule", "slack", "use", "U_minus", "U_plus", "Q_S", "Q_E", "M_minus", "M_plus", "float"]
    ours = {"start": "Project Start", "operand": "crew", "fin": "Finish Project"}
    places = [ours.get(name, f"Activity {name} Complete") for name in expected["places"]]
    transitions = [ours.get(name, name) for name in expected["transitions"]]
    for name, labels in (("U_minus", transitions), ("Q_S", places), ("M_minus", places), ("M_plus", places)):
        hf.write(paper, tmp_path / "x.csv", view=name)
        for header, *body in (book[name], rows(tmp_path / "x.csv")):
            width = len(header) - 1
            wanted = {label: row[:width] for label, row in zip(labels, expected["renewable"][name], strict=True)}
            assert {label: list(map(int, values)) for label, *values in body} == wanted
            assert header[1:] == transitions if name[0] == "M" else list(map(int, header[1:3])) == [1, 2]


def test_a_workbook_has_real_dates_and_the_slips(dated, tmp_path):
    hf.write(dated, tmp_path / "x.xlsx")
    book = sheets(tmp_path / "x.xlsx")
    assert book["schedule"][1][-2:] == [datetime(2027, 1, 7, 8), datetime(2027, 1, 11, 17)]
    assert ["P", "Paint", 5, 5, 6, "", "It may not start before Fri 8 Jan 2027."] in book["slack"]


def test_matrices_that_are_too_large_are_left_out_or_refused(tmp_path):
    result = hf.check(hf.Project([hf.Task("A", tables._MOST_CELLS)]), {"A": 0})
    [warning] = hf.write(result, tmp_path / "x.xlsx")
    assert "leaves out U_minus, U_plus, Q_S, Q_E" in warning
    assert list(sheets(tmp_path / "x.xlsx")) == ["schedule", "slack", "M_minus", "M_plus", "float"]
    with pytest.raises(hf.InputError, match="past the limit"):
        hf.write(result, tmp_path / "x.csv", view="Q_S")
    with pytest.raises(hf.InputError, match="Write it as CSV"):
        hf.write(hf.check(hf.Project([hf.Task("A", 20_000)]), {"A": 0}), tmp_path / "x.xlsx", view="Q_S")


def test_a_view_that_does_not_fit_a_format_is_named(paper, tmp_path):
    assert "'gantt' has no form in CSV" in hf.write(paper, tmp_path / "x.csv", view="gantt")[0]
    assert rows(tmp_path / "x.csv")[1][:4] == ["A", "Survey", "0", "2"]

import io
import os
import subprocess
import sys
import zipfile
from dataclasses import replace

import pytest
from hypothesis import given, settings

from mbse2hfgt.formats.project_graph import from_networkx, to_networkx
from mbse2hfgt.project.network import Changeover, Hold, Link, Operand, Project, Task
from tests.project.support import AWKWARD, EXAMPLE, ROOT, projects, read, refusal, render_project, unordered


@settings(max_examples=40 if os.environ.get("MBSE2HFGT_NO_SKIPS") else 15)
@given(projects())
def test_every_format_gives_the_project_back(project):
    for format in ("json", "yaml"):
        assert read(render_project(project, format, [])) == project
    assert from_networkx(to_networkx(project)) == project
    held = replace(project, name="Project", operands=[replace(o, name="") for o in project.operands])
    for format in ("csv", "tsv", "xlsx"):
        warnings = []
        assert unordered(read(render_project(project, format, warnings))) == unordered(held)
        assert bool(warnings) == (held != project)


@pytest.mark.parametrize("format", ["csv", "tsv", "xlsx", "json", "yaml"])
def test_awkward_ids_survive_side_by_side(format):
    tasks = [Task(id, 1, {id: 1}, holds=[Hold(id, 1, 0, 1)], family=id) for id in AWKWARD]
    links = [Link(a, b) for index, a in enumerate(AWKWARD) for b in AWKWARD[index + 1 : index + 4]]
    links += [Link(id, "A", "SS", 2) for id in AWKWARD[1:]]
    project = Project(tasks, links, [Operand(id, 2, changeovers=[Changeover(id, id, 1)]) for id in AWKWARD])
    assert unordered(read(render_project(project, format, []))) == unordered(project)


def test_the_examples_are_one_project_in_our_own_spelling():
    project = read(EXAMPLE)
    assert render_project(project, "csv", []).decode() == EXAMPLE
    assert render_project(project, "json", []).decode() == (ROOT / "models/paper_example.json").read_text()
    assert [task.duration for task in project.activities] == [2, 7, 3, 4, 8, 6, 4, 2]
    assert [task.uses["crew"] for task in project.activities] == [2, 3, 4, 4, 3, 2, 3, 4]


def test_a_workbook_holds_no_time_of_writing_and_no_formula():
    archive = zipfile.ZipFile(io.BytesIO(render_project(Project([Task("A", 1, name="=1+1")]), "xlsx", [])))
    assert b"2000-01-01" in archive.read("docProps/core.xml")
    assert {member.date_time[0] for member in archive.infolist()} == {1980}
    assert b"<f>" not in archive.read("xl/worksheets/sheet1.xml")


def test_a_formula_is_disarmed_in_csv():
    assert b"A,'=1+1,1" in render_project(Project([Task("A", 1, name="=1+1")]), "csv", [])


@pytest.mark.parametrize("format", ["csv", "tsv", "xlsx", "json", "yaml"])
def test_a_missing_duration_is_left_to_fill_in(format):
    assert "No duration is given for 'A'" in refusal(render_project(Project([Task("A")]), format, []))


def test_a_csv_loads_no_heavy_library():
    script = "import sys, mbse2hfgt as hf; hf.read('models/paper_example.csv'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True)
    heavy = {"pydantic", "yaml", "python_calamine", "xlsxwriter", "networkx", "charset_normalizer", "lxml", "pyomo"}
    assert not heavy & set(loaded.stdout.split())

"""The recipes of docs/architecture.md, applied to a copy of the package."""

import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PROJECT = """
import pytest, mbse2hfgt as hf
crew = [hf.Operand("crew", 1)]
project = hf.Project([hf.Task("A", 4, {"crew": 1}, start_by=3), hf.Task("B", 2, {"crew": 1}, start_by=1)], [], crew)
def refusal(call, *arguments, **options):
    with pytest.raises(hf.InputError, match="'start_by'") as caught:
        call(*arguments, **options)
    return caught.value.cause
"""
ROUND_TRIP = """
for suffix in ("csv", "xlsx", "json", "yaml", "xmi", "uml", "sysml"):
    assert hf.write(project, f"p.{suffix}") == []
    again = hf.read(f"p.{suffix}")
    assert (again.project, again.warnings) == (project, []), suffix
"""


def recipe(title):
    """The steps under a heading, each as a list of (file, lines)."""
    section = (ROOT / "docs/architecture.md").read_text(encoding="utf-8").split(f"### {title}\n")[1].split("\n#")[0]
    blocks = re.findall(r"^```diff\n(.*?)^```", section, re.DOTALL | re.MULTILINE)
    return [[part.split("\n", 1) for part in re.split(r"^@@ ", block, flags=re.MULTILINE)[1:]] for block in blocks]


class Copy:
    def __init__(self, folder):
        self.folder = folder
        shutil.copytree(ROOT / "mbse2hfgt", folder / "mbse2hfgt", ignore=shutil.ignore_patterns("*.nb?"))
        shutil.copytree(ROOT / "templates", folder / "templates")

    def apply(self, step):
        for name, lines in step:
            path = self.folder / "mbse2hfgt" / name
            old, new = ("".join(line[1:] for line in lines.splitlines(True) if line[0] != sign) for sign in "+-")
            text = path.read_text(encoding="utf-8") if old else ""
            assert text.count(old) == 1, (name, old)
            path.write_text(text.replace(old, new), encoding="utf-8")

    def run(self, *scripts):
        script = "".join(map(textwrap.dedent, scripts))
        done = subprocess.run([sys.executable, "-c", script], cwd=self.folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr


@pytest.fixture
def copy(tmp_path):
    return Copy(tmp_path)


@pytest.mark.ortools
@pytest.mark.slow
def test_a_new_constraint_reaches_every_format_and_only_the_engine_that_is_taught(copy):
    declare, replay, presolve, engine = recipe("Add a constraint")
    assert len({name for name, _ in declare}) == 2
    copy.apply(declare)
    refused = """
    for solver in ("auto", "highs", "cpsat", "search"):
        refusal(hf.solve, project, solver=solver)
    refusal(hf.solve, project, formulation="explicit")
    refusal(hf.build_hfnmcf, project, 10)
    """
    copy.run(PROJECT, ROUND_TRIP, refused, 'refusal(hf.check, project, {"A": 0, "B": 4})')
    copy.apply(replay)
    copy.run(PROJECT, refused, 'assert hf.check(project, {"A": 0, "B": 4}).status == "invalid"')
    copy.apply(presolve)
    copy.run(PROJECT, refused)
    copy.apply(engine)
    taught = """
    result = hf.solve(project)
    assert (result.status, result.solver, [run.start for run in result.activities]) == ("optimal", "cpsat", [2, 0])
    refusal(hf.solve, project, solver="highs")
    refusal(hf.solve, project, solver="search")
    refusal(hf.risk, project, plan=result)
    refusal(hf.track, project, result, {}, 1)
    assert ["'start_by'" in hf.write(project, f"p.{suffix}")[-1] for suffix in ("pnml", "xml")] == [True, True]
    """
    copy.run(PROJECT, taught)


def test_a_field_of_any_kind_that_a_cell_holds_goes_round_and_is_retimed(copy):
    kinds = ("POINT", "LENGTH", "PERIODS", "NUMBER", "ESTIMATE", "TEXT", "FLAG")
    added = "".join(f"+    my_{k.lower()}: Any = declared(FieldKind.{k}, role=Role.DESCRIBES)\n" for k in kinds)
    anchors = {"Task": "    due: int | None", "Operand": "    expires: int | None"}
    copy.apply([("project/network.py", f"{added} {anchor}") for anchor in anchors.values()])
    script = """
    from fractions import Fraction
    import mbse2hfgt as hf
    from mbse2hfgt.base.time.scale import Span, TimeScale
    from mbse2hfgt.project.retiming import retimed
    stated = dict(my_point=3, my_length=1, my_periods=[(2, 5)], my_number=2.5, my_text="=a, <b>", my_flag=True)
    stated["my_estimate"] = (2, 4, 8)
    task, operand = hf.Task("A", 2, {"crew": 1}, **stated), hf.Operand("crew", 1, **stated)
    project = hf.Project([task, hf.Task("B", 2)], [], [operand], scale=TimeScale(Span(Fraction(1), "h"), 8))
    later = retimed(project, lambda length: 2 * length, lambda point: point + 10)
    for item in (later.activities[0], later.operands[0]):
        times = item.my_point, item.my_length, item.my_periods, item.my_estimate, item.my_number
        assert times == (13, 2, [(12, 15)], (4, 8, 16), 2.5)
    """
    copy.run(script, ROUND_TRIP)


def test_a_new_engine_gets_only_what_it_lists(copy):
    [step] = recipe("Add an engine")
    copy.apply(step)
    copy.run("""
    import pytest, mbse2hfgt as hf
    from unittest import mock
    from mbse2hfgt.solvers.engines.longest_first import LongestFirst
    mock.patch("mbse2hfgt.solvers.engines.heuristic.Heuristic.first").start()  # it would leave nothing to do
    with mock.patch.object(LongestFirst, "_run", autospec=True, side_effect=LongestFirst._run) as run:
        for release, runs in ((None, 1), (1, 1)):
            tasks = [hf.Task(id, n, {"crew": 2}, release=release) for id, n in zip("ABC", (1, 2, 3))]
            result = hf.solve(hf.Project(tasks, [], [hf.Operand("crew", 3)]))
            assert (result.makespan, run.call_count) == (6 + (release or 0), runs)
    """)


def test_a_new_format_is_read_and_written_by_every_command(copy):
    [step] = recipe("Add a format")
    copy.apply(step)
    copy.run("""
    import pathlib, pytest, mbse2hfgt as hf
    project = hf.Project([hf.Task("Dig", 2), hf.Task("Pour", 3)])
    hf.write(project, "p.todo")
    assert hf.read("p.todo").project == project
    assert hf.solve(hf.read("p.todo")).makespan == 3
    with pytest.raises(hf.InputError, match="is for UML models"):
        hf.read("p.todo", activity="Dig")
    """)

"""Real files: their counts, the dates that their own tools stored, and what MPXJ makes of what is written."""

import csv
import json
import re
import subprocess
import sys
from collections import defaultdict
from datetime import datetime
from pathlib import Path

import pytest
from lxml import etree
from planner.plans import dates

import mbse2hfgt as hf
from mbse2hfgt.formats.planner import bridge
from mbse2hfgt.formats.planner.msp import read_msp
from mbse2hfgt.formats.planner.xml_fields import XmlFields

OZBUILD = "p6_ozbuild_15projects.xer"
# All but OZB-16, whose stored dates are not those of its links alone.
REPRODUCED = [
    *[(f"msp_{name}.xml", None) for name in ("pm_workplan", "2019_links", "2019_progress", "link_types")],
    *[(f"p6_{name}.xer", None) for name in ("terminal", "cp1251")],
    *[(OZBUILD, f"OZB-{name}") for name in ("05", "07", "09", "13", "14", "18", "19", "20")],
    *[(OZBUILD, f"OZB-14 {name} Update") for name in ("1st", "2nd", "3rd")],
    ("p6_hotel.xer", "HBTF-2"),
]


@pytest.fixture(scope="module")
def folder(corpus):
    return corpus / "planner"


@pytest.fixture(scope="module")
def expected(folder):
    rows = defaultdict(list)
    for row in csv.DictReader((folder / "EXPECTED.tsv").read_text().splitlines(), delimiter="\t"):
        rows[row["file"]].append(row)
    return rows


@pytest.fixture
def mpxj(monkeypatch):
    """Each file is converted once, as Java is slow to start."""
    pytest.importorskip("mpxj")
    convert, known = bridge.converted, {}
    monkeypatch.setattr(
        bridge, "converted", lambda *given: known.get(given) or known.setdefault(given, convert(*given))
    )


def assert_counts(cli, path, rows):
    first = cli("inspect", path, "--json").json
    found = {c["id"]: cli("inspect", path, "--json", "--project", c["id"]).json for c in first.get("candidates", ())}
    totals = [sum(each[key] for each in found.values() or [first]) for key in ("activities", "links")]
    row = rows[0]
    assert totals == [int(row["raw_file_leaves"] or row["leaf_tasks"]), int(row["raw_file_links"] or row["links"])]
    for row in (row for row in rows if row["project"] in found):
        assert found[row["project"]]["activities"] == int(row["leaf_tasks"])
    assert [c["actions"] for c in first.get("candidates", ())] == [each["activities"] for each in found.values()]


def test_counts(folder, expected, cli):
    names = [name for name, rows in expected.items() if rows[0]["format"] in ("MSPDI", "XER", "GAN")]
    assert len(names) >= 16
    for name in names:
        assert_counts(cli, folder / name, expected[name])


@pytest.mark.parametrize("name", ["mpp_new_product.mpp", "p6xml_powerline.xml", "p6xml_ozbuild.xml"])
def test_counts_and_finishes_through_mpxj(folder, expected, cli, mpxj, name):
    assert_counts(cli, folder / name, expected[name])
    for row in (row for row in expected[name] if row["latest_finish"] and row["project"] != "OZB-16"):
        result = hf.solve(hf.read(folder / name, project=row["project"] or None, unlimited=True))
        assert result.finish_date == datetime.fromisoformat(row["latest_finish"])


def test_a_damaged_file_for_mpxj_is_one_error(folder, tmp_path, mpxj):
    (tmp_path / "cut.mpp").write_bytes((folder / "mpp_new_product.mpp").read_bytes()[:5000])
    with pytest.raises(hf.InputError, match="MPXJ cannot read"):
        hf.read(tmp_path / "cut.mpp")


def stored_finishes(path, project):
    """Read here without the package."""
    if path.suffix == ".xml":
        tasks = etree.parse(path).iterfind("{*}Tasks/{*}Task")
        return {task.findtext("{*}UID"): task.findtext("{*}EarlyFinish") for task in tasks}
    tables = defaultdict(list)
    for block in path.read_text("latin-1").split("\n%T\t")[1:]:
        name, header, *lines = block.split("\n")
        tables[name] = [dict(zip(header.split("\t"), line.split("\t"), strict=False)) for line in lines]
    keys = [row["proj_id"] for row in tables["PROJECT"] if project in (None, row["proj_short_name"])]
    return {
        t["task_code"]: t["act_end_date"] or t["early_end_date"] or t["reend_date"]
        for t in tables["TASK"]
        if t.get("proj_id") in keys
    }


@pytest.mark.parametrize(("name", "project"), REPRODUCED)
def test_the_tools_own_dates_are_reproduced(folder, name, project):
    result = hf.solve(hf.read(folder / name, project=project, unlimited=True))
    stored = stored_finishes(folder / name, project)
    same = [run for run in result.activities if f"{run.finish_date:%Y-%m-%d}" == stored[run.id][:10]]
    assert len(same) >= 0.99 * len(result.activities)
    assert f"{result.finish_date:%Y-%m-%d}" == max(stored[run.id] for run in result.activities)[:10]


@pytest.mark.parametrize("name", ["msp_pm_workplan.xml", "msp_link_types.xml", "p6_terminal.xer"])
def test_a_plan_in_which_nothing_moves_is_written_as_it_came(folder, tmp_path, name):
    hf.write(hf.solve(hf.read(folder / name, unlimited=True)), tmp_path / name)
    assert (tmp_path / name).read_bytes() == (folder / name).read_bytes()


def test_recurring_holidays_fall_on_the_days_that_ms_project_lists(folder):
    """The file has both the rules and, for older readers, their days."""
    text = (folder / "msp_recurring_holidays.xml").read_bytes()
    rules = re.sub(rb"(?s)<WeekDay>\s*<DayType>0<.*?</WeekDay>", b"", text)
    listed = re.sub(rb"(?s)<Exceptions>.*</Exceptions>", b"", text)
    first, second = (read_msp(XmlFields(etree.fromstring(part))).calendar for part in (rules, listed))
    assert (first == second, len(first.exceptions) > 80) == (True, True)


def test_mpxj_reads_back_the_same_tasks_links_and_our_dates(folder, tmp_path, example, mpxj):
    inputs = [
        (example, {"start": "2027-01-04"}),
        (Path(example).with_name("pump_house.xml"), {"raise_limits": True}),
        (folder / "msp_pm_workplan.xml", {"start": "2004-04-19"}),
        (folder / "msp_sample_lags.xml", {}),
        (folder / "p6_terminal.xer", {}),
        (folder / OZBUILD, {"project": "OZB-16"}),
        (folder / OZBUILD, {"project": "OZB-20"}),
        (folder / "p6_hotel.xer", {"project": "HBTF-2", "raise_limits": True}),
    ]
    results = {}
    for number, (path, options) in enumerate(inputs):
        result = hf.solve(hf.read(path, **options), time_limit=4, threads=1)
        for suffix in {".xml", path.suffix} - {".csv"}:
            hf.write(result, tmp_path / f"{number}{suffix}")
            results[str(tmp_path / f"{number}{suffix}"), options.get("project")] = result
    command = [sys.executable, Path(__file__).with_name("read_back.py"), json.dumps(list(results))]
    answers = json.loads(subprocess.run(command, capture_output=True, check=True).stdout.splitlines()[-1])
    for (path, _), result in results.items():
        ours = {name: [date.isoformat(timespec="minutes") for date in pair] for name, pair in dates(result).items()}
        assert answers[path]["dates"] == ours, path
        assert answers[path]["links"] == sorted([k.source, k.target, k.type] for k in result.model.project.links), path
        recalculated = answers[path]["recalculated"]
        if recalculated is not None:
            kept = [name for name, (start, _) in ours.items() if recalculated[name][0][:10] == start[:10]]
            assert len(kept) >= 0.98 * len(ours), path
    assert [Path(path).name for path, answer in answers.items() if answer["recalculated"] is None] == ["3.xml"]

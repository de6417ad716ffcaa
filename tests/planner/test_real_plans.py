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
# All but OZB-16, whose stored dates are levelled.
REPRODUCED = [
    *[
        (f"msp_{name}.xml", None)
        for name in ("pm_workplan", "2019_links", "2019_progress", "link_types", "sample_lags")
    ],
    *[(f"../planner-dates/msp_{name}.xml", None) for name in ("split_tasks", "status_date", "timephased")],
    *[(f"p6_{name}.xer", None) for name in ("terminal", "cp1251", "percent_complete")],
    *[(OZBUILD, f"OZB-{name}") for name in ("05", "07", "09", "13", "14", "18", "19", "20")],
    *[(OZBUILD, f"OZB-14 {name} Update") for name in ("1st", "2nd", "3rd")],
    ("p6_hotel.xer", "HBTF-2"),
    ("../planner-dates/p6_update_692.xer", "10001"),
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


def stored(path, project):
    """The finish, the late finish and the minutes of total float of each open activity, read without the package."""
    if path.suffix == ".xml":
        rows = ({etree.QName(e).localname: e.text for e in t} for t in etree.parse(path).iterfind("{*}Tasks/{*}Task"))
        return {
            row["UID"]: (row["Finish"], row.get("LateFinish"), float(row.get("TotalSlack", 0)) / 10)
            for row in rows
            if "Finish" in row
            and "ActualFinish" not in row
            and "1" not in (row.get("Summary"), row.get("IsNull"))
            and row["UID"] != "0"
        }
    tables = defaultdict(list)
    for block in path.read_text("latin-1").split("\n%T\t")[1:]:
        name, header, *lines = block.split("\n")
        tables[name] = [dict(zip(header.split("\t"), line.split("\t"), strict=False)) for line in lines]
    keys = [row["proj_id"] for row in tables["PROJECT"] if project in (None, row.get("proj_short_name", ""))]
    return {
        t["task_code"]: (
            t["early_end_date"] or t["reend_date"],
            t["late_end_date"],
            60 * float(t["total_float_hr_cnt"] or 0),
        )
        for t in tables["TASK"]
        if t.get("proj_id", "") in keys and "task_code" in t and not t["act_end_date"]
    }


def assert_reproduced(result, theirs, folder, *, late):
    ours = {run.id: f"{run.finish_date:%Y-%m-%d}" for run in result.activities if run.id in theirs}
    assert ours == {name: finish[:10] for name, (finish, _, _) in theirs.items()}
    assert not any("not the stored" in warning for warning in result.warnings)
    hf.write(result, folder / "float.json", view="float")
    floats = {row["id"]: row for row in json.loads((folder / "float.json").read_text())["float"]}
    for name, (_, late_finish, minutes) in theirs.items() if late else ():
        if late_finish:
            assert floats[name]["late_finish_date"][:10] == late_finish[:10], name
            assert floats[name]["total_float"] * result.model.net.scale.minutes == pytest.approx(minutes, abs=3), name


@pytest.mark.parametrize(("name", "project"), REPRODUCED)
def test_the_tools_own_dates_and_floats_are_reproduced(folder, tmp_path, name, project):
    """The late dates of the timephased file go back to two different finishes of the project."""
    result = hf.solve(hf.read(folder / name, project=project, unlimited=True))
    assert_reproduced(result, stored(folder / name, project), tmp_path, late="timephased" not in name)


@pytest.mark.parametrize("name", ["before_start", "conflict", "slack"])
def test_the_dates_and_floats_of_mpp_files_are_reproduced(folder, tmp_path, mpxj, name):
    model = hf.read(folder.with_name("planner-dates") / f"mpp_{name}.mpp", unlimited=True)
    hf.write(model, tmp_path / "plan.xml")
    assert_reproduced(hf.solve(model), stored(tmp_path / "plan.xml", None), tmp_path, late=True)


@pytest.mark.parametrize("name", [name for name, project in REPRODUCED if project in (None, "10001")])
def test_a_plan_in_which_nothing_moves_is_written_as_it_came(folder, tmp_path, name):
    hf.write(hf.solve(hf.read(folder / name, unlimited=True)), written := tmp_path / Path(name).name)
    assert written.read_bytes() == (folder / name).read_bytes()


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
        project = result.model.project
        links = [*project.links, *(link for task in project.activities for link in task.idle_links)]
        assert answers[path]["links"] == sorted([k.source, k.target, k.type] for k in links), path
        recalculated = answers[path]["recalculated"]
        if recalculated is not None:
            kept = [name for name, (start, _) in ours.items() if recalculated[name][0][:10] == start[:10]]
            assert len(kept) >= 0.98 * len(ours), path
    assert [Path(path).name for path, answer in answers.items() if answer["recalculated"] is None] == ["3.xml"]

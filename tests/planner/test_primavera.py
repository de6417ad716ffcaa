"""XER and GanttProject files, against dates worked out on a wall calendar."""

import importlib.util

import pytest
from planner.plans import activity, crew, days, p6_calendar, relation, saved, solved, warned, xer

import mbse2hfgt as hf


def test_tables_can_be_absent(tmp_path):
    result = solved(saved(tmp_path, xer([activity("A", 7)], CALENDAR=[])))
    assert (days(result), warned(result, "no calendar")) == ({"A": "04.01-12.01"}, True)


def test_shifts_count_and_not_the_stated_day(tmp_path):
    """Saturday to Wednesday, 07:00 to 17:00, with 5 January off."""
    calendar = p6_calendar(1, "71234", "f|17:00|s|07:00", [46392]) | {"day_hr_cnt": 8}
    result = solved(saved(tmp_path, xer([activity("A", 5)], CALENDAR=[calendar])))
    assert str(result.finish_date) == "2027-01-10 17:00:00"


@pytest.mark.parametrize(
    ("rule", "start"), [("rcal_Predecessor", "13.01"), ("rcal_Successor", "11.01"), ("rcal_24Hour", "09.01")]
)
def test_the_options_name_the_calendar_of_lags(tmp_path, rule, start):
    tables = {
        "CALENDAR": [p6_calendar(1), p6_calendar(2, "1234567")],
        "SCHEDOPTIONS": [{"proj_id": 1, "sched_calendar_on_relationship_lag": rule}],
    }
    plan = xer([activity("A", 5), activity("B", 1, clndr_id=2)], [relation("A", "B", days=2)], **tables)
    assert days(solved(saved(tmp_path, plan)))["B"].startswith(start)


def test_levels_of_effort_span_and_drive_nothing(tmp_path, cli):
    tasks = [
        activity("A", 2, wbs_id=2),
        activity("B", 4, wbs_id=2),
        activity("C", 1),
        activity("L", 99, task_type="TT_LOE"),
        activity("W", 99, task_type="TT_WBS", wbs_id=2),
        activity("M", 0, task_type="TT_Mile"),
        activity("N", 0, task_type="TT_FinMile"),
    ]
    pairs = [("A", "B", "SS", 1), ("A", "B", "FF"), ("A", "L"), ("C", "L", "FF"), "BC", "BM", "BN"]
    nodes = [{"wbs_id": 2, "proj_id": 1, "wbs_short_name": "1", "wbs_name": "Works"}]
    path = saved(tmp_path, xer(tasks, [relation(*pair) for pair in pairs], PROJWBS=nodes))
    found = days(solved(path))
    assert [found[name] for name in "LWMN"] == ["06.01-11.01", "04.01-08.01", "11.01-11.01", "08.01-08.01"]
    assert [cli("inspect", path, "--json").json[key] for key in ("activities", "links")] == [7, 7]


@pytest.mark.parametrize(("override", "finish"), [("N", "14.01"), ("Y", "12.01")])
def test_progress_out_of_sequence(tmp_path, override, finish):
    begun = {"status_code": "TK_Active", "act_start_date": "2027-01-06 08:00", "remain_drtn_hr_cnt": 16}
    done = {"status_code": "TK_Complete", "act_start_date": "2027-01-04 08:00", "act_end_date": "2027-01-05 16:00"}
    tasks = [activity("A", 2, **done), activity("B", 5, **begun), activity("C", 5, **begun), activity("D", 1)]
    options = [{"proj_id": 1, "sched_progress_override": override}]
    plan = xer(tasks, [relation("B", "C"), relation("A", "D", days=4)], "2027-01-11 00:00", SCHEDOPTIONS=options)
    assert days(solved(saved(tmp_path, plan))) == {
        "A": "04.01-05.01",
        "B": "06.01-12.01",
        "C": f"06.01-{finish}",
        "D": "12.01-12.01",
    }


def test_latest_dates_are_targets_until_they_are_said_to_be_hard(tmp_path, cli):
    tasks = [activity(code, 2, cstr_type="CS_MEOB", cstr_date="2027-01-06 16:00") for code in "AB"]
    path = saved(tmp_path, xer(tasks, **crew("AB")))
    run = cli("solve", path, "--solver", "cpsat")
    assert (run.code, "after their due dates" in run.err) == (0, True)
    assert solved(path, assume=["hard-dates"]).status == "infeasible"


def test_several_projects_need_a_choice(tmp_path, cli):
    names = ("North", "South", "Empty")
    projects = [{"proj_id": n, "proj_short_name": x, "plan_start_date": "2027-01-04"} for n, x in enumerate(names, 1)]
    tasks = [activity("A", 3, early_end_date="2027-01-06 16:00"), activity("B", 1, proj_id=2, task_code="A")]
    path = saved(tmp_path, xer(tasks, [relation("A", "B")], PROJECT=projects))
    found = cli("inspect", path, "--json").json["candidates"]
    assert [(c["id"], c["actions"]) for c in found] == [("North", 1), ("South", 1)]
    assert "--project" in cli("solve", path).err
    assert "Did you mean 'South'" in cli("inspect", path, "--project", "Soth").err
    assert days(solved(path, project="south")) == {"A": "07.01-07.01"}


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Работа 1", "cp1251"),
        ("صب الخرسانة", "cp1256"),
        ("Fundação… é", "cp1252"),
        ("Работа حفر", "utf-8"),
        ("Работа حفر", "utf-16"),
    ],
)
def test_code_pages_are_told_from_the_names(tmp_path, name, encoding):
    junk = {"CURRTYPE": [{"curr_symbol": "€"}], "POBS": [{"pobs_name": "\0\1\2"}]}
    path = saved(tmp_path, xer([activity("A", 1, task_name=name)], **junk), encoding)
    assert hf.read(path).project.activities[0].name == name


def test_a_name_that_is_cut_inside_a_letter_does_not_stop_the_plan(tmp_path):
    path = saved(tmp_path, xer([activity("A", 1, task_name="Фундамент")]))
    path.write_bytes(path.read_bytes().replace("нт".encode(), "нт".encode()[:-1]))
    model = hf.read(path)
    assert (model.project.activities[0].name, warned(model, "`encoding`")) == ("Фундамен\ufffd", True)


def test_the_encoding_can_be_named(tmp_path):
    path = saved(tmp_path, xer([activity("A", 1, task_name="Ж")]), "cp866")
    model = hf.read(path, encoding="cp866")
    assert (model.project.activities[0].name, model.warnings) == ("Ж", [])


@pytest.mark.parametrize(("units", "limit", "finish"), [(0.333333333333333, 1, 4), ("0,34", 1, 5), (8 / 9, 1.5, 6)])
def test_fractions_are_exact(tmp_path, units, limit, finish):
    path = saved(tmp_path, xer([activity(code, 1) for code in "ABC"], **crew("ABC", units, limit)))
    assert solved(path).finish_date.day == finish


def test_a_limit_that_is_not_real_is_listed_and_can_be_raised(tmp_path, cli):
    path = saved(tmp_path, xer([activity("A", 1), activity("B", 1)], **crew("AB", 2.25)))
    conflict = solved(path).conflict
    assert "of CR, but the availability is 1. It would have to be at least 2.25" in conflict[0]
    assert "`raise_limits=True`" in conflict[1]
    run = cli("solve", path, "--raise-limits", "--solver", "cpsat", "-o", tmp_path / "m.xmi")
    assert "CR from 1 to 2.25" in run.err
    assert "CR: at most 2.25 of 2.25 in use" in run.out
    again = solved(tmp_path / "m.xmi")
    assert (again.makespan, warned(again, "Using `raise_limits=True` again")) == (2, True)
    hf.write(solved(tmp_path / "m.xmi", availability={"Crew": 4.5}), tmp_path / "m.xmi")
    again = solved(tmp_path / "m.xmi")
    assert (again.makespan, warned(again, "{'Crew': 4.5}` again")) == (1, True)


def test_limits_of_any_input_are_raised_for_the_least_demanding_mode(tmp_path):
    modes = [hf.Mode(1, {"crew": 9}), hf.Mode(2, {"crew": 3})]
    project = hf.Project([hf.Task("A", modes=modes), hf.Task("M", 0, {"crew": 7})], operands=[hf.Operand("crew", 1)])
    hf.write(project, tmp_path / "p.json")
    assert hf.read(tmp_path / "p.json", raise_limits=True).project.operands[0].availability == 3


def test_the_step_is_the_coarsest_exact_one_or_the_rounding_is_stated(tmp_path):
    exact = hf.read(saved(tmp_path, xer([activity("A", 1.5), activity("B", 2)])))
    assert (str(exact.net.scale.step), exact.warnings) == ("4h", [])
    long = activity("A", 400, early_end_date="2028-07-14 16:00")
    rounded = hf.read(saved(tmp_path, xer([long, activity("B", 1, remain_drtn_hr_cnt=61 / 60)])))
    assert (str(rounded.net.scale.step), warned(rounded, "by 4 min at most")) == ("5min", True)


def test_start_and_holidays_can_be_changed(tmp_path):
    path = saved(tmp_path, xer([activity("A", 3)]))
    assert days(solved(path, start="2027-02-01", holidays=["2027-02-02"])) == {"A": "01.02-04.02"}


def test_a_file_that_is_cut_off_is_refused(tmp_path):
    with pytest.raises(hf.InputError, match="cut off"):
        hf.read(saved(tmp_path, xer([activity("A", 1)])[:-12]))


def test_nested_gantt_tasks_keep_their_links(tmp_path):
    text = """<project name="House"><calendars><date year="" month="1" date="6" type="HOLIDAY"/></calendars><tasks>
      <task id="0" name="Shell" start="2027-01-04" duration="4"><depend id="3" type="2" difference="1"/>
        <task id="1" name="Dig" start="2027-01-04" duration="2"><depend id="2" type="2" difference="0"/></task>
        <task id="2" name="Pour" start="2027-01-07" duration="2"/></task>
      <task id="3" name="Roof" start="2027-01-12" duration="1"/></tasks></project>"""
    assert days(solved(saved(tmp_path, text))) == {"1": "04.01-05.01", "2": "07.01-08.01", "3": "12.01-12.01"}


def test_without_mpxj_the_error_says_what_to_do(tmp_path, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(hf.InputError, match=r"P6 XML.*mbse2hfgt\[mpxj\].*as XER"):
        hf.read(saved(tmp_path, "<APIBusinessObjects/>"))


@pytest.mark.parametrize(("kind", "expected"), [("TT_Task", "04.01-11.01"), ("TT_Rsrc", "04.01-09.01")])
def test_a_resource_dependent_activity_follows_its_resources_calendar(tmp_path, kind, expected):
    tables = crew("A")
    tables["RSRC"][0]["clndr_id"] = 2
    text = xer([activity("A", 6, task_type=kind)], CALENDAR=[p6_calendar(1), p6_calendar(2, "234567")], **tables)
    assert days(solved(saved(tmp_path, text))) == {"A": expected}

"""Dates written back into the user's file, and projects exported as MS Project XML."""

import difflib
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from planner.plans import (
    START,
    activity,
    crew,
    dates,
    hours,
    link,
    msp,
    p6_calendar,
    person,
    relation,
    saved,
    solved,
    task,
    xer,
    xml,
)

import mbse2hfgt as hf

STORED = {"Start": START, "Finish": "2027-01-05T17:00:00"}


def written(result, path):
    hf.write(result, path)
    return path


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_only_the_dates_of_ms_project_xml_change(tmp_path, encoding):
    notes = "<!-- <Start> --><![CDATA[</Task> é]]>"
    rows = [
        task(1, 2, **STORED, ConstraintType=2, ConstraintDate=START),
        task(2, 2, xml("Baseline", **STORED), **STORED, ConstraintType=0, Notes=notes),
    ]
    spread = xml("Assignment", xml("TimephasedData", Type=1, **STORED), UID=2, TaskUID=2, ResourceUID=1, Units=1)
    text = msp(rows, [person()], [(1, 1, 1), spread]).replace("\n", "\r\n")
    after = written(solved(saved(tmp_path, text, encoding)), tmp_path / "out.xml").read_bytes().decode(encoding)
    changes = [line.strip() for line in difflib.ndiff(text.splitlines(True), after.splitlines(True))]
    assert [line for line in changes if line.startswith("+")] == [
        "+ <Start>2027-01-06T08:00:00</Start>",
        "+ <Finish>2027-01-07T17:00:00</Finish>",
        "+ <ConstraintType>4</ConstraintType>",
        "+ <ConstraintDate>2027-01-06T08:00:00</ConstraintDate>",
    ]
    gone = {re.search(r"\w+", line)[0] for line in changes if line.startswith("-")}
    assert gone == {"Start", "Finish", "ConstraintType", "TimephasedData", "Type"}


def test_only_the_dates_of_xer_change(tmp_path):
    stored = {"early_start_date": "2027-01-04 08:00", "early_end_date": "2027-01-05 16:00", "cstr_date2": ""}
    stored |= {"cstr_type2": "", "task_name": "Бетон"}
    first = activity("A", 2, **stored, cstr_type="CS_MANDSTART", cstr_date="2027-01-04 08:00")
    second = activity("B", 2, **stored, cstr_type="CS_MEOB", cstr_date="2027-02-01 16:00")
    path = saved(tmp_path, xer([first, second], **crew("AB")), "cp1251")
    second |= {"early_start_date": "2027-01-06 08:00", "early_end_date": "2027-01-07 16:00"}
    second |= {"cstr_type": "CS_MSOA", "cstr_date": "2027-01-06 08:00"}
    second |= {"cstr_type2": "CS_MEOB", "cstr_date2": "2027-02-01 16:00"}
    assert written(solved(path), tmp_path / "out.xer").read_bytes() == xer([first, second], **crew("AB")).encode(
        "cp1251"
    )


def test_work_under_way_that_has_to_wait_is_held(tmp_path):
    begun = {"ActualStart": START, "RemainingDuration": hours(8), "PercentComplete": 50}
    active = {"status_code": "TK_Active", "act_start_date": "2027-01-04 08:00"}
    for text in (
        msp([task(1, 2, **begun), task(2, 2, **begun)], [person()], [(1, 1, 1), (2, 1, 1)]),
        xer([activity("A", 1, **active), activity("B", 1, **active)], (), "2027-01-05 00:00", **crew("AB")),
    ):
        result = solved(path := saved(tmp_path, text))
        assert result.finish_date.day == 6
        assert dates(solved(written(result, path), unlimited=True)) == dates(result)


@settings(max_examples=15)
@given(
    st.lists(st.tuples(st.integers(0, 4), st.integers(1, 2)), min_size=4, max_size=4),
    st.lists(
        st.tuples(
            st.sampled_from(["AB", "AC", "BD", "CD"]), st.sampled_from(["FS", "SS", "FF", "SF"]), st.integers(-2, 3)
        )
    ),
)
def test_a_written_file_keeps_its_dates_without_limits(tmp_path_factory, work, links):
    folder = tmp_path_factory.mktemp("held")
    tasks = [activity(code, length, clndr_id=calendar) for code, (length, calendar) in zip("ABCD", work, strict=True)]
    calendars = [p6_calendar(1, holidays=[46393]), p6_calendar(2, "1234567", "s|07:00|f|17:00")]
    plan = xer(tasks, [relation(*pair, *how) for pair, *how in links], CALENDAR=calendars, **crew("ABCD"))
    result = solved(saved(folder, plan))
    again = solved(written(result, folder / "out.xer"), unlimited=True)
    assert dates(again) == dates(result)
    assert written(again, folder / "again.xer").read_bytes() == (folder / "out.xer").read_bytes()


def test_any_project_is_exported_with_its_ids_links_and_limits(tmp_path, example):
    result = solved(example, start="2027-01-04")
    again = solved(written(result, tmp_path / "new.xml"))
    assert (dates(again), again.warnings) == (dates(result), [])
    assert set(again.model.project.links) == set(result.model.project.links)
    hf.write(hf.read(example), tmp_path / "unsolved.xml")
    assert solved(tmp_path / "unsolved.xml").makespan == 15


def test_an_export_keeps_text_as_text_and_says_what_it_loses(tmp_path):
    names = {"<a>": "R&D </Name> \x07", "b": "=1+1"}
    tasks = [hf.Task(id, 1, name=name) for id, name in names.items()]
    warnings = hf.write(hf.Project(tasks, [hf.Link("<a>", "b", max_lag=2)]), tmp_path / "x.xml")
    assert {t.id: t.name for t in hf.read(tmp_path / "x.xml").project.activities} == names
    assert ["`start`" in warnings[0], "maximal lags" in warnings[1]] == [True, True]


def test_xml_means_a_model_only_for_a_model(tmp_path, example, cli):
    cli("convert", example, "-o", tmp_path / "m.xmi")
    cli("convert", tmp_path / "m.xmi", "-o", tmp_path / "m.xml")
    cli("convert", tmp_path / "m.xmi", "-o", tmp_path / "p.xml", "--to", "mspdi")
    assert (tmp_path / "m.xml").read_bytes() == (tmp_path / "m.xmi").read_bytes()
    assert hf.read(tmp_path / "p.xml", format="mspdi").project.links
    assert "Write .xml" in cli("solve", example, "-o", tmp_path / "p.xer").err


@pytest.mark.parametrize("suffix", ["xmi", "uml", "yaml"])
def test_a_plan_survives_the_other_formats(tmp_path, suffix):
    rows = [task(1, 0, Summary=1, OutlineLevel=1), task(2, 3, OutlineLevel=2), task(3, 1, link(1, 1, 14400, 8))]
    model = hf.read(saved(tmp_path, msp(rows, [person()], [(2, 1, 0.75)])))
    assert hf.read(written(model, tmp_path / f"x.{suffix}")).project == model.project

"""A schedule with parts, holds and changeovers: in results, in charts, in other tools' files, and read back."""

import json
from dataclasses import replace
from datetime import datetime
from xml.etree import ElementTree

import pytest
from planner import plans
from support import drawing
from support.projects import read

import mbse2hfgt as hf
from mbse2hfgt.formats.xmi.profile import NAMESPACES
from mbse2hfgt.model.assembly import assemble
from mbse2hfgt.report.description import describe
from mbse2hfgt.report.terminal import result_lines

REST = {"visit": 2, "frame": 0, "glaze": 5}


@pytest.fixture
def dated(tmp_path):
    """From Thursday 7 January 2027. The digging stops on Monday and Tuesday, and a join waits for its last part."""
    hold = {"operand": "inspector", "amount": 1, "offset": 1, "duration": 2}
    project = {
        "start": "2027-01-07",
        "operands": [{"id": "crew", "availability": 2}, {"id": "inspector", "availability": 1}],
        "activities": [
            {"id": "dig", "duration": 4, "uses": {"crew": 2}, "split": True, "holds": [hold]},
            {"id": "visit", "duration": 2, "uses": {"crew": 1}, "split": True},
            {"id": "keys", "duration": 0, "split": True},
        ],
        "links": [{"from": "dig", "to": "keys"}, {"from": "visit", "to": "keys"}],
    }
    return hf.check(read(tmp_path, project), {"dig": [(0, 2), (4, 6)], "visit": 2, "keys": 6})


def test_the_json_has_the_parts_and_their_dates(dated):
    dig, visit, _ = dated.to_dict()["activities"]
    assert (dig["start"], dig["finish"], dig["parts"], visit["parts"]) == (0, 6, [[0, 2], [4, 6]], [[2, 4]])
    assert dig["part_dates"] == [
        ["2027-01-07T08:00:00", "2027-01-08T17:00:00"],
        ["2027-01-13T08:00:00", "2027-01-14T17:00:00"],
    ]


def test_an_operand_that_is_only_held_shows_like_any_other(site):
    assert site.use.to_pandas().loc["inspector"].tolist() == [0, 1, 0, 0, 1, 1, 1, 1, 0]
    assert site.to_dict()["peak_use"] == {"crew": 1, "inspector": 1, "crane": 1}
    assert "inspector: at most 1 of 1 in use" in list(result_lines(site, 80, "#"))
    assert ">inspector<" in site.chart("use")
    assert "56% on average" in site.chart("use")


def test_a_resource_is_not_busy_in_a_gap(tmp_path):
    project = {
        "activities": [{"id": "dig", "duration": 3, "split": True}, {"id": "fill", "duration": 2}],
        "resources": [{"id": "digger", "count": 1}],
        "capabilities": [{"id": id, "resource": "digger", "performs": [id]} for id in ("dig", "fill")],
    }
    result = hf.check(read(tmp_path, project), {"dig": [(0, 1), (4, 6)], "fill": 1})
    assert result.load == {"digger": {"runs": 2, "busy": 5, "peak": 1}}


@pytest.mark.parametrize("extension", ["json", "csv", "xlsx"])
def test_a_written_schedule_is_read_back(dated, tmp_path, extension):
    hf.write(dated, path := tmp_path / f"schedule.{extension}")
    again = hf.check(dated.model, path)
    assert (again.activities, again.warnings) == (dated.activities, [])
    assert hf.check(dated.model, dated).activities == dated.activities


@pytest.mark.parametrize(
    "cell",
    [
        "0..2, 4..6",
        "0-2; 4-6",
        "0 to 2,4 – 6",
        "[[0, 2], [4, 6]]",
        "0d..2d, 4d..6d",
        "2027-01-07..2027-01-08, 2027-01-13..2027-01-14",
    ],
)
def test_parts_as_people_type_them(dated, tmp_path, cell):
    (path := tmp_path / "typed.csv").write_text(
        f'id,start,Parts\ndig,0,"{cell}"\nvisit,2,\nkeys,6,\n', encoding="utf-8"
    )
    assert hf.check(dated.model, path).activities == dated.activities


def test_the_dates_of_parts_count_where_the_steps_are_cleared(dated, tmp_path):
    document, path = dated.to_dict(), tmp_path / "edited.json"
    document["activities"][0]["part_dates"][0][1] = "2027-01-12T17:00:00"
    path.write_text(json.dumps(document))
    assert "The steps and the dates differ in activities[0]." in hf.check(dated.model, path).warnings[0]
    del document["activities"][0]["parts"]
    path.write_text(json.dumps(document))
    assert "The parts of 'dig' last 6d together, and not 4d." in hf.check(dated.model, path).violations


@pytest.mark.parametrize(
    ("change", "violation"),
    [
        ({"parts": [[0, 2], [4, 6]], "finish": 6}, "The parts of 'dig' last 4 together, and not 5."),
        ({"parts": [[0, 3], [5, 7]]}, "At 2, the operand 'crew' is short by 1 for 'dig', 'visit'."),
        ({"parts": [[1, 2], [4, 7]]}, "'dig' starts at 0, but its first part at 1."),
        ({"parts": [[0, 2], [5, 8]]}, "'dig' finishes at 7, but its last part at 8."),
        ({"parts": [[0, 3], [2, 4]], "finish": 4}, "The parts of 'dig' are empty, overlap or are out of order."),
        ({"parts": None}, "'dig' lasts 5, so from 0 it cannot finish at 7 unless its `parts` say where it stops."),
    ],
)
def test_wrong_parts_are_violations(site, tmp_path, change, violation):
    document = site.to_dict()
    document["activities"][0] |= change
    (path := tmp_path / "edited.json").write_text(json.dumps(document))
    assert violation in hf.check(site.model, path).violations


def test_other_violations_name_their_rule(site):
    def first(**changes):
        return hf.check(site.model, {"dig": [(0, 2), (4, 7)]} | REST | changes).violations[0]

    assert first(frame=[(10, 11), (12, 14)]) == "'frame' is done in 2 parts, but may not be split."
    assert "'crane' needs 2 to change from 'steel' to 'glass'" in first(frame=1)
    assert "the operand 'inspector' is short by 1" in first(frame=9, glaze=4)


@pytest.mark.parametrize(
    "parts", [5, "soon", [[0, 2, 4]], [0, 2], [[0, None]], [["0", "x"]], {"0": 2}, [[0, 10**30]], True]
)
def test_parts_that_cannot_be_read_get_one_error(site, tmp_path, parts):
    document = site.to_dict()
    document["activities"][0]["parts"] = parts
    (path := tmp_path / "edited.json").write_text(json.dumps(document))
    with pytest.raises(hf.InputError, match=r"edited\.json.*activities\[0\]"):
        hf.check(site.model, path)


def test_the_parts_tell_the_mode(tmp_path):
    project = {"activities": [{"id": "A", "split": True, "modes": [{"duration": 4}, {"duration": 3}]}]}
    assert hf.check(read(tmp_path, project), {"A": [(0, 1), (2, 4)]}).activities[0].mode == 2


def test_the_terminal_shows_gaps_holds_and_changeovers(site):
    lines = list(result_lines(site, 200, "#"))
    bars = {line.split()[0]: line.split("|")[1][::3] for line in lines if "|" in line}
    assert bars == {"dig": "#=..==#  ", "visit": "  ##     ", "frame": "###      ", "glaze": "   ~~#==#"}
    assert ". stopped   = work that holds an operand   ~ changeover" in lines


def test_the_gantt_chart_draws_them_to_scale(site):
    marks = [mark for mark in ElementTree.fromstring(site.chart()).iter() if mark.tag.endswith("rect") and len(mark)]

    def drawn(style, title):
        own = (mark for mark in marks if mark.get("class").startswith(style) and mark[0].text.startswith(title))
        return [(float(mark.get("x")), float(mark.get("x")) + float(mark.get("width"))) for mark in own]

    [(zero, three)] = drawn("bar", "frame")

    def steps(style, title):
        return sorted(tuple(round(3 * (x - zero) / (three - zero)) for x in ends) for ends in drawn(style, title))

    assert steps("bar", "dig") == [(0, 2), (4, 7)]
    assert steps("hold", "Holds: 1\xa0×\xa0inspector") == [(1, 2), (4, 6), (6, 8)]
    assert steps("changeover", "Changeover: crane from steel to glass") == [(3, 5)]


def test_the_net_and_inspect_show_holds_and_changeovers(site):
    texts = {text.strip() for text in ElementTree.fromstring(site.chart("net")).itertext()}
    assert {"steel → glass: 2", "d = 5, split", "d = 3, steel", "1 at 1", "1 at 4"} <= texts
    about = describe(site.model)
    assert about["class"] == "∅,m,1|pmtn,cpm,vr,sjk|Cmax"
    assert about["actions"][0]["holds"] == [{"operand": "inspector", "amount": 1, "offset": 1, "duration": 3}]
    assert about["supplies"][2]["changeovers"] == [{"from": "steel", "to": "glass", "duration": 2}]


def test_an_operand_that_is_only_held_counts_in_the_class(tmp_path):
    hold = {"operand": "x", "amount": 1, "offset": 0, "duration": 1}
    project = {
        "operands": [{"id": "x", "availability": 1}],
        "activities": [{"id": "A", "duration": 2, "holds": [hold]}],
    }
    assert describe(read(tmp_path, project))["class"] == "∅,m,1|cpm,vr|Cmax"


def test_pnml_names_what_it_leaves_out(site, tmp_path):
    assert hf.write(site.model, tmp_path / "net.pnml") == [
        "PNML has no splits, so these fire in one piece: 'dig'.",
        "PNML has no part-time holds, so those of these are left out: 'dig', 'glaze'.",
        "PNML has no changeovers, so those of these are left out: 'crane'.",
    ]


def test_ms_project_gets_the_finish_and_the_work_of_each_day(dated, tmp_path):
    warnings = hf.write(dated, path := tmp_path / "plan.xml")
    assert [warning.endswith(": 'dig'.") for warning in warnings] == [True]
    again = hf.solve(hf.read(path), solver="cpsat", threads=1)
    assert [(r.start_date, r.finish_date) for r in again.activities] == [
        (r.start_date, r.finish_date) for r in dated.activities
    ]
    assert [(hold.offset, hold.duration) for hold in again.model.project.activities[0].holds] == [
        (0, 2),
        (4, 2),
        (1, 1),
        (4, 1),
    ]
    root = ElementTree.parse(path).getroot()
    dig = root.find("{*}Tasks/{*}Task")
    fields = [dig.findtext("{*}" + name) for name in ("Finish", "Duration", "RemainingDuration", "PercentComplete")]
    assert fields == ["2027-01-14T17:00:00", "PT48H0M0S", "PT48H0M0S", "0"]
    spread = {
        own.findtext("{*}ResourceUID"): [
            (each.findtext("{*}Start")[8:10], each.findtext("{*}Finish")[8:10], each.findtext("{*}Value")[2:-5])
            for each in own.findall("{*}TimephasedData")
        ]
        for own in root.iterfind("{*}Assignments/{*}Assignment[{*}TaskUID='1']")
    }
    assert spread["1"] == [("07", "08", "32"), ("11", "12", "0"), ("13", "14", "32")]
    assert spread["2"] == [
        ("07", "07", "0"),
        ("08", "08", "8"),
        ("11", "12", "0"),
        ("13", "13", "8"),
        ("14", "14", "0"),
    ]
    assert hf.solve(hf.read(path, unlimited=True)).finish_date == datetime(2027, 1, 14, 17)


@pytest.mark.parametrize("format", ["xml", "xer"])
def test_a_plan_that_is_written_back_keeps_the_finish_of_split_work(tmp_path, format):
    """Three days of work from Monday, with a gap of two, end on Friday."""
    text, (name, other) = plans.xer([plans.activity("A", 3), plans.activity("B", 1)], **plans.crew("A")), "AB"
    if format == "xml":
        text, (name, other) = plans.msp([plans.task(1, 3), plans.task(2, 1)], [plans.person()], [(1, 1, 1)]), "12"
    model = hf.read(plans.saved(tmp_path, text))
    for node in model.source.activity.actions():
        node.task = replace(node.task, split=True)
    result = hf.check(assemble(model.source, model.overrides, [], model.path), {name: [(0, 1), (3, 5)], other: 0})
    warnings = hf.write(result, path := tmp_path / f"again.{format}")
    assert warnings == [f"Split work is written in one piece, with a duration that takes in its gaps, for: '{name}'."]
    assert plans.days(hf.check(hf.read(path), {name: 0, other: 0}))[name] == "04.01-08.01"


def drawn(tmp_path, flows, dialect="xmi", **options):
    activity = drawing.activity(flows, notes={"A": 3, "B": 1, "C": 1})
    split = '<mbse2hfgt:Task xmi:id="A-task" base_Action="Main-A" split="true"/>'
    text = drawing.model(activity, applications=split, dialect=dialect)
    path = tmp_path / f"drawn.{dialect}"
    path.write_text(text.replace('own="http://example.org/own"', f'mbse2hfgt="{NAMESPACES[dialect]}"'))
    return hf.read(path, **options)


@pytest.mark.parametrize("dialect", ["xmi", "uml"])
def test_the_parts_go_into_a_model_and_come_out_again(tmp_path, dialect):
    model = drawn(tmp_path, "start fork A join C end; fork B join", dialect)
    result = hf.check(model, {"A": [(0, 1), (3, 5)], "B": 1, "C": 5})
    assert hf.check(model, {"A": [(0, 1), (3, 5)], "B": 1, "C": 4}).status == "invalid"
    hf.write(result, solved := tmp_path / f"solved.{dialect}")
    assert 'parts="0..1, 3..5"' in solved.read_text()
    assert hf.check(model, solved).activities == result.activities
    assert hf.write(hf.read(solved), page := tmp_path / "report.html") == []
    assert '"parts":[[0,1],[3,5]]' in page.read_text(encoding="utf-8")


@pytest.mark.parametrize("dialect", ["xmi", "uml"])
def test_stripping_the_parts_restores_every_byte(tmp_path, dialect):
    original, solved, bare = (tmp_path / f"{name}.{dialect}" for name in ("original", "solved", "bare"))
    hf.write(hf.Project([hf.Task("A", 3, split=True)]), original)
    hf.write(hf.check(hf.read(original), {"A": [(0, 1), (3, 5)]}), solved)
    assert "Works in parts: 0 to 1, 3 to 5." in solved.read_text(encoding="utf-8")
    hf.strip(solved, bare)
    assert bare.read_bytes() == original.read_bytes()


def test_each_run_of_a_loop_has_its_own_parts(tmp_path):
    model = drawn(tmp_path, "start B merge A if [done] C end; if [again] merge", repeat={"A": 2})
    (table := tmp_path / "runs.csv").write_text('id,start,parts\nB,0,\nA,1,"1..2, 4..6"\nA,6,\nC,9,\n')
    result = hf.check(model, table)
    assert [run.parts for run in result.activities if run.id == "A"] == [((1, 2), (4, 6)), ((6, 9),)]
    hf.write(result, solved := tmp_path / "solved.xmi")
    assert hf.check(model, solved).activities == result.activities
    solved.write_text(solved.read_text().replace("4..6; 6..9", "4..6"))
    with pytest.raises(hf.InputError, match="'A' has 2 runs, but its tag 'parts' lists those of 1"):
        hf.check(model, solved)


def test_runs_that_start_together_are_never_taken_for_the_same(tmp_path):
    model = drawn(tmp_path, "start fork B merge A; fork C merge")
    (table := tmp_path / "runs.csv").write_text('id,start,parts\nB,0,\nC,0,\nA,1,"1..2, 4..6"\nA,1,"1..3, 8..9"\n')
    with pytest.raises(hf.InputError, match="Runs of 'A' start in the same step but are split differently"):
        hf.check(model, table)

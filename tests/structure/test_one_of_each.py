"""What several rooms share: link arithmetic, dates in cells, the meaning of a drawing, and naming an argument."""

import pickle
import random
from datetime import datetime

import pytest

import mbse2hfgt as hf
from mbse2hfgt.activity.diagram import Activity, Edge, Kind, Node
from mbse2hfgt.activity.drawing import Drawing, Lane
from mbse2hfgt.activity.facts import Facts, Statements
from mbse2hfgt.activity.interpretation import interpret
from mbse2hfgt.activity.overrides import Overrides
from mbse2hfgt.base.arguments import spelled
from mbse2hfgt.base.time.links import Precedence
from mbse2hfgt.base.time.working import Working
from mbse2hfgt.hfgt.net import Lag
from mbse2hfgt.hfgt.replay import Firing, Replay
from mbse2hfgt.model.assembly import assemble
from mbse2hfgt.model.source import Source


def random_calendar(draw):
    if draw.random() < 0.3:
        return None
    days = [day for day in range(7) if draw.random() < 0.6] or [3]
    return Working("c", [(day + week, day + week + 1) for day in days for week in (0, 7)], 7, 7)


@pytest.mark.parametrize("seed", range(10))
def test_link_arithmetic_agrees_with_the_replay(seed):
    draw = random.Random(seed)
    for _ in range(12):
        source, target = (hf.Transition(id, draw.randrange(4), calendar=random_calendar(draw)) for id in "st")
        link = Precedence(
            "s", "t", draw.randrange(-4, 5), draw.random() < 0.5, draw.random() < 0.5, random_calendar(draw)
        )
        events = ("finish" if finish else "start" for finish in (link.from_finish, link.to_finish))
        net = hf.Net(
            [], [source, target], [], [Lag(("s",), next(events), ("t",), next(events), link.lag, None, link.calendar)]
        )

        def kept(first, second, net=net):
            return not Replay(net, [Firing("s", first), Firing("t", second), Firing(net.finish, 999)]).violations

        firsts, seconds = ([step for step in range(200) if t.reach(step) == step] for t in (source, target))
        first, second = source.reach(draw.randrange(90, 97)), target.reach(draw.randrange(90, 97))
        assert link.holds(source, first, target, second) == kept(first, second)
        assert target.reach(link.least_start(source, first, target)) == next(s for s in seconds if kept(first, s))
        assert link.latest_start(source, target, second) == next(s for s in reversed(firsts) if kept(s, second))


@pytest.mark.parametrize(
    "cells",
    [
        ("2027-01-05", "2027-01-13"),
        ("05/01/2027", "13/01/2027"),
        ("01/05/27", "01/13/27"),
        ("5/1/27", "13.1.2027"),
        ("Tue 1/5/27", "13-Jan-27"),
        ("05.01.2027 08:00", "Wed 13 January 2027"),
    ],
)
def test_dates_read_alike_in_a_table_a_schedule_and_actuals(cells, tmp_path):
    def saved(name, header, row):
        (tmp_path / name).write_text("\n".join([header, *map(row.format, "AB", cells), ""]))
        return tmp_path / name

    model = hf.read(saved("t.csv", "id,duration,release", "{},1,{}"), start="2027-01-04")
    plan = hf.check(model, saved("s.csv", "id,start", "{},{}"))
    tracking = hf.track(model, plan, saved("a.csv", "id,start", "{},{}"), datetime(2027, 1, 20))
    assert [task.release for task in model.project.activities] == [1, 7]
    assert [run.start for run in plan.activities] == [row.start for row in tracking.activities] == [1, 7]


def test_a_drawing_from_no_file_means_what_xmi_would():
    said = {
        "dig": Statements(notes=[("comment", "duration = 2h")]),
        "pour": Statements(tags=[("duration", "30min"), ("release", "1h")]),
        "cure": Statements(foreign=[("Other.", {"durationHours": "1"})]),
        "crew": Statements(tags=[("count", "1")]),
    }
    drawing = Drawing(Activity("a", "Yard"), Facts(lambda element: said.get(element, Statements()), 24, []))

    def action(name, *body):
        node = drawing.add(Node(name, Kind.ACTION, name, element=name, facts=drawing.facts.about(name, name)))
        drawing.settle_action(node, (lambda: list(map(action, body))) if body else None)
        return name

    action("dig")
    action("concrete", "pour", "cure")
    drawing.activity.edges += [Edge("1", "dig", "concrete", control=True)]
    drawing.lanes["Crew"] = Lane("Crew", "crew", facts=drawing.facts.about("Crew", "crew"), members=["concrete"])
    model = assemble(Source(activity=interpret(drawing, Overrides())), Overrides(), drawing.warnings)
    assert (model.net.scale.show(hf.solve(model).makespan), model.warnings) == ("210min", [])


def test_a_message_names_arguments_in_python_and_flags_on_the_command_line(cli, tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("id,duration,uses:--start `x`\nA,1,1\n")
    with pytest.raises(hf.InputError) as caught:
        hf.read(path)
    assert "give `availability={'--start `x`': N}`, or ignore limits with `unlimited=True`" in str(caught.value)
    assert "give --availability --start `x`=N, or ignore limits with --unlimited" in cli("solve", path).err


def test_a_sweep_names_flags_on_its_other_threads(cli, tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("id,duration,crew\nA,1,2\navailability,,2\n")
    assert "--raise-limits" in cli("sweep", path, "--vary", "crew=1,2", "--json").json["runs"][0]["conflict"][1]
    assert "`raise_limits=True`" in hf.sweep(hf.read(path), {"crew": [1, 2]}).runs[0].conflict[1]
    assert "--vary names 'crow'" in cli("sweep", path, "--vary", "crow=1,2").err


def test_an_operand_keeps_its_parts_under_another_name(tmp_path):
    crane = hf.Operand("crane", 4, name="Crane (in 1/4)")
    crane.name = "Hoist"
    hf.write(hf.Project([hf.Task("A", 1, {"crane": 3})], [], [crane]), tmp_path / "m.xmi")
    [again] = hf.read(tmp_path / "m.xmi", availability={"crane": 2}).project.operands
    assert (again.name, again.parts, again.availability) == ("Hoist (in 1/4)", 4, 8)


def test_a_quantity_outside_a_system_is_named():
    places = [hf.Place("p", 1, 0), hf.Place("q", marking=hf.Quantity(cost=2))]
    result = hf.solve(hf.Net(places, [hf.Transition("t", 2)], [hf.Arc("p", "t"), hf.Arc("q", "t", output=True)]))
    assert (result.status, result.makespan, "of 'q'" in result.warnings[0]) == ("optimal", 2, True)


@pytest.mark.parametrize(
    ("actuals", "at"),
    [
        ({"A": ("04.01.2027", "05.01.2027"), "D": ("1/13/27", "1/14/27")}, "2027-06-01"),
        ({"A": ("1/4/27", "1/5/27"), "D": ("1/4/27", "1/13/27")}, "01.02.2027"),
        ({"A": ("1/4/27", "1/5/27")}, "08.01.2027"),
    ],
)
def test_a_date_with_dots_among_the_actuals_says_nothing_of_the_others(actuals, at, tmp_path):
    (tmp_path / "t.csv").write_text("id,duration\nA,2\nD,2\n")
    first = hf.track(hf.read(tmp_path / "t.csv", start="2027-01-04"), {"A": 0, "D": 0}, actuals, at).activities[0]
    assert (first.start, first.finish) == (0, 2)


def test_an_error_about_an_operand_can_leave_a_process(example):
    with pytest.raises(hf.InputError) as caught:
        hf.read(example, availability={"x": 1})
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_several_values_of_one_argument_are_one_list_or_dict():
    overrides = Overrides({"a": 1, "b": 2}, unlimited=True, holidays=("2027-01-05", "2027-01-06"))
    assert spelled(overrides.arguments()) == (
        "`availability={'a': 1, 'b': 2}`, `unlimited=True`, `holidays=['2027-01-05', '2027-01-06']`"
    )


def test_a_limit_that_a_summary_does_not_pass_on_is_named(tmp_path):
    (tmp_path / "t.csv").write_text("id,duration,parent,release,blackouts\nS,,,2,3..5\na,1,S,,\n")
    model = hf.read(tmp_path / "t.csv")
    assert model.project.activities[0].release == 2
    assert ["its blackouts" in warning and "row 2" in warning for warning in model.warnings] == [True]

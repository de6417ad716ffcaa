"""What a drawn diagram means, row by row of docs/reference/diagrams.md."""

import re
from itertools import pairwise

import pytest
from support.drawing import activity, constraint
from support.programs import broken_constraints

import mbse2hfgt as hf
from mbse2hfgt.report.description import describe


def times(result):
    return {run.id: (run.start, run.finish) for run in result.activities}


def calling(name):
    return {"xmi:type": "uml:CallBehaviorAction", "behavior": name, "name": ""}


DURATIONS = {"A": 1, "B": 2, "C": 4, "D": 8}
MEANINGS = {
    "flows into an action are all needed": ("start A C; start B C", {"A": 0, "B": 0, "C": 2}),
    "flows out of an action are all fed": ("start A B; A C", {"A": 0, "B": 1, "C": 1}),
    "an action with nothing coming in runs once": ("A B; C", {"A": 0, "B": 1, "C": 0}),
    "fork and join": ("start fork A join C end; fork B join", {"A": 0, "B": 0, "C": 2}),
    "the quicker branch is taken": ("start if D merge A end; if B C merge", {"B": 0, "C": 2, "A": 6}),
    "a final node does not cut other work off": ("start fork A end; fork B D", {"A": 0, "B": 0, "D": 2}),
    "no branch uses another's start token": ("start A merge end; start if D merge; if C end", {"A": 0, "C": 0}),
    "a loop is taken once": ("start merge A if B end; if merge", {"A": 0, "B": 1}),
    "a loop of no duration makes no tokens": ("start D merge fork if end; if merge; fork A", {"D": 0, "A": 8}),
    "any one flow into a pin will do": ("start if A; if D; A.out B.in; D.out B.in", {"A": 0, "B": 1}),
    "a data store is read without being emptied": ("A store B; store C", {"A": 0, "B": 1, "C": 1}),
    "a data store without a writer is full": ("store A; store B", {"A": 0, "B": 0}),
    "an input parameter is there at 0": ("parameter A.in; parameter B.in; A.out parameter2", {"A": 0, "B": 0}),
    "an object token may be left on a branch not taken": ("parameter D.in; start if D end; if A end", {"A": 0}),
    "each taker of a completion buffer runs": ("A *2 buffer B; buffer D", {"A": 0, "B": 1, "D": 1}),
    "weight 0 on an ordinary flow is 1": ("start *0 B *0 A", {"B": 0, "A": 2}),
}


@pytest.mark.parametrize("meaning", MEANINGS)
def test_meaning(drawn, meaning):
    flows, starts = MEANINGS[meaning]
    notes = {name: DURATIONS[name] for name in DURATIONS if name in flows}
    read = drawn(activity(flows, notes=notes))
    result = hf.solve(read)
    assert result.status == "optimal"
    assert sorted((run.id, run.start) for run in result.activities) == sorted(starts.items())
    assert result.makespan == max(start + DURATIONS[name] for name, start in starts.items())
    assert hf.check(read, result).violations == []
    assert broken_constraints(hf.build_hfnmcf(read, start=result)) == []
    assert hf.solve(hf.build_hfnmcf(read)).makespan == result.makespan


def test_enabled_work_is_finished_however_often(drawn):
    result = hf.solve(drawn(activity("A *3 buffer B", notes={"A": 1, "B": 2})))
    assert [(run.id, run.start) for run in result.activities] == [("A", 0), ("B", 1), ("B", 1), ("B", 1)]


def test_a_loop_is_repeated_as_often_as_needed_with_a_warning(drawn):
    result = hf.solve(drawn(activity("start merge A if B end; if merge; A buffer *3 B", notes={"A": 2, "B": 1})))
    assert (result.status, result.makespan, len(result.activities)) == ("optimal", 7, 4)
    assert any("loop through 'A'" in warning for warning in result.warnings)


def test_the_result_lists_branches_and_skipped_actions_and_choose_pins_them(drawn):
    diagram = activity("start if [cheap] D merge end; if [fast] A merge", notes={"A": 1, "D": 8})
    free, pinned = hf.solve(drawn(diagram)), hf.solve(drawn(diagram, choose=["if=cheap"]))
    assert (free.branches, free.skipped) == ([("if", "fast")], ["D"])
    assert (pinned.branches, pinned.skipped, pinned.makespan) == ([("if", "cheap")], ["A"], 8)
    assert describe(drawn(diagram))["critical_path"] == 1


def test_the_papers_own_form_gives_15(drawn, example):
    project = hf.read(example).project
    flows = ["Finish_Project end"]
    for task in project.activities:
        followers = [link.target for link in project.links if link.source == task.id]
        flows += [
            f"buffer *{task.uses['crew']} {task.id}.OperandIn",
            f"{task.id}.outOperand *{task.uses['crew']} buffer",
        ]
        flows += [f"buffer_b *1 {task.id}.OperandIn", f"{task.id}.outOperand *1 buffer_b"]
        flows += [f"{task.id} *{len(followers)} buffer{task.id}"]
        flows += [f"buffer{task.id} {name}" for name in followers or ["Finish_Project"]]
        flows += [] if any(link.target == task.id for link in project.links) else [f"start {task.id}"]
    notes = {task.id: task.duration for task in project.activities}
    result = hf.solve(
        drawn(activity(";".join(flows), notes=notes | {"buffer": "availability = 8", "buffer_b": "availability: 9"}))
    )
    assert (result.makespan, len(result.activities)) == (15, 8)


def test_a_call_is_expanded_and_ends_after_all_its_work(drawn):
    inner = activity("start fork A end; fork if C end; if D", name="Inner", notes={"A": 1, "C": 4, "D": 8})
    result = hf.solve(
        drawn(activity("start X Y B", notes={"B": 2}, attributes={"X": calling("Inner"), "Y": calling("Inner")}), inner)
    )
    assert times(result) == {"A": (0, 1), "C": (0, 4), "A (2)": (4, 5), "C (2)": (4, 8), "B": (8, 10)}


def test_two_calls_share_the_pool_drawn_in_the_called_activity(drawn):
    inner = activity("buffer A buffer", name="Inner", notes={"A": 3, "buffer": "availability = 1"})
    assert (
        hf.solve(drawn(activity("X; Y", attributes={"X": calling("Inner"), "Y": calling("Inner")}), inner)).makespan
        == 6
    )


def test_a_call_with_its_own_duration_is_not_expanded(drawn):
    read = drawn(activity("X", notes={"X": 5}, attributes={"X": calling("Inner")}), activity("A B", name="Inner"))
    assert times(hf.solve(read)) == {"Inner": (0, 5)}


def test_recursion_is_an_error(drawn):
    with pytest.raises(hf.InputError, match="The call 'Main' is recursive"):
        drawn(activity("A X", attributes={"X": calling("Main")}), default_duration=1)


def test_calls_that_multiply_past_the_limit_are_refused_before_any_is_expanded(drawn, monkeypatch):
    monkeypatch.delattr("mbse2hfgt.formats.xmi.nodes.NodeReader._read_lanes")  # each expansion needs it
    names = ["Main", *(f"L{level}" for level in range(30))]
    levels = [activity("X Y", name=a, attributes={"X": calling(b), "Y": calling(b)}) for a, b in pairwise(names)]
    with pytest.raises(hf.InputError, match="limit of 2,000,000 nodes and flows"):
        drawn(*levels, activity("A", name=names[-1]), default_duration=1)


def test_calls_below_one_with_a_duration_do_not_count(drawn):
    names = [f"L{level}" for level in range(30)]
    levels = [activity("X Y", name=a, attributes={"X": calling(b), "Y": calling(b)}) for a, b in pairwise(names)]
    main = activity("X", notes={"X": 5}, attributes={"X": calling("L0")})
    assert times(hf.solve(drawn(main, *levels, activity("A", name=names[-1])))) == {"L0": (0, 5)}


def nested_calls(depth, groups=0):
    """Each call lies inside so many structured nodes."""
    names = ["Main", *(f"L{level}" for level in range(depth))]
    levels = []
    for outer, inner in pairwise(names):
        nodes = f'<node xmi:type="uml:CallBehaviorAction" xmi:id="to{inner}" behavior="{inner}"/>'
        for group in range(groups):
            nodes = f'<node xmi:type="uml:StructuredActivityNode" xmi:id="{outer}-{group}">{nodes}</node>'
        levels.append(activity("", name=outer, extra=nodes))
    return [*levels, activity("A", name=names[-1])]


def test_calls_nest_50_deep(drawn):
    assert len(drawn(*nested_calls(50), default_duration=1).tasks) == 1
    with pytest.raises(hf.InputError, match="deeper than the limit of 50"):
        drawn(*nested_calls(51), default_duration=1)
    with pytest.raises(hf.InputError, match="together nest too deeply"):
        drawn(*nested_calls(40, groups=20), default_duration=1)


def test_a_structured_node_is_expanded(drawn):
    inside = (
        '<node xmi:type="uml:OpaqueAction" xmi:id="p" name="P"/><node xmi:type="uml:OpaqueAction" xmi:id="q" name="Q"/>'
    )
    inside += '<edge xmi:type="uml:ControlFlow" xmi:id="pq" source="p" target="q"/>'
    diagram = activity("A S B", attributes={"S": {"xmi:type": "uml:StructuredActivityNode"}}, children={"S": inside})
    assert times(hf.solve(drawn(diagram, default_duration=1))) == {"A": (0, 1), "P": (1, 2), "Q": (2, 3), "B": (3, 4)}


def test_an_accepted_signal_waits_for_its_sender(drawn):
    kinds = {"S": {"xmi:type": "uml:SendSignalAction", "signal": "go"}, "R": {"xmi:type": "uml:AcceptEventAction"}}
    signal = '<packagedElement xmi:type="uml:Signal" xmi:id="go" name="Go"/>'
    signal += '<packagedElement xmi:type="uml:SignalEvent" xmi:id="ev" signal="go"/>'
    read = drawn(
        activity("A S; R B", attributes=kinds, children={"R": '<trigger xmi:id="t" event="ev"/>'}),
        signal,
        default_duration=1,
    )
    assert times(hf.solve(read))["R"] == (2, 3)


def test_a_swimlane_limits_nothing_until_it_has_a_count(drawn):
    diagram = activity(
        "A; B", extra='<group xmi:type="uml:ActivityPartition" xmi:id="l" name="Ann" node="Main-A Main-B"/>'
    )
    assert hf.solve(drawn(diagram, default_duration=2)).makespan == 2
    assert hf.solve(drawn(diagram, default_duration=2, availability={"Ann": 1})).makespan == 4


@pytest.mark.parametrize(
    ("flows", "words"),
    [
        ("start A if end; if B A", "sticks at 'A'.*merge node"),
        ("start if A join C; if B join", "sticks at 'join'"),
        ("start merge A B merge", "loop through 'A', 'B', which has no way out"),
        ("A B A", "sticks at '[AB]'"),
    ],
)
def test_a_diagram_that_cannot_finish_names_the_node(drawn, flows, words):
    result = hf.solve(drawn(activity(flows), default_duration=1))
    assert result.status == "infeasible"
    assert re.search(words, result.conflict[0])


def test_numbers_count_in_the_documented_order(drawn, tmp_path):
    table = tmp_path / "data.csv"
    table.write_text("name,duration\nA,50\nB,50\nC,50\nD,4\n")
    tags = "".join(f'<own:Timed xmi:id="s{name}" base_Element="Main-{name}" plannedDuration="2"/>' for name in "AB")
    diagram = activity("A B C D E", notes=dict.fromkeys("ABC", 3), extra=constraint(["A"], 1))
    about = describe(drawn(diagram, applications=tags, data=table, default_duration=5))
    assert [(a["duration"], a["sources"]["duration"]) for a in about["actions"]] == [
        (1, "DurationConstraint"),
        (2, "tag Timed.plannedDuration"),
        (3, "comment"),
        (4, "`data`"),
        (5, "`default_duration`"),
    ]
    assert sum("not the table's 50" in warning for warning in about["warnings"]) == 3


def test_units_are_scaled_to_one_exact_step(drawn):
    result = hf.solve(
        drawn(
            activity("A B", notes={"B": "<html><p>Duration: <b>1.5 h</b></p></html>"}, extra=constraint(["A"], "45min"))
        )
    )
    assert (result.to_dict()["step"], result.makespan) == ("45min", 3)


def test_an_upper_bound_counts_only_where_nothing_but_returns_feeds_the_buffer(drawn):
    bound = {"buffer": '<upperBound xmi:type="uml:LiteralInteger" value="3"/>'}
    assert (
        hf.solve(drawn(activity("buffer *2 A *2 buffer *2 B *2 buffer", children=bound), default_duration=1)).makespan
        == 2
    )
    fed = hf.solve(drawn(activity("A buffer B", children=bound), default_duration=1))
    assert fed.makespan == 2
    assert any("upper bound of 'buffer' is ignored" in warning for warning in fed.warnings)


def test_unequal_returns_and_unmodelled_elements_are_warned_of(drawn):
    region = '<ownedRule xmi:type="uml:TimeConstraint" xmi:id="r" name="Alarm"/>'
    warnings = drawn(
        activity("buffer *3 A *2 buffer", notes={"A": 1, "buffer": "availability = 5"}, extra=region)
    ).warnings
    assert warnings == [
        "The TimeConstraint 'Alarm' is ignored: use a release or a deadline.",
        "'A' takes 3 of 'buffer' but returns 2.",
    ]


def test_missing_numbers_are_listed_and_the_table_to_fill_in_supplies_them(drawn, tmp_path):
    diagram, table = activity("buffer *2 A *2 buffer *2 B *2 buffer"), tmp_path / "tasks.csv"
    with pytest.raises(hf.InputError, match="No duration is given for 'A', 'B'"):
        drawn(diagram)
    with pytest.raises(hf.InputError, match="No availability is given for 'buffer'"):
        drawn(diagram, default_duration=1)
    hf.write(drawn(diagram, incomplete=True), table)
    text = table.read_text(encoding="utf-8-sig")
    table.write_text(
        text.replace("A,A,", "A,A,3").replace("B,B,", "B,B,4").replace("availability,,,,", "availability,,,,3")
    )
    assert hf.solve(drawn(diagram, data=table)).makespan == 7


def test_lags_and_windows_can_be_drawn(drawn):
    notes = {"A": "duration = 4; release = 1", "B": 2, "C": "duration = 1\nblackouts = 8..10"}
    extra = constraint(["A", "B"], 2, "*", first=("true", "true")) + constraint(["e0"], 3, "*")
    assert times(hf.solve(drawn(activity("A C; B", notes=notes, extra=extra)))) == {
        "A": (1, 5),
        "B": (3, 5),
        "C": (10, 11),
    }


def test_a_weight_that_moves_no_amount_is_named(drawn):
    read = drawn(activity("A *3 B"), default_duration=1)
    assert (hf.solve(read).makespan, any("weight of 'A → B'" in warning for warning in read.warnings)) == (2, True)


def test_options_for_tables_reach_the_data_table_or_are_named(drawn, tmp_path):
    (tmp_path / "data.csv").write_text("Jel;Tartam\nA;2\nB;3\n")
    columns = {"id": "Jel", "duration": "Tartam"}
    assert hf.solve(drawn(activity("A B"), data=tmp_path / "data.csv", columns=columns)).makespan == 5
    assert "`columns` is not used" in drawn(activity("A B"), default_duration=1, columns=columns).warnings[0]

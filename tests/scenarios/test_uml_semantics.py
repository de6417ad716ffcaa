"""Final nodes, interrupts, events, pins and parameters. The values are worked out by hand from UML 2.5.1."""

import pytest
from support.drawing import activity

import mbse2hfgt as hf

ACCEPT = {"xmi:type": "uml:AcceptEventAction"}
SEND = {"xmi:type": "uml:SendSignalAction", "signal": "stop"}
SIGNAL = (
    '<packagedElement xmi:type="uml:Signal" xmi:id="stop" name="stop"/>'
    '<packagedElement xmi:type="uml:SignalEvent" xmi:id="heard" signal="stop"/>'
)
ON_SIGNAL = '<trigger event="heard"/>'
ON_TIME = '<trigger event="later"/>'


def after(time):
    return (
        '<packagedElement xmi:type="uml:TimeEvent" xmi:id="later" isRelative="true"><when xmi:id="when">'
        f'<expr xmi:type="uml:LiteralString" value="{time}"/></when></packagedElement>'
    )


def region(nodes, edge):
    inside = " ".join(f"Main-{node}" for node in nodes)
    kind = 'xmi:type="uml:InterruptibleActivityRegion"'
    return f'<group {kind} xmi:id="region" node="{inside}" interruptingEdge="Main-{edge}"/>'


def call(behavior):
    return {"xmi:type": "uml:CallBehaviorAction", "behavior": behavior}


def with_call_pins(path):
    """A call's pins have names of their own."""
    text = path.read_text().replace('<outputValue xmi:id="Main-Call', '<result xmi:id="Main-Call')
    path.write_text(text.replace('<inputValue xmi:id="Main-Call', '<argument xmi:id="Main-Call'))
    return path


def behavior(parameters):
    return f'<packagedElement xmi:type="uml:Activity" xmi:id="Part" name="Part">{parameters}</packagedElement>'


def warned(result, words):
    return any(words in warning for warning in result.warnings)


MONITORED = "start fork; fork Bake end; fork merge Poll merge"


def test_an_activity_final_ends_a_loop_without_an_exit(saved, solved):
    result = solved(saved(MONITORED, notes={"Bake": 7, "Poll": 2}))
    assert (result.status, result.makespan) == ("optimal", 7)


def test_a_flow_final_does_not(saved, solved):
    result = solved(saved(MONITORED, attributes={"end": {"xmi:type": "uml:FlowFinalNode"}}))
    assert result.status == "infeasible"


@pytest.mark.parametrize(("kind", "aborts"), [("ActivityFinalNode", True), ("FlowFinalNode", False)])
def test_work_that_a_final_node_would_abort_is_named(saved, solved, kind, aborts):
    final = {"end": {"xmi:type": f"uml:{kind}"}}
    result = solved(saved("start fork; fork Ring end; fork Film", notes={"Ring": 3, "Film": 8}, attributes=final))
    assert result.makespan == 8
    assert warned(result, "UML would abort 'Film'") == aborts


def test_an_interrupt_that_nothing_sends_does_not_happen(saved, solved):
    drawn = activity(
        "Halt Undo Tell end; start Work end",
        attributes={"Halt": ACCEPT},
        extra=region(["Work", "Halt"], "e0"),
    )
    result = solved(saved(drawn), branches="longest")
    assert (result.makespan, result.skipped) == (1, ["Halt", "Undo", "Tell"])


def test_an_interrupt_that_is_sent_cuts_the_work_short(saved, solved):
    drawn = activity(
        "Halt Undo end; start fork; fork Work Ship end; fork Watch Raise",
        notes={"Work": 50, "Watch": 4, "Raise": 0, "Halt": 0, "Undo": 3},
        attributes={"Halt": ACCEPT, "Raise": SEND},
        children={"Halt": ON_SIGNAL},
        extra=region(["Work", "Halt"], "e0"),
    )
    result = solved(saved(drawn, SIGNAL))
    assert (result.makespan, result.skipped) == (7, ["Ship"])
    assert warned(result, "'Work' is interrupted after 4")


@pytest.mark.parametrize(("limit", "makespan", "skipped"), [("48h", 12, {"Timer", "Chase"}), ("3h", 23, {"Sign"})])
def test_a_timeout_comes_only_if_the_work_takes_longer(saved, solved, limit, makespan, skipped):
    drawn = activity(
        "Timer Chase end; start Read Sign end",
        notes={"Read": "duration = 11h", "Sign": "duration = 1h", "Chase": "duration = 20h"},
        attributes={"Timer": ACCEPT},
        children={"Timer": ON_TIME},
        extra=region(["Read", "Timer"], "e0"),
    )
    result = solved(saved(drawn, after(limit)), default_duration=None)
    assert (result.makespan, set(result.skipped)) == (makespan, skipped)


def test_a_time_event_waits_its_time(saved, solved):
    notes = {"Pour": "duration = 2h", "Strip": "duration = 1h"}
    drawn = activity("start Pour Set Strip end", notes=notes, attributes={"Set": ACCEPT}, children={"Set": ON_TIME})
    assert solved(saved(drawn, after("36h"))).makespan == 39


def test_each_called_activity_hears_a_signal(saved, solved):
    listener = activity("start Hear Act end", name="Part", attributes={"Hear": ACCEPT}, children={"Hear": ON_SIGNAL})
    main = activity(
        "start fork; fork One join; fork Two join; fork Wait Raise join; join end",
        notes={"Wait": 10},
        attributes={"One": call("Part"), "Two": call("Part"), "Raise": SEND},
    )
    result = solved(saved(main, listener, SIGNAL))
    assert (result.makespan, result.skipped) == (13, [])


@pytest.mark.parametrize(("branches", "makespan"), [("shortest", 4), ("longest", 10)])
def test_an_optional_pin_is_not_waited_for(saved, solved, branches, makespan):
    flows = "start if; if Count merge; if Guess merge; merge Tell end; Count.out Tell.a; Guess.out Tell.b"
    path = with_optional_pins(saved(flows, notes={"Count": 9, "Guess": 3}))
    assert solved(path, branches=branches).makespan == makespan


def with_optional_pins(path):
    text = path.read_text()
    for pin in "ab":
        text = text.replace(f'name="{pin}"/>', f'name="{pin}"><lowerValue xmi:type="uml:LiteralInteger"/></inputValue>')
    path.write_text(text)
    return path


@pytest.mark.parametrize(
    ("flows", "makespan"),
    [
        ("start Quick Gone Last; Slow.out Gone.a", 9),
        ("start Slow Gone; Gone.out Last.a; start Quick Last", 9),
        ("start Slow Gone; Gone.out fork; fork Last.a; fork Other.in; start Quick Last", 10),
    ],
)
def test_removing_an_action_makes_no_link_of_a_flow_to_an_optional_pin(saved, flows, makespan):
    edit = hf.edit(with_optional_pins(saved(flows, notes={"Slow": 9, "Last": 5})), default_duration=1)
    edit.remove("Gone")
    assert hf.solve(edit).makespan == makespan


def test_what_has_no_name_is_known_by_its_neighbours(saved, solved):
    sort = '<node xmi:type="uml:OpaqueAction" xmi:id="s" name="Sort"/>'
    region = f'<node xmi:type="uml:ExpansionRegion" xmi:id="r">{sort}</node>'
    path = saved(
        "start Weigh if; if buffer Pack.a; start Pack; if Trim",
        attributes={"if": {"name": ""}, "buffer": {"name": ""}},
        extra=region + '<edge xmi:type="uml:ControlFlow" xmi:id="loose" source="Main-Trim"/>',
    )
    model = hf.read(with_optional_pins(path), default_duration=1)
    for words in ("region around 'Sort'", "what 'the buffer after Weigh' gives", "from 'Trim' is ignored"):
        assert any(words in warning for warning in model.warnings)
    chosen = solved(path, choose="the buffer after Weigh")
    assert chosen.branches == [("the decision after Weigh", "the buffer after Weigh")]


def test_a_lane_does_not_affect_the_flow(saved, solved):
    block = '<packagedElement xmi:type="uml:Class" xmi:id="k" name="Clerk"><ownedOperation xmi:id="o" name="File"/>'
    lane = '<group xmi:type="uml:ActivityPartition" xmi:id="lane" represents="k" node="Main-Open Main-File"/>'
    assert solved(saved(activity("start Open File end", extra=lane), block + "</packagedElement>")).makespan == 2


def test_the_method_of_an_operation_is_expanded(saved, solved):
    block = '<packagedElement xmi:type="uml:Class" xmi:id="k" name="Pump"><ownedOperation xmi:id="o" method="Part"/>'
    main = activity(
        "start Call Run end", attributes={"Call": {"xmi:type": "uml:CallOperationAction", "operation": "o"}}
    )
    method = activity("Open Mend", name="Part", notes={"Open": 4, "Mend": 7})
    assert solved(saved(main, method, block + "</packagedElement>")).makespan == 12


@pytest.mark.parametrize(("stream", "makespan"), [("true", 13), ("false", 19)])
def test_a_streaming_output_is_there_while_the_call_goes_on(saved, solved, stream, makespan):
    part = activity(
        "Scan Tidy; Scan.out parameter",
        name="Part",
        notes={"Scan": 3, "Tidy": 6},
        attributes={"parameter": {"parameter": "early"}},
        extra=f'<ownedParameter xmi:id="early" name="early" direction="out" isStream="{stream}"/>',
    )
    main = activity("Call.out Plan.in", notes={"Plan": 10}, attributes={"Call": call("Part")})
    assert solved(with_call_pins(saved(main, part))).makespan == makespan


def test_an_exception_output_excludes_the_others(saved, solved):
    part = behavior(
        '<ownedParameter xmi:id="good" name="good" direction="out"/>'
        '<ownedParameter xmi:id="fault" name="fault" direction="out" isException="true"/>'
    )
    main = activity("Call.out1 Ship.in; Call.out2 Melt.in", notes={"Melt": 6}, attributes={"Call": call("Part")})
    result = solved(with_call_pins(saved(main, part)), branches="all")
    assert sorted((each.makespan, each.skipped) for each in result.scenarios) == [(2, ["Melt"]), (7, ["Ship"])]


def test_one_parameter_set_is_enough(saved, solved):
    part = behavior(
        '<ownedParameter xmi:id="mail" name="mail"/><ownedParameter xmi:id="web" name="web"/>'
        '<ownedParameterSet xmi:id="s1" parameter="mail"/><ownedParameterSet xmi:id="s2" parameter="web"/>'
    )
    main = activity(
        "start if; if Post; if Type; Post.out Call.a; Type.out Call.b",
        notes={"Post": 8, "Type": 3},
        attributes={"Call": call("Part")},
    )
    result = solved(with_call_pins(saved(main, part)), branches="all")
    assert sorted((each.makespan, each.skipped) for each in result.scenarios) == [(4, ["Post"]), (9, ["Type"])]


def test_the_table_of_a_model_with_calls_has_no_other_predecessors(saved, solved, cli, tmp_path):
    path = saved(activity("start Open Call Shut end", attributes={"Call": call("Part")}), activity("A B", name="Part"))
    table = tmp_path / "tasks.csv"
    cli("convert", path, "--activity", "Main", "-o", table)
    assert not warned(solved(path, data=table), "predecessors")
    table.write_text(table.read_text(encoding="utf-8-sig").replace(",B,,", ",Open,,"), encoding="utf-8")
    assert warned(solved(path, data=table), "gives 'Shut' predecessors that the model lacks")

"""Edits of diagrams with branches, calls and lanes."""

import pytest
from editing.looking import contents, shapes
from support.drawing import activity

import mbse2hfgt as hf

CALL = {"xmi:type": "uml:CallBehaviorAction", "behavior": "Inner"}


def runs(edit, *choose):
    """The start of each action that runs, on these branches."""
    hf.write(edit, path := edit.model.path.with_stem("out"))
    return {run.id: run.start for run in hf.solve(hf.read(path, default_duration=1, choose=choose)).activities}


@pytest.mark.parametrize(
    ("flows", "expected"),
    [
        ("if [yes] X merge", {"A": 0, "Z": 1}),
        ("if [yes] X; X B merge; X C", {"A": 0, "B": 1, "C": 1, "Z": 2}),
        ("if [yes] X", {"A": 0}),
        ("if [yes] B X merge; B.out X.in; X.out C.in", {"A": 0, "B": 1, "C": 2, "Z": 2}),
    ],
)
def test_a_removed_action_leaves_its_branch_as_it_was(drawn, flows, expected):
    edit = hf.edit(drawn(activity(f"start A if; if [no] N merge Z; {flows}")), default_duration=1)
    edit.remove("X")
    assert runs(edit, "yes") == expected
    assert runs(edit, "no") == {"A": 0, "N": 1, "Z": 2}


def test_an_action_between_others_forces_no_branch(drawn):
    edit = hf.edit(drawn(activity("start A if; if [yes] B merge; if [no] C merge; merge Z end")), default_duration=1)
    for action in edit.actions():
        edit.add_action(f"Check {action.id}", duration=1, after=action.id, before=action.before)
    assert runs(edit, "no") == {"A": 0, "Check A": 1, "C": 2, "Check C": 3, "Z": 4, "Check Z": 5}
    assert runs(edit, "yes") == {"A": 0, "Check A": 1, "B": 2, "Check B": 3, "Z": 4, "Check Z": 5}


def test_a_link_through_a_decision_is_not_cut(drawn):
    edit = hf.edit(drawn(activity("start A if; if [yes] B C; if [no] D")), default_duration=1)
    with pytest.raises(hf.InputError, match="through a decision"):
        edit.unlink("A", "B")
    with pytest.raises(hf.InputError, match="on which branch"):
        edit.unlink("B", "C")


def test_unlinking_through_a_join_and_a_fork_keeps_the_other_links(drawn):
    edit = hf.edit(drawn(activity("A join fork C; B join; fork D")), default_duration=1)
    edit.unlink("A", "C")
    assert {(link.source, link.target) for link in edit.model.project.links} == {("A", "D"), ("B", "C"), ("B", "D")}


def test_a_new_last_action_meets_the_others_before_the_final_node(drawn):
    edit = hf.edit(drawn(activity("start A B end")), default_duration=1)
    edit.add_action("C", duration=1, after="A")
    nodes, edges = edit.model.activity.nodes, edit.model.activity.edges
    [last] = [edge.source for edge in edges if edge.target == "Main-end"]
    assert (nodes[last].kind, {nodes[e.source].name for e in edges if e.target == last}) == ("JoinNode", {"B", "C"})


@pytest.mark.parametrize("name", ["paper_example.uml", "paper_example.mdzip"])
def test_adding_and_removing_gives_the_same_bytes(yard, name):
    edit = hf.edit(yard / name)
    edit.add_operand("crane", availability=1)
    edit.add_action("Inspect", duration=1, uses={"crane": 1, "crew": 2}, after=["Excavate"])
    edit.remove("Inspect")
    edit.remove("crane")
    hf.write(edit, output := (yard / name).with_stem("out"))
    assert contents(output) == contents(yard / name)


@pytest.mark.parametrize("name", ["paper_example.uml", "paper_example.mdzip"])
def test_a_demand_has_its_red_return_and_shows_or_says_that_it_does_not(yard, name):
    edit = hf.edit(yard / name)
    edit.add_operand("crane", availability=1)
    edit.use("Fit roof", "crane", 1)
    warnings = hf.write(edit, output := (yard / name).with_stem("out"))
    arcs = [(a.source, a.target, a.colour) for a in hf.read(output).net.arcs if a.place == "crane"]
    assert arcs == [("crane", "Fit roof", "black"), ("Fit roof", "crane", "red")]
    if name.endswith("mdzip"):
        assert "containment tree" in warnings[0]
    else:
        old, new = yard / "paper_example.notation", yard / "out.notation"
        assert len(shapes(new)) == len(shapes(old)) + 4  # the buffer, its comment and two pins
        assert new.read_text().count('lineColor="255"') == old.read_text().count('lineColor="255"') + 1


def test_an_action_in_a_call_can_use_an_operand_of_the_caller(drawn):
    path = drawn(activity("start fork A; fork Call", attributes={"Call": CALL}), activity("B", "Inner"))
    edit = hf.edit(path, activity="Main", default_duration=1)
    edit.add_operand("crane", availability=1)
    for action in "AB":
        edit.use(action, "crane", 1)
    edit.rename("crane", "hoist")
    assert ([o.id for o in edit.model.project.operands], hf.solve(edit).makespan) == (["hoist"], 2)
    with pytest.raises(hf.InputError, match="different activities"):
        edit.link("A", "B")


def test_a_call_outlasts_its_last_action(drawn):
    edit = hf.edit(
        drawn(activity("A Call Z", attributes={"Call": CALL}), activity("B", "Inner")),
        activity="Main",
        default_duration=1,
    )
    edit.remove("B")
    assert hf.solve(edit).makespan == 2
    assert "no action left" in edit.warnings[0]


def test_lanes(drawn):
    lane = '<group xmi:type="uml:ActivityPartition" xmi:id="lane" name="Lab" node="Main-A Main-B"/>'
    edit = hf.edit(drawn(activity("fork A; fork B; fork C", extra=lane)), default_duration=1)
    edit.set("Lab", count=1)
    edit.add_action("D", duration=3, lane="Lab")
    edit.set("A", lane=None)
    assert ([action.id for action in edit.actions("Lab")], hf.solve(edit).makespan) == (["B", "D"], 4)


def test_blank_weights_go_on_meaning_one(drawn):
    path = drawn(activity("buffer A buffer; buffer B buffer", notes={"buffer": "availability = 2"}))
    path.write_text(path.read_text().replace("</edge>", '<weight xmi:type="uml:LiteralInteger"/></edge>'))
    edit = hf.edit(path, default_duration=1)
    edit.use("A", "buffer", 2)
    assert [task.uses for task in edit.model.project.activities] == [{"buffer": 2}, {"buffer": 1}]


def test_the_papers_algorithms(example):
    activity = hf.algorithm1(hf.read(example).project)
    assert hf.solve(hf.algorithm2(activity)).makespan == 15

"""Values and parts that reach a step from elsewhere. The makespans are worked out by hand."""

import pytest

import mbse2hfgt as hf

TWICE = "action def T { in n default 1; attribute duration = 2 * n; }"
LIFT = "action def Lift { in part t; attribute duration = 2; } part crane[1]; part hoist[1];"
TWO_EACH = "action a { ref part :> cells.robots[2]; } action b { ref part :> cells.robots[2]; }"
OUTSIDE = "part r[1]; action job : Job; allocate job.a to r;"


@pytest.mark.parametrize(
    ("body", "around", "makespan"),
    [
        ("action a { /* action old { attribute duration = 50; } */ action x; then action y; }", "", 2),
        ("action a { /* attribute duration = 50; */ }", "", 1),
        ("action a { doc /* Load the software, release: 12 */ }", "", 1),
        ("action a { doc /* Load the software.\n * release: 12 */ }", "", 13),
        ("action a : Lift; action b : Lift; bind a.t = crane; bind crane = b.t;", LIFT, 4),
        ("action a : Lift; action b : Lift; bind a.t = crane; bind b.t = hoist;", LIFT, 2),
        ("attribute t = 7; action a { attribute duration; } bind a.duration = t;", "", 7),
        ("attribute t = 7; action a : T; then action b : T; bind a.n = t;", TWICE, 14 + 2),
        ("action p { out t = 7; } then action a : T; flow p.t to a.n;", TWICE, 1 + 14),
        ("action a : T { in k = 3; }", TWICE, 6),
        (TWO_EACH, "part cells[2] { part robots[2]; }", 1),
        (TWO_EACH, "part def Cell { part robots[2]; } part cells : Cell[2];", 1),
        (TWO_EACH, "part cells { part robots[2]; }", 2),
        ("action s send new S2(); action r accept S; then action b;", "item def S; item def S2 :> S;", 3),
    ],
)
def test_the_makespan(action, body, around, makespan):
    assert hf.solve(action(body, around)).makespan == makespan


@pytest.mark.parametrize(
    ("body", "around", "words"),
    [
        ("attribute n := 1; assign n := 3; then for i in 1..n { action a; }", "", "'n' keeps its first value"),
        ("action p { out t; } then action a : T; flow p.t to a.n;", TWICE, "'n' keeps its first value"),
        ("action a { ref part t = cranes#(1); }", "part cranes[2];", "limits nothing"),
        ('action a { attribute release = "2.1"; }', "", "the string '2.1' is no time"),
    ],
)
def test_what_is_not_followed_is_named(action, body, around, words):
    assert words in " ".join(action(body, around).warnings)


def test_a_bound_value_is_not_edited_into_a_contradiction(action):
    edit = hf.edit(action("attribute t = 7; action a { attribute duration; } bind a.duration = t;"))
    with pytest.raises(hf.InputError, match=r"comes from `bind a\.duration = t`"):
        edit.set("a", duration=3)
        assert edit.model


def test_removals_say_what_else_has_gone_and_what_stays(action, tmp_path):
    edit = hf.edit(
        action(
            "first start; then action a : Lift { in t = crane; } then fork f; then b; then c; action b; action c;", LIFT
        )
    )
    edit.remove("crane")
    hf.write(edit, tmp_path / "out.sysml")
    assert "= crane" not in (tmp_path / "out.sysml").read_text()
    edit.remove("a")
    said = " ".join(hf.write(edit, tmp_path / "out.sysml") + edit.warnings)
    assert ["'crane' stays in the text" in said, "fork f` in line" in said] == [True, True]


def test_the_pilot_accepts_a_new_allocation_into_a_definition(action, tmp_path, validate_sysml):
    paths = []
    for around in (OUTSIDE, "part r[1]; package Site { action job : Job; allocate job.a to r; }"):
        edit = hf.edit(action("action a;", around))
        edit.add_action("z", 1, lane="r")
        paths.append(tmp_path / f"out{len(paths)}" / "out.sysml")
        paths[-1].parent.mkdir()
        hf.write(edit, paths[-1])
        assert hf.solve(hf.read(paths[-1], activity="Job", default_duration=1)).makespan == 2
    assert validate_sysml(*paths) == {path: [] for path in paths}

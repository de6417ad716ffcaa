"""Successions mean what the specification says. An order that may not be the one meant is never read in silence."""

import pytest
from sysml2.spellings import Program, linked_steps

import mbse2hfgt as hf
from mbse2hfgt.activity.algorithm1_inverse import drawn_links


def order(model):
    return " ".join(sorted({f"{link.source}<{link.target}" for link in drawn_links(model.activity)}))


@pytest.mark.parametrize(
    ("body", "around", "expected"),
    [
        ("action a; then b; then c; action b; action c;", "", "a<b a<c"),
        ("action a; then action b; then action c;", "", "a<b b<c"),
        ("first start; then a; then b; action a; action b;", "", ""),
        ("action a; action b; first a; then action c;", "", "a<c"),
        ("action a { out o; } flow a.o to b.i; doc /* x */ in p; then action b { in i; }", "", "a<b"),
        ("action a; then fork; then b; then c; action b; then j; action c; then j; join j; then action d;", "",
         "a<b a<c b<d c<d"),
        ("action a; then event occurrence e; then assign x := 1; then action b; attribute x;", "", "a<b"),
        ("action a; action b; alias q for a; first q then b;", "", "a<b"),
        ("action a; action b { first a then self; }", "", "a<b"),
        ("action a { action x; } action b { action y; } first a.x then b.y;", "", "x<y"),
        ("action a { action x; } action b; perform a.x; then b;", "", "x<b"),
        ("action a : D { action z :>> x; }", "action def D { action x; then action y; }", "z<y"),
        ("action a :> d { action z; first y then z; }", "action d { action x; then action y; }", "x<y y<z"),
        ("perform r.cut; then perform r.weld;", "part r { action weld; action cut; }", "cut<weld"),
        ("first r.cut then r.weld;", "part r { action weld; action cut; }", "cut<weld"),
        ("action a; then action s send new S(); action w accept S;", "attribute def S;", "a<s s<w"),
        ("action a : D; then action b : D;", "action def D { action parts[*] : D; }", "a<b"),
    ],
)  # fmt: skip
def test_spellings_of_an_order(action, body, around, expected):
    model = action(body, around)
    assert (order(model), model.warnings) == (expected, [])


@pytest.mark.parametrize(
    ("body", "expected", "warning"),
    [
        ("action a; attribute x; then action b;", "a<b", "the OMG pilot lets it start from `attribute x`"),
        ("action a; part p; then action b;", "", "starts from `part p`"),
        ("action b; action a; first a then b; then action c;", "a<b a<c", "not from 'b'"),
        ("action a { out o; } action b { in i; } flow a.o to b.i;", "", "gives no order"),
        ("action a { out o; } action b { in i = a.o; }", "", "gives no order"),
        ("action a; action b; assert constraint { a.done < b.start }", "", "may break it"),
        ("action a; action b; connection : HappensBefore connect a to b;", "", "may break it"),
        ("action a; action b; succession s { end ::> a; end ::> b; }", "", "may break it"),
        ("action a; action b; wait for it;", "", "is not understood"),
        ("action a[3]; then action b;", "a<b", "taken to run once"),
        ("in item many; action a; then for x in many { action b; }", "a<b", "has one value"),
        ("in item many[1..*]; for x in many { action b; }", "b<b", "is not known"),
        ("action a; then action b : Missing;", "a<b", "No file of the folder declares 'Missing'"),
        ("action a; if x then b; if y then c; action b; action c;", "a<b a<c", "Exactly one of them"),
        ("action a; then action w accept when x > 1;", "a<w", "does not wait for its condition"),
        ("action s send new S() to other; action w accept S;", "", "does not wait for it"),
        ("action a { :>> duration = 2; action x; } action b; first a.x then b;", "a<b", "binds all of it"),
    ],
)
def test_what_may_be_meant_otherwise_is_said(action, body, expected, warning):
    model = action(body)
    assert order(model) == expected
    assert [text for text in model.warnings if warning in text], model.warnings


@pytest.mark.parametrize("seed", range(10))
def test_random_spellings_give_their_links(saved, seed):
    text, links = linked_steps(seed)
    model = hf.read(saved(text), default_duration=1)
    assert ({(link.source, link.target) for link in model.project.links}, model.warnings) == (links, [])


def test_the_start_and_the_end_of_a_step_give_the_other_links(action):
    body = "action a; action b; first a.start then b { attribute lag = 2; } first a then b.done;"
    assert action(body).project.links == [hf.Link("a", "b", "SS", 2), hf.Link("a", "b", "FF")]


def test_a_loop_around_a_choice_can_be_repeated(action):
    body = "loop { action a; then if x { action b; } else { action c; } } until y; then action d;"
    assert hf.solve(action(body, repeat={"a": 3})).makespan == 3 * 2 + 1


def test_nested_choices_and_loops_take_as_long_as_arithmetic_says(saved, validate_sysml):
    paths = []
    for seed in range(60):
        program = Program(seed, loops=seed % 2)
        paths.append(path := saved(program.text, f"{seed}/model.sysml"))
        model = hf.read(path, activity="Job")
        assert (hf.solve(model, time_limit=3).makespan, model.warnings) == (program.shortest, []), seed
        if not seed % 2:
            longest = hf.solve(hf.read(path, activity="Job", branches="longest"), time_limit=3)
            assert longest.makespan == program.longest, seed
    for seed in range(10, 200):
        test_random_spellings_give_their_links(saved, seed)
    spelled = [saved(linked_steps(seed)[0], f"{seed}/links.sysml") for seed in range(10)]
    assert [messages for messages in validate_sysml(*paths[:10], *spelled).values() if messages] == []

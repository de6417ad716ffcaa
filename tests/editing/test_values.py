"""A value is changed where it stands."""

import pytest
from editing.looking import changed_lines, contents
from support.drawing import activity, constraint

import mbse2hfgt as hf


def rewritten(path, element="A", **values):
    edit = hf.edit(path, default_duration=1)
    edit.set(element, **values)
    warnings = hf.write(edit, output := path.with_stem("out"))
    model = hf.read(output, default_duration=1)
    assert not [warning for warning in model.warnings if "counts before" in warning]
    return model, output, warnings


def duration(model, id="A"):
    return model.net.scale.show(model.tasks[id].duration)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("duration = 3", "duration = 12"),
        ("Check first.\nDuration: 3; cost = 3", "Check first.\nDuration: 12; cost = 3"),
        ("Its actual duration: 3\nduration: 3", "Its actual duration: 3\nduration: 12"),
        ("<html><p>Größe</p><p><b>duration</b> =&nbsp;<i>3</i></p></html>", None),
        ("duration = TBD", "duration = 12"),
    ],
)
def test_in_a_comment(drawn, before, after):
    model, output, _ = rewritten(drawn(activity("A B", notes={"A": before})), duration=12)
    expected = drawn(activity("A B", notes={"A": after or before.replace("3", "12")}))
    assert (duration(model), output.read_bytes()) == ("12", expected.read_bytes())


def test_prose_stays(drawn):
    model, output, _ = rewritten(drawn(activity("A B", notes={"A": "duration: ask the foreman"})), duration=4)
    assert duration(model) == "4"
    assert b"ask the foreman" in output.read_bytes()


def test_a_comment_on_two_actions_stays_with_the_other(drawn):
    shared = '<ownedComment xmi:id="n" annotatedElement="Main-A Main-B" body="duration = 3; cost = 5"/>'
    model, _, _ = rewritten(drawn(activity("A B", extra=shared)), duration=4)
    assert [(task.duration, task.cost) for task in model.tasks.values()] == [(4, 5), (3, 5)]


def test_every_place_that_states_it_changes(drawn):
    tag = '<own:Timed xmi:id="t" base_Action="Main-A" duration="3"/>'
    path = drawn(activity("A B", notes={"A": 3}, extra=constraint(["A"], "3")), applications=tag)
    model, output, _ = rewritten(path, duration=4)
    assert duration(model) == "4"
    assert output.read_bytes() == path.read_bytes().replace(b'3"', b'4"')


def test_a_duration_that_two_constraints_share_stays_with_the_other(drawn):
    other = constraint(["B"], "3").partition("<ownedRule")[2].replace('"B-m', '"A-m')
    model, _, _ = rewritten(drawn(activity("A B", extra=f"{constraint(['A'], '3')}<ownedRule{other}")), duration=4)
    assert (duration(model), duration(model, "B")) == ("4", "3")


@pytest.mark.parametrize(
    ("tags", "value", "after"),
    [('durationHours="3"', "2d", 'durationHours="48"'), ('duration="(3, h)"', "5h", 'duration="(5, h)"')],
)
def test_another_profiles_tag_keeps_its_unit(drawn, tags, value, after):
    path = drawn(activity("A B"), applications=f'<own:Timed xmi:id="t" base_Action="Main-A" {tags}/>')
    assert after.encode() in rewritten(path, duration=value)[1].read_bytes()


def test_a_called_behaviour_changes_only_for_its_one_caller(drawn):
    note = '<ownedComment xmi:id="n" body="duration = 3"/>'
    behaviour = f'<packagedElement xmi:type="uml:OpaqueBehavior" xmi:id="b">{note}</packagedElement>'
    call = {"xmi:type": "uml:CallBehaviorAction", "behavior": "b"}
    _, output, _ = rewritten(drawn(activity("A B", attributes={"A": call}), behaviour), duration=4)
    assert b"duration = 3" not in output.read_bytes()
    model, _, _ = rewritten(drawn(activity("A B", attributes={"A": call, "B": call}), behaviour), duration=4)
    assert (duration(model), duration(model, "B")) == ("4", "3")


def test_an_upper_bound(drawn):
    bound = '<upperBound xmi:type="uml:LiteralInteger" value="3"/>'
    path = drawn(activity("buffer A buffer", children={"buffer": bound}))
    model, output, _ = rewritten(path, "buffer", availability=5)
    assert (model.project.operands[0].availability, len(changed_lines(path, output))) == (5, 2)
    assert rewritten(path, "buffer", availability=0)[0].project.operands[0].availability == 0


@pytest.mark.parametrize("name", ["paper_example.uml", "paper_example.mdzip", "generated.uml", "generated.xmi"])
def test_one_duration_is_one_line(yard, example, name):
    if name.startswith("generated"):
        hf.write(hf.read(example), yard / name)
    _, output, _ = rewritten(yard / name, "Excavate" if name.startswith("paper") else "B", duration=11)
    assert 2 <= len(changed_lines(yard / name, output)) <= 4


@pytest.mark.parametrize("dialect", ["uml", "xmi"])
def test_a_first_duration_is_two_lines(drawn, dialect):
    path = drawn(activity("A B"), dialect=dialect)
    model, output, _ = rewritten(path, duration=5)
    assert (duration(model), len(changed_lines(path, output))) == ("5", 2)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "windows-1252"])
def test_the_encoding_and_the_line_ends_stay(drawn, encoding):
    path = drawn(activity("Größe B", notes={"Größe": 3}))
    text = path.read_text(encoding="utf-8").replace("UTF-8", encoding.removesuffix("-sig")).replace("\n", "\r\n")
    path.write_bytes(text.encode(encoding))
    edit = hf.edit(path, default_duration=1)
    edit.add_action("Prüfung ✓", duration=2, after="Größe")
    edit.set("Größe", duration=4)
    hf.write(edit, path)
    assert "\n" not in path.read_bytes().decode(encoding).replace("\r\n", "")
    assert {id: t.duration for id, t in hf.read(path, default_duration=1).tasks.items()} == {
        "Größe": 4,
        "B": 1,
        "Prüfung ✓": 2,
    }


def test_units_and_dates(yard):
    edit = hf.edit(yard / "paper_example.uml")
    with pytest.raises(hf.InputError, match="has a unit"):
        edit.set("Survey", duration="4h")
    edit.set("Build the yard", start="2027-01-04", deadline="2027-03-31")
    edit.set("Survey", release="2027-01-11")
    project = edit.model.project
    assert (project.activities[0].release, project.deadline) == (5, 63)


def test_times_without_a_unit_keep_their_meaning_when_the_step_would_change(drawn):
    model, _, _ = rewritten(drawn(activity("A B", notes={"A": "duration = 2h"})), duration="6h")
    assert (duration(model), duration(model, "B")) == ("6h", "2h")


def test_a_recorded_option_does_not_hide_an_edit(yard):
    solved = yard / "solved.uml"
    hf.write(hf.solve(hf.read(yard / "paper_example.uml", availability={"crew": 7})), solved)
    model, _, warnings = rewritten(solved, "crew", availability=9)
    assert model.project.operands[0].availability == 9
    assert any("earlier schedule" in warning for warning in warnings)


@pytest.mark.parametrize(
    "bad",
    [
        lambda edit: edit.set("Survey", duration=4, release=-1),
        lambda edit: edit.set("Survey", duraton=4),
        lambda edit: edit.set("Surveys and more", duration=4),
        lambda edit: edit.set("Survey", duration=True),
        lambda edit: edit.set("Survey", blackouts=[(5, 3)]),
        lambda edit: edit.set("Survey", calendar="nights"),
        lambda edit: edit.set("crew", availability=1.5),
        lambda edit: edit.set("crew", availability=3, deliveries=[(1, 2)]),
        lambda edit: edit.add_action("Survey", duration=1),
        lambda edit: edit.add_action("New", duration=1, uses={"crane": 1}, after=["Survey"]),
        lambda edit: edit.add_action("New", duration=1, after=["Lay drains"], before=["Survey"]),
        lambda edit: edit.add_action("New"),
        lambda edit: edit.add_operand("crew", availability=1),
        lambda edit: edit.use("Survey", "crew", -1),
        lambda edit: edit.link("Survey", "Survey"),
        lambda edit: edit.link("Survey", "Excavate", lag=3, max_lag=2),
        lambda edit: edit.link("Survey", "Excavate", type="XX"),
        lambda edit: edit.unlink("Survey", "Pave yard"),
        lambda edit: edit.rename("Survey", "Excavate"),
        lambda edit: edit.remove("Build the yard"),
    ],
)
def test_a_bad_edit_raises_and_changes_nothing(yard, bad):
    edit = hf.edit(yard / "paper_example.mdzip")
    with pytest.raises(hf.InputError):
        bad(edit)
    assert hf.write(edit, yard / "out.mdzip") == []
    assert contents(yard / "out.mdzip") == contents(yard / "paper_example.mdzip")

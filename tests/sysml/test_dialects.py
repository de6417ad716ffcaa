"""What other tools write: their units, references, encodings and extensions, and models in several files."""

import zipfile

import pytest
from support.drawing import activity, constraint, model

import mbse2hfgt as hf
from mbse2hfgt.base import files

JOB = activity("start Dig Pour end", notes={"Dig": 2, "Pour": 3})
LFS = "version https://git-lfs.github.com/spec/v1\noid sha256:" + "ab" * 32 + "\nsize 48211\n"


@pytest.fixture
def save(tmp_path):
    def write(content, name="model.xmi"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        if isinstance(content, dict):
            with zipfile.ZipFile(path, "w") as archive:
                for member, text in content.items():
                    archive.writestr(member, text)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


def solved(path, **options):
    return hf.solve(hf.read(path, **options))


def times(path, **options):
    return {run.name: (run.start, run.finish) for run in solved(path, **options).activities}


def round_trip(path, **options):
    """The schedule goes into the file, is found valid there, is replaced by a second one, and comes out again."""
    out, again, back = (path.with_stem(name) for name in ("out", "again", "back"))
    hf.write(solved(path, **options), out)
    assert hf.check(hf.read(out, **options), out).status == "feasible"
    hf.write(solved(out, **options), again)
    hf.strip(again, back)
    assert back.read_bytes() == path.read_bytes() != out.read_bytes() == again.read_bytes()


def edited(path, change, **options):
    edit, out = hf.edit(path, **options), path.with_stem("edited")
    change(edit)
    hf.write(edit, out)
    return out


@pytest.mark.parametrize(
    ("written", "total"),
    [
        *((f"1500 {unit}", "2500ms") for unit in ("ms", "millisec", "Milliseconds")),
        *((f"7 {unit}", "1000007us") for unit in ("us", "\u00b5s", "\u03bcs", "microsec", "\u00b5sec")),
        *((f"500000000{unit}", "1500000000ns") for unit in ("ns", "nsec", "nanosec")),
        ("2 m", "121s"),
    ],
)
def test_cameo_time_units(save, written, total):
    path = save(model(activity("A B", extra=constraint(["A"], written) + constraint(["B"], "1 sec"))))
    for other in ("table.csv", "project.json", "new.uml"):
        hf.write(hf.read(path), path.with_name(other))
        result = solved(path.with_name(other))
        assert result.model.net.scale.show(result.makespan) == total


def calling(href, flows="start Prepare Build end", name="Main", notes=None, feature="behavior"):
    return activity(
        flows,
        name=name,
        notes={"Prepare": 1} if notes is None else notes,
        attributes={"Build": {"xmi:type": f"uml:Call{feature.capitalize()}Action"}},
        children={"Build": f'<{feature} href="{href}"/>'},
    )


LIBRARY = model(activity("start X Y end", name="Lib", notes={"X": 2, "Y": 4}))
EXPANDED = {"Prepare": (0, 1), "X": (1, 3), "Y": (3, 7)}
MEMBER = "com.nomagic.magicdraw.uml_model.model"
USED = "local:/PROJECT-ab-12?resource=com.nomagic.magicdraw.uml_umodel.shared_umodel#Lib"
SNAPSHOT = "proxy.local__PROJECT$hab$h12_resource_com$dnomagic$dmagicdraw$duml_umodel$dshared_umodel$dsnapshot"


@pytest.mark.parametrize(
    ("href", "name", "content"),
    [
        ("lib.xmi#Lib", "lib.xmi", LIBRARY),
        ("parts/my%20lib.uml#Lib", "parts/my lib.uml", LIBRARY.replace("spec/XMI/20131001", "XMI")),
        ("lib.uml#//@packagedElement.0", "lib.uml", LIBRARY),
        ("lib.xmi#Main", "lib.xmi", LIBRARY.replace("Lib", "Main")),  # the same ids in both files
        ("Used Project.mdzip#Lib", "Used Project.mdzip", {MEMBER: LIBRARY}),
        (USED, "any name.mdzip", {MEMBER: LIBRARY, "PROJECT-ab-12": ""}),
    ],
)
def test_a_call_into_another_file_is_expanded(save, href, name, content):
    save(content, name)
    path = save(model(calling(href)))
    assert times(path) == EXPANDED
    assert hf.read(path).warnings == []


def test_a_snapshot_counts_only_if_it_has_the_actions(save):
    main = model(calling(USED))
    assert times(save({MEMBER: main, SNAPSHOT: LIBRARY}, "whole.mdzip")) == EXPANDED
    stub = model('<packagedElement xmi:type="uml:Activity" xmi:id="Lib" name="Lib"/>')
    [warning] = hf.read(save({MEMBER: main, SNAPSHOT: stub}, "stub.mdzip"), default_duration=1).warnings
    assert "'Build' is not expanded" in warning and "PROJECT-ab-12" in warning


def test_the_method_of_an_operation_in_another_file(save):
    block = '<packagedElement xmi:type="uml:Class" xmi:id="C"><ownedOperation xmi:id="op" name="Build">{}'
    save(LIBRARY, "lib.xmi")
    save(model(block.format('<method href="lib.xmi#Lib"/></ownedOperation></packagedElement>')), "blocks.xmi")
    assert times(save(model(calling("blocks.xmi#op", feature="operation")))) == EXPANDED


@pytest.mark.parametrize(
    ("href", "content", "cause"),
    [
        ("gone.xmi#Lib", LIBRARY, "'gone.xmi' is not found"),
        ("lib.xmi#Other", LIBRARY, "has no element 'Other'"),
        ("lib.xmi#Lib", LIBRARY[:-30], "damaged or cut off"),
        ("lib.xmi#Lib", LFS, "Git LFS"),
        ("lib.xmi#Lib", LIBRARY.replace("?>", "?><!DOCTYPE x>"), "DOCTYPE"),
        ("pathmap://LIB/lib.xmi#Lib", LIBRARY, "not a file beside the model"),
        ("{folder}/lib.xmi#Lib", LIBRARY, "not a file beside the model"),
        (".#Lib", LIBRARY, "is not found"),
    ],
)
def test_a_call_that_cannot_be_followed_is_named(save, tmp_path, href, content, cause):
    save(content, "lib.xmi")
    result = solved(save(model(calling(href.format(folder=tmp_path)))), default_duration=1)
    [warning] = result.warnings
    assert result.makespan == 2 and "'Build' is not expanded" in warning and cause in warning


def test_the_files_of_a_model_share_the_size_limit(save, monkeypatch):
    save(LIBRARY, "lib.xmi")
    path = save(model(calling("lib.xmi#Lib")))
    monkeypatch.setattr(files, "MAX_FILE_BYTES", path.stat().st_size + 10)
    assert "larger than the limit" in hf.read(path, default_duration=1).warnings[0]


def test_files_may_refer_to_each_other(save):
    inner = activity("Z", name="Inner", notes={"Z": 5})
    save(model(calling("model.xmi#Inner", "X Build", "Lib", {"X": 2})), "lib.xmi")
    path = save(model(calling("lib.xmi#Lib"), inner))
    assert times(path, activity="Main")["Z"] == (3, 8)
    renamed = save(path.read_text().replace("duration = 5", "duration = 6"), "renamed.xmi")
    assert times(renamed, activity="Main")["Z"] == (3, 9)
    save(model(calling("model.xmi#Main", "X Build", "Lib", {"X": 2})), "lib.xmi")
    with pytest.raises(hf.InputError, match="is recursive"):
        hf.read(path, activity="Main")


def test_another_file_is_never_written(save):
    library, path = save(LIBRARY, "lib.xmi"), save(model(calling("lib.xmi#Lib")))
    result, out, back = solved(path), path.with_stem("out"), path.with_stem("back")
    assert "2 elements in 'lib.xmi'" in hf.write(result, out)[0]
    assert "lib.xmi|" not in out.read_text() and times(out) == EXPANDED
    with pytest.raises(hf.InputError, match=r"does not record the times of 'X', 'Y'.*JSON"):
        hf.check(hf.read(out), out)
    hf.strip(out, back)
    assert back.read_bytes() == path.read_bytes()
    assert "not found from its new folder" in hf.write(result, save("-", "far/out.xmi"))[1]
    for thing in (result, [result], hf.edit(path)):
        with pytest.raises(hf.InputError, match="holds a part of the model"):
            hf.write(thing, library)
    assert library.read_text() == LIBRARY


@pytest.mark.parametrize(
    "change",
    [
        lambda edit: edit.set("X", duration=9),
        lambda edit: edit.set("X", release=9),
        lambda edit: edit.rename("X", "W"),
        lambda edit: edit.remove("X"),
        lambda edit: edit.add_action("W", 1, after="X"),
        lambda edit: edit.link("X", "Y", lag=2),
    ],
)
def test_an_edit_in_another_file_is_refused(save, change):
    save(LIBRARY, "lib.xmi")
    with pytest.raises(hf.InputError, match=r"Edit .*lib\.xmi instead"):
        edited(save(model(calling("lib.xmi#Lib"))), change)


def test_edits_around_a_call_into_another_file(save):
    save(LIBRARY.replace('"Lib"', '"Main-Prepare"'), "lib.xmi")  # an id that the model has too
    path = save(model(calling("lib.xmi#Main-Prepare")))
    assert solved(edited(path, lambda edit: edit.add_action("W", 3, after="Build"))).makespan == 10
    assert solved(edited(path, lambda edit: edit.set("Build", duration=2))).makespan == 3
    assert solved(edited(path, lambda edit: edit.remove("Build"))).makespan == 1
    assert solved(edited(path, lambda edit: edit.remove("Prepare"))).makespan == 6


def test_a_sub_model(save):
    part = '<packagedElement xmi:type="uml:Package" href="{}"/>'
    path = save(model(part.format("works.uml#m"), dialect="uml"), "plant.uml")
    with pytest.raises(hf.InputError, match=r"no activity.*'works\.uml' is not found"):
        hf.read(path)
    works = save(model(JOB, part.format("plant.uml#m"), dialect="uml"), "works.uml")
    assert solved(path).makespan == solved(path, activity="Main").makespan == 5
    with pytest.raises(hf.InputError, match=r"lies in works\.uml.*Solve"):
        hf.write(hf.read(path), path.with_stem("out"))
    with pytest.raises(hf.InputError, match=r"lies in works\.uml.*Edit"):
        hf.edit(path)
    hf.write(solved(works), works)
    assert hf.check(hf.read(path), path).status == "feasible"


def flow(source, target):
    return f'<edge xmi:type="uml:ControlFlow" xmi:id="{source}-{target}" source="{source}" target="{target}"/>'


def member(metaclass, name, inside="", tag="packagedElement"):
    return f'<{tag} xmi:type="{metaclass}" xmi:id="{name}" name="{name}">{inside}</{tag}>'


ARCHITECT = model(
    member("uml:Activity", "Take"),
    activity("Fold Tape", name="Pack", notes={"Fold": 1, "Tape": 4}, extra=member("uml:ActivityParameterNode", "box")),
    member("uml:Activity", "Ship"),
    member("uml:Activity", "Unused"),
    activity("start", extra=flow("Main-start", "Take")),
    flow("Take", "box") + flow("Pack", "Ship"),
    applications='<xmi:Extension extender="Enterprise Architect"><elements>'
    '<element xmi:idref="Take"><tags><tag name="duration" value="2#NOTES#guessed"/></tags></element>'
    '<element xmi:idref="Ship"><properties documentation="duration = 3"/></element></elements></xmi:Extension>',
)


def test_enterprise_architects_activities_as_steps(save):
    path = save(ARCHITECT)
    assert times(path) == {"Take": (0, 2), "Fold": (2, 3), "Tape": (3, 7), "Ship": (7, 10)}
    round_trip(path)
    out = edited(path, lambda edit: (edit.set("Take", duration=6), edit.add_action("Bill", 1, after="Ship")))
    assert solved(out).makespan == 15 and 'value="6#NOTES#guessed"' in out.read_text()
    with pytest.raises(hf.InputError, match="'Ship' is an activity"):
        edited(path, lambda edit: edit.remove("Ship"))


def test_steps_in_no_activity_are_named(save):
    with pytest.raises(hf.InputError, match="flows between 'A', 'B' are in no activity"):
        hf.read(save(model(member("uml:Activity", "A"), member("uml:Activity", "B"), flow("A", "B"))))


def test_visual_paradigms_nodes_outside_their_activity(save):
    def control(name):
        return member("uml:Pseudostate", name, f"<xmi:Extension><{name}Node/></xmi:Extension>", "ownedMember")

    a, b, c, d = (member("uml:CallBehaviorAction", name, tag="ownedMember") for name in "ABCD")
    lane = member("uml:ActivityPartition", "Crew", '<containedNode xmi:idref="B"/><containedNode xmi:idref="C"/>')
    flows = flow("initial", "A") + flow("A", "fork") + flow("fork", "B") + flow("fork", "C")
    lanes = member("activitySwimlane2", "Lanes", lane + b + c)
    path = save(model(control("initial"), control("fork"), a, d, lanes, member("uml:Activity", "flows", flows)))
    assert sorted(times(path, default_duration=1).values()) == [(0, 1), (0, 1), (1, 2), (1, 2)]
    assert solved(path, default_duration=1, availability={"Crew": 1}).makespan == 3
    round_trip(path, default_duration=1)
    out = edited(path, lambda edit: (edit.add_action("E", 4, after="B"), edit.remove("C")), default_duration=1)
    assert solved(out, default_duration=1).makespan == 6


def test_visual_paradigms_own_export(corpus):
    result = solved(corpus / "cameo" / "vp_xmi21.xmi", default_duration=1)
    assert (result.makespan, len(result.activities)) == (6, 9)


def test_staruml(save):
    extension = '<xmi:Extension extender="StarUML">{}</xmi:Extension>'
    drawn = activity(
        "A B",
        attributes={"A": {"name": "Caf%C3%A9%20100%25"}},
        children={
            "A": extension.format('<tag duration="2%20h"/>'),
            "B": extension.format('<documentation value="duration%20=%203h"/>'),
        },
    )
    exported = model(drawn, applications='<xmi:Documentation exporter="StarUML"/>')
    path = save(exported)
    assert times(path) == {"Café 100%": (0, 2), "B": (2, 5)}
    round_trip(path)
    out = edited(path, lambda edit: (edit.set("Café 100%", duration="4h"), edit.rename("B", "%41 b")))
    assert times(out) == {"Café 100%": (0, 4), "%41 b": (4, 7)} and 'duration="4h"' in out.read_text()
    assert "Caf%C3%A9%20100%25" in times(save(exported.replace('exporter="StarUML"', 'exporter="Other"')))


def test_an_undeclared_prefix(save):
    text = model(activity("A"), applications='<_plan:Step xmi:id="s" base_Element="Main-A" duration="4" q:r=""/>')
    path = save(text)
    result = solved(path)
    assert result.makespan == 4 and "'_plan', 'q'" in result.warnings[0]
    round_trip(path)
    assert solved(edited(path, lambda edit: edit.set("A", duration=6))).makespan == 6
    for damaged in (text[:-8], text.replace("</node>", ""), text.replace("xmlns:uml", "xmlns:other")):
        with pytest.raises(hf.InputError, match="damaged or cut off"):
            hf.read(save(damaged))


def test_references_with_a_hash(save):
    text = model(activity("A B C", notes={"A": 1, "C": 4}, extra=constraint(["B"], 2)), dialect="uml")
    for feature in ("source", "target", "annotatedElement", "constrainedElement", "min", "max"):
        text = text.replace(f' {feature}="', f' {feature}="#')
    path = save(text, "model.uml")
    assert solved(path).makespan == 7
    round_trip(path)
    out = edited(path, lambda edit: (edit.remove("B"), edit.set("C", duration=5)))
    assert solved(out).makespan == 6 and "Main-B" not in out.read_text()


@pytest.mark.parametrize("dialect", ["uml", "xmi"])
@pytest.mark.parametrize(
    "places",
    [("//@packagedElement.1/@ownedNode.0", "#/0/@packagedElement.1/@node.1"), ("//Job/Dig%20in", "#//Job/Pour")],
)
def test_references_by_path(save, places, dialect):
    first, second = places
    job = f"""<packagedElement xmi:type="uml:Class" name="Site"/>
    <packagedElement xmi:type="uml:Activity" name="Job">
      <ownedComment annotatedElement="{second}" body="duration = 3"/>
      <edge xmi:type="uml:ControlFlow" source="{first}" target="{second}"/>
      <node xmi:type="uml:OpaqueAction" name="Dig in"><ownedComment body="duration = 2"/></node>
      <node xmi:type="uml:OpaqueAction" name="Pour"/>
    </packagedElement>"""
    path = save(model(job, dialect=dialect).replace(' xmi:id="m"', ""), f"model.{dialect}")
    assert times(path) == {"Dig in": (0, 2), "Pour": (2, 5)}
    round_trip(path)
    with pytest.raises(hf.InputError, match="by their place"):
        hf.edit(path)
    with pytest.raises(hf.InputError, match="not in the model"):
        hf.read(save(path.read_text().replace(f'source="{first}', 'source="//@packagedElement.7')))


def test_xml_1_1(save):
    text = model(JOB).replace('name="Dig"', 'name="Dig&#xB;in&#1;"')
    path = save(text.replace('version="1.0"', 'version="1.1"'))
    assert times(path) == {"Dig\vin\1": (0, 2), "Pour": (2, 5)}
    round_trip(path)
    assert solved(edited(path, lambda edit: edit.set("Pour", duration=4))).makespan == 6
    with pytest.raises(hf.InputError, match="damaged"):
        hf.read(save(text))


@pytest.mark.parametrize(
    ("declared", "codec", "name", "warns"),
    [
        ("Shift_JIS", "cp932", "①表示", True),
        ("windows-31j", "cp932", "①表示", False),
        ("MS932", "cp932", "①表示", False),
        ("Cp1252", "cp1252", "Größe €", False),
        ("ISO8859_2", "iso8859-2", "Łódź", False),
        ("x-MacRoman", "mac_roman", "Größe", False),
        ("UTF8", "utf-8", "Größe", False),
        ("UTF-8", "cp1252", "Größe", True),
    ],
)
def test_encodings(save, declared, codec, name, warns):
    path = save(model(JOB).replace("UTF-8", declared).replace('name="Dig"', f'name="{name}"').encode(codec))
    assert name in times(path) and bool(hf.read(path).warnings) == warns
    round_trip(path)
    assert name[::-1] in times(edited(path, lambda edit: edit.rename("Pour", name[::-1])))


def test_a_byte_outside_the_declared_code_page_does_not_cut_the_model_short(save):
    text = model(JOB, activity("Last", name="Other")).replace("UTF-8", "Shift_JIS").replace('"Other"', '"①"')
    assert [each.name for each in hf.activities(save(text.encode("cp932")))] == ["Main", "①"]


def test_the_encoding_option(save):
    text = model(JOB).replace('name="Dig"', 'name="Копать"')
    path = save(text.replace("UTF-8", "ISO-8859-1").encode("cp1251"))
    assert "Копать" in times(path, encoding="Cp1251") and hf.read(path, encoding="cp1251").warnings == []
    table = save("id,duration\nPour,3\n", "table.csv")
    assert "Копать" not in times(path, encoding="cp1251", data=table)
    assert "is not used" in hf.read(save(text), encoding="cp1251").warnings[0]
    with pytest.raises(hf.InputError, match="not a known text encoding"):
        hf.read(path, encoding="klingon")
    with pytest.raises(hf.InputError, match=r"declares the encoding 'klingon'.*`encoding`"):
        hf.read(save(text.replace("UTF-8", "klingon")))


@pytest.mark.parametrize("name", ["model.mdzip", "tasks.xlsx", "plan.xer"])
def test_a_git_lfs_pointer(save, name):
    pointer, path = save(LFS, name), save(model(JOB))
    for use in (hf.read, hf.edit, lambda p: hf.read(path, data=p), lambda p: hf.check(hf.read(path), p)):
        with pytest.raises(hf.InputError, match="Git LFS"):
            use(pointer)


def test_a_git_lfs_pointer_for_the_diagrams_is_a_warning(save):
    save(LFS, "model.notation")
    path = save(model(JOB, dialect="uml"), "model.uml")
    assert "Git LFS" in hf.read(path).warnings[0]
    round_trip(path)

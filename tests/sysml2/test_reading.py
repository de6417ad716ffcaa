"""Values, parts, performers, files and faults."""

import codecs

import pytest

import mbse2hfgt as hf

FORTNIGHT = (
    "attribute <fn> fortnight { :>> unitConversion { :>> referenceUnit = day; :>> conversionFactor = 14; } }"
    "attribute milli2 { :>> unitConversion { :>> prefix = milli; :>> referenceUnit = s; } }"
)


@pytest.mark.parametrize(
    ("step", "around", "expected"),
    [
        ("action a { attribute duration : ISQ::DurationValue = 90 [SI::minute]; }", "", "90min"),
        ("action a { attribute duration = 1 [h] + 2 * 15 [min]; }", "", "90min"),
        ("action a { attribute duration = (1 / 3) [d]; }", "", "1/3d"),
        ("action a { attribute durationHours = 3; }", "", "3h"),
        ("action a { doc /* duration = 4h */ }", "", "4h"),
        ("action a { @Timing { duration = 4; } }", "metadata def Timing { attribute duration; }", "4"),
        ("action a accept after wait;", "attribute wait = 10 [s];", "10s"),
        ("action a : T;", "action def T { attribute duration default 2 [h]; }", "2h"),
        ("action a : T { :>> n = 5; }", "action def T { attribute n default 1; :>> duration = n * 1 [h]; }", "5h"),
        ("action a : T { attribute len :>> duration = 7; }", "action def T { attribute duration default 1; }", "7"),
        ("action a { attribute duration = 2 [fn]; }", FORTNIGHT, "28d"),
        ("action a { attribute duration = 500 [milli2]; }", FORTNIGHT, "0.5s"),
    ],
)
def test_durations(action, step, around, expected):
    model = action(step, around, default_duration=None)
    assert model.net.scale.show(model.tasks["a"].duration) == expected


@pytest.mark.parametrize("value", ["5 [kg]", "5 [m]", "f(3)", "duration + 1", "1 / 0", "9 ** 99999"])
def test_a_duration_that_is_no_time_is_named(action, value):
    with pytest.raises(hf.InputError, match=r"No duration is given for 'a'\. The duration of 'a' in line 4 is ignored"):
        action(f"action a {{ attribute duration = {value}; }}", default_duration=None)


def test_parts_and_items_are_operands(action):
    body = """
        part crew[8] { attribute availability = 0.99; }
        item steel[5];
        action a : Weld { ref part :>> hands[3]; ref item :> steel[2]; out item :> steel; }
        action b : Weld { ref part :> north.crane; in part tool = south.crane; }
    """
    around = """
        action def Weld { ref part hands[1..2] :> Job::crew; }
        part def Site { part crane[1] { attribute capacity = 20; } }
        part north : Site; part south : Site;
    """
    project = action(body, around).project
    assert {o.id: (o.availability, o.renewable) for o in project.operands} == {
        "crew": (8, True),
        "steel": (5, False),
        "north.crane": (1, True),
        "south.crane": (1, True),
    }
    assert [(task.uses, task.produces) for task in project.activities] == [
        ({"crew": 3, "steel": 2}, {"steel": 1}),
        ({"crew": 2, "north.crane": 1, "south.crane": 1}, {}),
    ]


def test_a_usage_has_the_parts_and_values_that_it_redefines(action):
    around = "action big : Job { part :>> crew[12]; attribute :>> pace = 3; }"
    body = "part crew[8]; attribute pace default 1; action a { attribute duration = 2 * pace; ref part :> crew[2]; }"
    project = action(body, around, activity=None).project
    assert (project.name, project.operands[0].availability, project.activities[0].duration) == ("big", 12, 6)


def test_performers(action):
    around = """
        action def Two { action x; }
        action job : Job;
        part logical { perform job.a; }
        part robot[2];
        allocate logical to robot;
        part def Mill { perform job.p.x; }
        part mill : Mill[1];
        part anyone;
        allocate Job::b to anyone;
    """
    project = action("action a; action b; action p : Two; action q : Two;", around).project
    assert {r.id: r.count for r in project.resources} == {"robot": 2, "anyone": None, "mill": 1}
    assert {c.resource: c.performs for c in project.capabilities} == {"robot": ["a"], "anyone": ["b"], "mill": ["x"]}


def test_variants_are_modes(action):
    body = "variation action v { variant action x { attribute duration = 3; } variant action y; }"
    assert [mode.duration for mode in action(body).project.activities[0].modes] == [3, 1]


def test_imports_lead_through_the_files_of_a_folder(saved, tmp_path):
    saved("package Base { action def Work { attribute duration default 2; } }", "lib/base.sysml")
    saved("package Kinds { public import Base::*; private import Kinds2::*; alias Chore for Work; }", "kinds.sysml")
    saved("package Kinds2 { public import Kinds::**; } package Broken { action", "broken.sysml")
    saved("package Staff { part crew[1] { perform Main::job.a; } }", "staff.sysml")
    path = saved("package Main { import Kinds::Chore; action job { action a : Chore; } }")
    for model in (hf.read(path), hf.read(tmp_path)):
        assert (model.path, model.tasks["a"].duration, model.project.resources[0].id) == (path, 2, "crew")
    with pytest.raises(hf.InputError, match="holds a part of the model"):
        hf.write(hf.read(path), tmp_path / "lib/base.sysml")


def test_many_imports_and_imports_in_a_circle(action):
    imports = "".join(f"import Gone{n}::*; import Q{n}::*;" for n in range(100))
    around = "".join(f"package Q{n} {{ action def D{n} {{ attribute duration = {n}; }} }}" for n in range(100))
    around += "package A { import B::*; package Inner { action def E :> D7; } } package B { import A::*; }"
    model = action(
        f"import Inner::*; {imports} import B::*; action a : D99; action b : E;", around.replace("D7;", "Q7::D7;")
    )
    assert ([task.duration for task in model.tasks.values()], model.warnings) == ([99, 7], [])


def test_a_name_in_two_files_is_named(saved):
    for number in (1, 2):
        saved(f"package Base {{ action def Work {{ attribute duration = {number}; }} }}", f"base{number}.sysml")
    model = hf.read(saved("action def Job { action a : Base::Work; }"))
    assert model.warnings == ["'Base' is declared in base1.sysml and in base2.sysml. The first is used."]


@pytest.mark.parametrize("word", ["P::Q::'two words'", "Q::two words", "two words", "Q::T", "P.Q.T"])
def test_an_action_is_chosen_by_the_end_of_its_name(saved, word):
    path = saved("package P { package Q { action <T> 'two words' { action a; } } action def Other { action b; } }")
    assert list(hf.read(path, activity=word, default_duration=1).tasks) == ["a"]
    assert [(a.qualified_name, a.actions) for a in hf.activities(path)] == [("P::Q::two words", 1), ("P::Other", 1)]


@pytest.mark.parametrize(
    ("body", "place", "cause"),
    [
        ("action a\naction b;", "line 4, column 9", "does not end with ';'"),
        ("action a; action b", "line 4, column 19", "does not end with ';'"),
        ("action a; first a than b;", "line 4, column 19", "'than' is not expected"),
        ("action a; first a then nope;", "line 4, column 24", "'nope', which is not found"),
        ("action 'a;", "line 4, column 8", "never closed"),
        ("action a; /* b", "line 4, column 11", "never closed"),
        ("action a; }", "line 7, column 1", "closes nothing"),
        ("action a { attribute duration = -1; }", "line 4, column 33", "is negative"),
        ("action a : Job;", "line 4", "is recursive"),
        ("action a {" * 101 + "}" * 101, "line 4, column 990", "limit of 100"),
        ("for i in 1..99999999 { action a; }", "", "limit of 2,000,000"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_has_its_place(action, body, place, cause):
    with pytest.raises(hf.InputError, match=cause) as caught:
        action(body)
    assert (caught.value.place, caught.value.file[-11:]) == (place, "model.sysml")


def test_definitions_that_double_are_refused_before_they_are_expanded(action):
    around = "".join(f"action def D{n} {{ action a : D{n + 1}; action b : D{n + 1}; }}" for n in range(40))
    with pytest.raises(hf.InputError, match="limit of 2,000,000"):
        action("action a : D0;", around)


def test_what_does_not_concern_the_action_is_passed_over_in_silence(action):
    around = "constraint def C { in x; (1..3)->forAll { in i; i < x } } frobnicate it; state s { entry; then t; }"
    assert action("action a;", around).warnings == []


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.rstrip().encode(),
        lambda text: (text + "// no line break").encode(),
        lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
        lambda text: codecs.BOM_UTF16_LE + text.encode("utf-16-le"),
        lambda text: text.encode("cp1252"),
    ],
)
def test_a_file_as_it_was_saved_is_read_annotated_and_restored(saved, tmp_path, save):
    content = save("action def Job {\n\taction 'Prüfung größer' { attribute duration = 2; }\n}\n")
    path, out = saved(content), tmp_path / "out.sysml"
    hf.write(hf.check(hf.read(path), {"Prüfung größer": 1}), out)
    assert out.read_bytes().startswith(content)
    hf.write(hf.check(hf.read(out), out), out)
    assert hf.check(hf.read(path), out).makespan == 3
    hf.strip(out, out)
    assert out.read_bytes() == content


def test_a_newer_version_is_refused(saved):
    path = saved("")
    path.unlink()
    hf.write(hf.check(hf.Project([hf.Task("A", 1)]), {"A": 0}), path)
    text = path.read_text()
    for old in ("Integer = 1;", "version = 1;"):
        with pytest.raises(hf.InputError, match="version 2"):
            hf.read(saved(text.replace(old, old.replace("1", "2"))))

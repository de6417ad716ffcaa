"""An edit changes just what it concerns, and the text then means what the same edit of a project does."""

import difflib
from pathlib import Path

import pytest
from editing.random_edits import Both, essence, random_project
from sysml2.spellings import MANY_SPELLINGS

import mbse2hfgt as hf

EXAMPLE = Path(__file__).parents[2] / "models/paper_example.sysml"
CHAIN = """\
package P {
\tprivate import SI::*;
\taction def Work { attribute duration = 2 [h]; ref part hands[1] :> crew; }
\tpart crew[9];
\taction job {
\t\tfirst start;
\t\tthen action a : Work { out o; } // the first
\t\tthen action b { attribute duration = 3 [h]; }
\t\tthen action c {
\t\t\tdoc /* duration = 1h */
\t\t\tin i = a.o;
\t\t}
\t\tthen fork;
\t\tthen d;
\t\tthen e;
\t\taction d : Work;
\t\taction e : Work;
\t}
\tpart robot[1] { perform job.a; }
\tpart spare[1] {
\t\tperform job.e;
\t}
}
"""
CHANGES = {
    "a value": (
        lambda edit: edit.set("b", duration="4h"),
        ["-then action b { attribute duration = 3 [h]; }", "+then action b { attribute duration = 4 [h]; }"],
    ),
    "a value in a comment": (
        lambda edit: edit.set("c", duration="2h"),
        ["-doc /* duration = 1h */", "+doc /* duration = 2h */"],
    ),
    "an inherited value": (
        lambda edit: edit.set("d", duration="1h"),
        [
            "-action def Work { attribute duration = 2 [h]; ref part hands[1] :> crew; }",
            "+action def Work { attribute duration default 2 [h]; ref part hands[1] :> crew; }",
            *("-action d : Work;", "+action d : Work {", "+attribute :>> duration = 1 [h];", "+}"),
        ],
    ),
    "an inherited demand": (
        lambda edit: edit.use("d", "crew", 4),
        ["-action d : Work;", "+action d : Work {", "+ref part :>> hands { attribute amount = 4; }", "+}"],
    ),
    "the middle of a chain": (lambda edit: edit.remove("b"), ["-then action b { attribute duration = 3 [h]; }"]),
    "a name": (
        lambda edit: edit.rename("e", "the end"),
        ["-then e;", "+then 'the end';", "-action e : Work;", "+action 'the end' : Work;",
         "-perform job.e;", "+perform job.'the end';"],
    ),
    "a link": (
        lambda edit: edit.link("d", "e", lag="1h"),
        ["+first d then e { attribute lag = 1 [h]; }"],
    ),
    "a performer": (
        lambda edit: edit.set("a", lane="spare"),
        ["-part robot[1] { perform job.a; }", "+part robot[1] { }", "+perform job.a;"],
    ),
}  # fmt: skip


def edited(path, change, **options):
    change(edit := hf.edit(path, **options))
    hf.write(edit, out := path.with_name("out.sysml"))
    return out


@pytest.mark.parametrize("name", CHANGES)
def test_only_the_lines_concerned_change(saved, name):
    change, expected = CHANGES[name]
    text = edited(saved(CHAIN.replace("\n", "\r\n")), change).read_bytes().decode()
    lines = list(difflib.unified_diff(CHAIN.split("\n"), text.split("\r\n"), n=0))[2:]
    assert [line[0] + line[1:].lstrip("\t") for line in lines if line[0] in "+-"] == expected


def test_what_names_a_removed_step_goes_with_it_and_its_comment_stays(saved):
    edit = hf.edit(saved(CHAIN))
    edit.remove("a")
    text = edit.model.source.content.decode()
    assert ("job.a" in text, "a.o" in text, "// the first" in text) == (False, False, True)
    assert "`perform job.a` in line 19 has gone with 'a'." in edit.warnings


def test_an_edit_that_the_text_cannot_hold_is_refused(saved):
    saved("package Base { action def Steps { action x; then action y; } }", "base.sysml")
    path = saved("action job : Base::Steps { action z { attribute duration = w.duration; } action w; }")
    for change, cause in ((lambda e: e.rename("x", "q"), "is in base.sysml"), (lambda e: e.remove("w"), "needs it")):
        with pytest.raises(hf.InputError, match=cause):
            edited(path, change, default_duration=1)


def test_the_outline_and_the_enterprise_can_be_edited(tmp_path):
    project = hf.read(Path(__file__).parents[1] / "stored/1/project.yaml").project
    hf.write(project, tmp_path / "in.sysml")
    hf.write(project, tmp_path / "in.xmi")
    found = []
    for suffix in ("sysml", "xmi"):
        edit = hf.edit(tmp_path / f"in.{suffix}")
        edit.set("D", parent="S", id="Z")
        edit.set("crane", count=3, name="Hoist")
        edit.set("permit", duration="1d")
        edit.set("Stored", name="Kept", deadline="50d")
        edit.rename("S", "Soil")
        found.append(edit.model.project)
    assert whole(found[0]) == whole(found[1])


def whole(project):
    return essence(project), project.name, project.resources, project.capabilities, project.summaries


def random_edits(folder, seed):
    folder.mkdir()
    if seed % 3 == 0:
        hf.write(random_project(seed), folder / "in.sysml")
    else:
        plain = CHAIN.replace(" [h]", "").replace("1h", "1").partition("\tpart robot")[0] + "}"
        plain = plain.replace("\tpart crew[9];\n\taction job {", "\taction job {\n\t\tpart crew[9];")
        plain = plain.replace("ref part hands[1] :> crew;", "").replace("in i = a.o;", "")
        (folder / "in.sysml").write_text(EXAMPLE.read_text() if seed % 3 == 1 else plain)
    both = Both(hf.edit(folder / "in.sysml"), seed, by_name=seed % 3 == 2)
    for _ in range(12):
        both.step()
    hf.write(both.edit, folder / "out.sysml")
    assert essence(hf.read(folder / "out.sysml").project) == essence(both.project), both.log
    return folder / "out.sysml"


@pytest.mark.parametrize("seed", range(3))
def test_random_edits(tmp_path, seed):
    random_edits(tmp_path / "model", seed)


def test_the_pilot_has_nothing_to_say_of_edits(tmp_path, saved, validate_sysml):
    paths = [random_edits(tmp_path / str(seed), seed) for seed in range(150)][:24]
    paths += [edited(saved(CHAIN, f"{name}/in.sysml"), change) for name, (change, _) in CHANGES.items()]
    hf.write(hf.solve(hf.read(saved(MANY_SPELLINGS), default_duration=1)), solved := tmp_path / "solved.sysml")
    paths += [solved, edited(solved, lambda edit: (edit.remove("clean"), edit.rename("open", "lift lid")))]
    assert {path: own for path, own in validate_sysml(*paths).items() if own} == {}

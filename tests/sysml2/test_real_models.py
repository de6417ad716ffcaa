"""Other people's text, and their SysML v1 activities as text."""

import csv
import shutil
from collections import Counter
from contextlib import suppress

import pytest

import mbse2hfgt as hf
from mbse2hfgt.api.reading import input_of
from mbse2hfgt.formats.registry import shelf_of

OPTIONS = {"default_duration": 1, "unlimited": True}


def expectations(corpus):
    with (corpus / "sysml2/EXPECTED.tsv").open(encoding="utf-8") as table:
        return list(csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE))


def models(path):
    """Each activity that can be read."""
    file = input_of(path, **OPTIONS)
    shelf = shelf_of(file)
    for activity in shelf.activities if shelf else ():
        with suppress(hf.InputError):
            yield activity, shelf.read(activity.id, file.overrides, [])


def test_the_model_labelled_makespans(corpus):
    rows = expectations(corpus)
    assert len(rows) >= 15
    for row in rows:
        path = corpus / "sysml2" / row["file"]
        shortest, longest = (
            hf.solve(hf.read(path, activity=row["action"], branches=which, **OPTIONS)).makespan
            for which in ("shortest", "longest")
        )
        assert shortest == int(row["shortest"]), row
        assert longest > shortest if row["longest"] == "unbounded" else longest == int(row["longest"]), row


def test_every_action_is_read_or_refused_with_a_place(corpus):
    counts = Counter()
    for path in (corpus / "sysml2").rglob("*.sysml"):
        file = input_of(path, **OPTIONS)
        try:
            shelf = shelf_of(file)
        except hf.InputError as error:
            assert "column" in error.place, path
            continue
        for activity in shelf.activities:
            try:
                counts["read"] += bool(shelf.read(activity.id, file.overrides, []).tasks)
            except hf.InputError as error:
                assert "column" in error.place and path.parent.name == "daltskin", error
    assert counts["read"] > 60


def test_the_pilot_has_no_new_message_for_what_is_annotated_or_edited(corpus, tmp_path, validate_sysml):
    outputs = {}
    for number, row in enumerate(row for row in expectations(corpus) if "apollo" not in row["file"]):
        (folder := tmp_path / str(number)).mkdir()
        path, solved, edited = (folder / f"{name}.sysml" for name in ("in", "solved", "edited"))
        shutil.copyfile(corpus / "sysml2" / row["file"], path)
        hf.write(hf.solve(hf.read(path, activity=row["action"], **OPTIONS)), solved)
        hf.strip(solved, edited)
        assert edited.read_bytes() == path.read_bytes()
        edit = hf.edit(solved)
        named = [own.id for own in edit.actions() if own.id in edit.model.tasks]
        edit.add_operand("crane", 1)
        edit.add_action("Look again", duration=2, after=named[:1], uses={"crane": 1})
        edit.set(named[0], duration=3, name="The first one")
        edit.remove(named[-1])
        hf.write(edit, edited)
        assert {"Look again", "The first one"} <= {task.name for task in hf.read(edited).tasks.values()}, row
        outputs[path] = solved, edited
    messages = validate_sysml(*outputs, *(output for pair in outputs.values() for output in pair))
    for path, pair in outputs.items():
        assert [Counter(messages[output]) - Counter(messages[path]) for output in pair] == [{}, {}], path


@pytest.mark.parametrize("tool", ["cameo", "papyrus"])
def test_v1_activities_keep_their_makespan_and_pass_the_pilot(corpus, tmp_path, validate_sysml, tool):
    paths = []
    for source in sorted(path for path in (corpus / tool).rglob("*") if path.suffix in (".uml", ".mdzip", ".mdxml")):
        for number, (activity, model) in enumerate(models(source)):
            stuck = any("never starts" in warning for warning in model.warnings)
            if number > 3:
                break
            if stuck or model.source.missing or len(model.activity.nodes) > 300:
                continue
            (folder := tmp_path / str(len(paths))).mkdir()
            paths.append(path := folder / "model.sysml")
            assert "is a new model of the activity" in hf.write(model, path)[0]
            old, new = (hf.solve(own, time_limit=5).makespan for own in (model, hf.read(path)))
            assert old == new, (source.name, activity.name)
    assert len(paths) > 20
    assert {path: own for path, own in validate_sysml(*paths).items() if own} == {}

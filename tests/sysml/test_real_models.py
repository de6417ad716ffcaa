"""Models that Cameo, Papyrus and other tools saved."""

import csv
import re
import zipfile

import mbse2hfgt as hf
from mbse2hfgt.api.reading import input_of
from mbse2hfgt.formats.registry import shelf_of
from mbse2hfgt.formats.xmi import document
from mbse2hfgt.formats.xmi.model_file import ModelFile
from mbse2hfgt.formats.xmi.reader import candidates


def models(corpus):
    cameo = [path for path in (corpus / "cameo").iterdir() if path.suffix not in (".md", ".tsv")]
    return sorted([*cameo, *(corpus / "papyrus").rglob("*.uml")])


def schedules(path, **options):
    """A result or an error for each activity of two or more actions. The file is parsed once."""
    file = input_of(path, default_duration=1, **options)
    shelf = shelf_of(file)
    for activity in shelf.activities:
        if activity.actions > 1:
            try:
                yield hf.solve(shelf.read(activity.id, file.overrides, []), time_limit=3)
            except hf.InputError as error:
                yield error


def content(path):
    if not zipfile.is_zipfile(path):
        return path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        return [(name, archive.read(name)) for name in archive.namelist()]


def test_nearly_all_activities_are_scheduled_and_the_rest_name_an_element(corpus):
    outcomes = [outcome for path in models(corpus) for outcome in schedules(path, assume="merges", unlimited=True)]
    failures = [o for o in outcomes if isinstance(o, hf.InputError) or o.makespan is None]
    assert len(failures) <= 0.03 * len(outcomes)
    for failure in failures:
        assert re.search("'.+'", str(failure) if isinstance(failure, hf.InputError) else failure.conflict[0])


def test_solve_then_strip_is_the_identity_and_adds_no_validator_error(corpus, tmp_path, validate_uml):
    with (corpus / "papyrus" / "BASELINE.tsv").open() as stream:
        baseline = {
            corpus / "papyrus" / row["file"]: int(row["errors"]) for row in csv.DictReader(stream, delimiter="\t")
        }
    allowed, tried = {}, 0
    for number, path in enumerate(models(corpus)):
        results = (o for o in schedules(path) if isinstance(o, hf.Result) and o.makespan is not None)
        if result := next(results, None):
            (tmp_path / str(number)).mkdir()
            once, twice, back = (tmp_path / str(number) / (name + path.suffix) for name in ("once", "twice", "back"))
            hf.write(result, once)
            hf.write(hf.solve(hf.read(once)), twice)
            hf.strip(once, back)
            assert content(back) == content(path) != content(once) == content(twice), path.name
            sides = [suffix for suffix in (".uml", ".notation") if path.with_suffix(suffix) in baseline]
            allowed |= {str(once.with_suffix(suffix)): baseline[path.with_suffix(suffix)] for suffix in sides}
            tried += 1
    errors = dict(re.findall(r"^(.*): (?:OK|FAILED): (\d+) errors", validate_uml(*allowed).stdout, re.MULTILINE))
    assert tried > 20
    assert {name: errors[name] for name, most in allowed.items() if int(errors[name]) > most} == {}


def test_colours_come_from_the_diagram_data(corpus):
    for name, expected in (("cameo/liines_lake.mdzip", 18), ("papyrus/smartmold/SmartMold.uml", 2)):
        parsed = document.Document(ModelFile.of(corpus / name, (corpus / name).read_bytes()))
        read = (hf.read(corpus / name, activity=c.id, incomplete=True) for c in candidates(parsed))
        assert (
            len({edge.id.rpartition("/")[2] for model in read for edge in model.activity.edges if edge.red}) == expected
        )

"""The Eclipse UML2 library loads what is written, and what it saves is read."""

from pathlib import Path

import mbse2hfgt as hf

MODELS = Path(__file__).parents[2] / "models"


def test_what_is_written_loads_without_an_error_and_for_papyrus_without_a_warning(check_uml2, yard, example):
    large = hf.Project([hf.Task("A", 1, {"coins": 3 * 10**9})], operands=[hf.Operand("coins", 4 * 10**9)])
    outputs = []
    for name, thing in (
        ("paper", hf.read(example)),
        ("large", large),
        ("bridges", hf.read(MODELS / "two_bridges.yaml")),
    ):
        for suffix in (".uml", ".xmi"):
            hf.write(hf.solve(thing, time_limit=5), output := yard / f"{name}{suffix}")
            outputs.append(output)
    hf.write(hf.solve(hf.read(yard / "paper_example.uml")), drawn := yard / "out.uml", show_on_diagram=True)
    run = check_uml2(*outputs, drawn)
    assert (run.returncode, ".uml: WARNING" in run.stdout) == (0, False), run.stdout


def test_what_it_saves_is_read_with_its_schedule(check_uml2, tmp_path, example):
    projects = {"paper": hf.read(example).project, "milestone": hf.Project([hf.Task("M", 0)])}
    projects["bridges"] = hf.read(MODELS / "two_bridges.yaml").project
    for name, project in projects.items():
        hf.write(hf.solve(project, time_limit=5), tmp_path / f"{name}.uml")
    assert check_uml2("--save", tmp_path / "saved", *tmp_path.glob("*.uml")).returncode == 0
    for name in projects:
        assert not hf.diff(tmp_path / f"{name}.uml", tmp_path / "saved" / f"{name}.uml")
    for name, makespan in (("paper", 15), ("milestone", 0)):
        saved = tmp_path / "saved" / f"{name}.uml"
        assert hf.check(hf.read(saved), saved).makespan == makespan

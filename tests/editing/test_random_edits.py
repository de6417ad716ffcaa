"""Random edits of a model give the project that the same edits give on the Project."""

import pytest
from editing.looking import covering, dangling, faults, moved
from editing.random_edits import Both, essence, random_project
from support.projects import seeds

import mbse2hfgt as hf


def edited(source, seed, by_name=False):
    both = Both(hf.edit(source), seed, by_name)
    for _ in range(12):
        both.step()
    output = source.with_name(f"out{seed}{source.suffix}")
    hf.write(both.edit, output)
    assert essence(hf.read(output).project) == essence(both.project), both.log
    return output


@pytest.mark.parametrize("seed", seeds(0, 40))
def test_a_generated_model(tmp_path, seed):
    source = tmp_path / f"in.{'uml' if seed % 2 else 'xmi'}"
    hf.write(random_project(seed), source)
    assert dangling(source, edited(source, seed)) == set()


@pytest.mark.parametrize("seed", seeds(0, 30))
def test_a_drawn_model(yard, seed):
    source = yard / f"paper_example.{('uml', 'mdzip', 'mdxml')[seed % 3]}"
    output = edited(source, seed, by_name=True)
    if source.suffix != ".uml":
        (yard / "paper_example.notation").unlink()
    else:
        diagrams = source.with_suffix(".notation"), output.with_suffix(".notation")
        assert moved(*diagrams) == covering(*diagrams) == []
    assert dangling(source, output) == set()


@pytest.mark.parametrize("seed", seeds(0, 5))
def test_a_project_file(tmp_path, seed):
    hf.write(random_project(seed), tmp_path / "in.json")
    edited(tmp_path / "in.json", seed)


def test_the_outputs_are_valid_uml(yard, validate_uml, check_uml2):
    outputs = [edited(yard / "paper_example.uml", seed, by_name=True) for seed in range(12)]
    for seed in range(12, 24):
        hf.write(random_project(seed), yard / f"in{seed}.uml")
        outputs.append(edited(yard / f"in{seed}.uml", seed))
    for run in (validate_uml(*outputs, *(path.with_suffix(".notation") for path in outputs)), check_uml2(*outputs)):
        assert (run.returncode, faults(run)) == (0, set())

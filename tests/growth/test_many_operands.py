"""Tables of projects with an operand for each activity."""

import pytest

import mbse2hfgt as hf


def people(size):
    operands = [hf.Operand(f"P {n}", 1 + n % 3, renewable=n % 2 == 0) for n in range(size)]
    tasks = [hf.Task(f"A{n}", 1, {f"P {n}": 1, f"P {(n + 2) % size}": 1}) for n in range(size)]
    return hf.Project(tasks, operands=operands)


def test_a_table_grows_with_the_demands_and_not_with_activities_times_operands(tmp_path):
    for size in (600, 1200):
        hf.write(people(size), tmp_path / f"{size}.csv")
    assert (tmp_path / "1200.csv").stat().st_size < 2.2 * (tmp_path / "600.csv").stat().st_size


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_listed_operands_come_back_whole(tmp_path, suffix):
    project = people(600)
    project.operands[:0] = [
        hf.Operand("a, b", 2),
        hf.Operand("crew", 2, changes=[(3, 1)]),
        hf.Operand("Crane", 1),
        hf.Operand("CRANE", 2),
        hf.Operand("made", 0, renewable=False),
        hf.Operand("Joe", 3, parts=2),
        hf.Operand("unused", 0),
    ]
    project.activities[0].uses |= {"a, b": 1, "crew": 1, "Crane": 1, "CRANE": 2, "Joe": 1}
    project.activities[1].produces = {"made": 2}
    project.activities.append(hf.Task("M", None, {"P 0": 1}, modes=[hf.Mode(1, {"P 2": 2}), hf.Mode(2, {"P 4": 1})]))
    assert hf.write(project, tmp_path / f"p.{suffix}") == []
    again = hf.read(tmp_path / f"p.{suffix}").project
    assert (again.operands, again.activities) == (project.operands, project.activities)


def test_a_resource_with_two_availabilities_is_still_refused(tmp_path):
    (tmp_path / "p.csv").write_text("id,duration,resources\nA,1,Crew\navailability,,Crew[2]\navailability,,crew[3]\n")
    with pytest.raises(hf.InputError, match="repeated with different data"):
        hf.read(tmp_path / "p.csv")

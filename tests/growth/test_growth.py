"""Work that once grew faster than the project is counted here, and never timed."""

import sys
from pathlib import Path

import pytest
from support.projects import read

import mbse2hfgt as hf
from mbse2hfgt.formats.document import syntax


def test_json_is_searched_for_a_line_only_when_there_is_a_fault(tmp_path, monkeypatch):
    asked, line = [], syntax._line
    monkeypatch.setattr(syntax, "_line", lambda text, path: asked.append(path) or line(text, path))
    activities = [{"id": f"A{n}", "duration": 1, "calendar": "site"} for n in range(5)]
    project = {"start": "2027-01-04", "calendars": [{"id": "site"}], "activities": activities}
    read(tmp_path, project)
    assert asked == []
    activities[3]["calendar"] = "side"
    with pytest.raises(hf.InputError, match=r"line 1, activities\[3\]\.calendar: There is no calendar 'side'"):
        read(tmp_path, project)


def counted_lines(work):
    """The lines of the package that `work` runs."""
    count, root = 0, str(Path(hf.__file__).parent)

    def trace(frame, event, argument):
        nonlocal count
        count += 1
        return trace if frame.f_code.co_filename.startswith(root) or "collections" in frame.f_code.co_filename else None

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        work()
    finally:
        sys.settrace(before)
    return count


def tasks(size, **more):
    return [hf.Task(f"A{n}", 1, **{key: value(n) for key, value in more.items()}) for n in range(size)]


def in_a_row(size):
    return [hf.Link(f"A{n - 1}", f"A{n}") for n in range(1, size)]


def saved(project, path, **options):
    hf.write(project, path)
    return lambda: hf.read(path, **options)


def chain(size, folder):
    return saved(hf.Project(tasks(size), in_a_row(size)), folder / "p.xmi")


def star(size, folder):
    links = [hf.Link(f"A{n}", "A0") for n in range(1, size)]
    return saved(hf.Project(tasks(size), links), folder / "p.xmi")


def people(size):
    return hf.Project(tasks(size, uses=lambda n: {f"P{n}": 2}), [], [hf.Operand(f"P{n}", 1) for n in range(size)])


def availabilities(size, folder):
    return saved(people(size), folder / "p.xmi", availability={f"P{n}": 2 for n in range(size)})


def raised_limits(size, folder):
    return saved(people(size), folder / "p.json", raise_limits=True)


def data_table(size, folder):
    (folder / "d.csv").write_text("id,duration,resources\n" + "".join(f"A{n},1,P{n}\n" for n in range(size)))
    return saved(hf.Project(tasks(size)), folder / "p.xmi", data=folder / "d.csv", unlimited=True)


def stocks_handed_along(size, folder):
    made = tasks(size, uses=lambda n: {f"S{n}": 1}, produces=lambda n: {f"S{n + 1}": 1})
    stocks = [hf.Operand(f"S{n}", int(n == 0), renewable=False) for n in range(size + 1)]
    net = hf.algorithm2(hf.algorithm1(hf.Project(made, in_a_row(size), stocks)))
    return lambda: net.handed_on


def vacations(size, folder):
    people = "".join(f'<resource id="{n}" name="P{n}"/>' for n in range(size))
    leave = "".join(f'<vacation resourceid="{n}" start="2027-01-05" end="2027-01-06"/>' for n in range(size))
    (folder / "p.gan").write_text(
        '<project name="P" version="3.2"><tasks><task id="1" name="A" start="2027-01-04" duration="1"/></tasks>'
        f"<resources>{people}</resources><vacations>{leave}</vacations></project>"
    )
    return lambda: hf.read(folder / "p.gan")


@pytest.mark.parametrize(
    "prepared", [chain, star, availabilities, raised_limits, data_table, stocks_handed_along, vacations]
)
def test_four_times_the_size_runs_four_times_the_lines(tmp_path, prepared):
    prepared(5, tmp_path)()  # imports
    small, large = (counted_lines(prepared(size, tmp_path)) for size in (100, 400))
    assert large < 4.2 * small

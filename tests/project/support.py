"""What the tests of the project formats share."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import strategies as st

from mbse2hfgt.base.errors import InputError, located
from mbse2hfgt.base.time.scale import Span, TimeScale
from mbse2hfgt.formats.document.writer import render_document
from mbse2hfgt.formats.format import Input
from mbse2hfgt.formats.options import ReadOptions
from mbse2hfgt.formats.registry import reader_of
from mbse2hfgt.formats.table.writer import render_table
from mbse2hfgt.project.network import Changeover, Hold, Link, Mode, Operand, Project, Task

ROOT = Path(__file__).parents[2]
EXAMPLE = (ROOT / "models/paper_example.csv").read_text()


def read(content, warnings=None, format=None, **options):
    data = content.encode() if isinstance(content, str) else content
    file = Input(Path("input"), data, format, ReadOptions(**options), warnings=[] if warnings is None else warnings)
    with located(file=file.path):
        name, family = reader_of(file)
        return family.read(file, name)


def render_project(project, format, warnings):
    """Unlike `hf.write`, this does not go by way of the activity."""
    return render_document(project, format) if format in ("json", "yaml") else render_table(project, format, warnings)


def refusal(content, **options):
    with pytest.raises(InputError) as caught:
        read(content, **options)
    assert caught.value.file == "input"
    return str(caught.value)


def unordered(project):
    """The project without the order of its activities and links."""
    return replace(
        project,
        activities=sorted(project.activities, key=lambda t: t.id),
        links=sorted(project.links, key=repr),
        summaries=sorted(project.summaries, key=lambda s: s.id),
    )


AWKWARD = [
    *("A", "a", "B", "1", "2", "01", "1.0", "1.10", "0", "-", "no", "null", "~", "<<", "and", "none", "id"),
    *("A, B", "A B", "A-B", "A SS", "ASS", "1SS+2", "1-2", "A+1", "1..2", '"A"', "'A'", " A", "A\n", "[A]"),
    *("=1+1", "'=1", '="1"', "@x", "#1", "# note", "\\u{41}", "_x0041_", "<r>x</r>", "---", "A;B", "A\r\nB"),
    *("availability", "Renewable", "deliveries", "Total", "Finish Project", "time step: 2", "activities:"),
    *("cost", "duration", "resources", "uses:A", "produces:A", "Predecessor 2", "mode", "é", "e\u0301"),
    *("split", "holds", "family", "changeovers", "A 2", "A for 2", "after", "A -> B", "A to B", "A[2]", "A\\", "A: 1"),
]
names = st.sampled_from(AWKWARD) | st.text(st.characters(codec="utf-8"), min_size=1, max_size=5)
times = st.integers(0, 12)
money = st.integers(0, 2000) | st.floats(0, 1e9)
SCALES = [
    TimeScale(),
    TimeScale(None, 8),
    TimeScale(Span(Fraction(1, 2))),
    TimeScale(Span(Fraction(1, 3))),
    TimeScale(Span(Fraction(9, 8))),
    TimeScale(Span(Fraction(4), "h"), 8),
    TimeScale(Span(Fraction(1), "d"), 24),
    TimeScale(Span(Fraction(1, 2), "d"), Fraction(15, 2)),
]


def maybe(strategy):
    return st.none() | strategy


@st.composite
def projects(draw):
    """Valid projects that use every feature, under names that invite misreading."""
    operands = []
    for id in draw(st.lists(names, max_size=3, unique=True)):
        events = draw(st.lists(st.tuples(times, times), max_size=2, unique_by=lambda event: event[0]))
        renewable = draw(st.booleans())
        changes, deliveries = (events, []) if renewable else ([], events)
        name = draw(st.just("") | names)
        operands.append(Operand(id, draw(times), renewable, name, changes, deliveries, draw(maybe(times))))
        operands[-1].changeovers = draw(st.lists(st.builds(Changeover, names, names, times), max_size=2))
    held = st.builds(Hold, st.sampled_from([o.id for o in operands] or [""]), st.integers(1, 9), times, times)
    amounts = (
        st.dictionaries(st.sampled_from([o.id for o in operands]), st.integers(1, 9)) if operands else st.builds(dict)
    )
    ids = draw(st.lists(names, min_size=1, max_size=5, unique=True))
    tasks = []
    for id in ids:
        task = Task(id, draw(times), draw(amounts), draw(st.just("") | names))
        if draw(st.booleans()):
            task.modes = draw(st.lists(st.builds(Mode, times, amounts, amounts, maybe(money)), max_size=2))
            task.duration = None if task.modes else task.duration
            task.produces = draw(amounts)
            task.release, task.deadline, task.due = (draw(maybe(times)) for _ in range(3))
            task.weight, task.cost, task.value = (draw(maybe(money)) for _ in range(3))
            task.cash = draw(maybe(st.floats(-1e6, 1e6)))
            task.blackouts = [(start, start + 2) for start in draw(st.lists(times, max_size=2))]
            task.estimate = draw(maybe(st.sampled_from([(1, 2, 5), (0.5, 1.125, 2.1)])))
            task.split, task.family = draw(st.booleans()), draw(st.just("") | names)
            task.holds = draw(st.lists(held, max_size=2 if operands else 0))
        tasks.append(task)
    links = []
    pairs = [(a, b) for index, a in enumerate(ids) for b in ids[index + 1 :]]
    for source, target in draw(st.lists(st.sampled_from(pairs), max_size=7)) if pairs else ():
        lag = draw(st.integers(-3, 3))
        general = Link(
            source,
            target,
            draw(st.sampled_from(["FS", "SS", "FF", "SF"])),
            lag,
            draw(maybe(st.integers(lag, 5))),
        )
        links.append(draw(st.sampled_from([Link(source, target), general])))
    return Project(
        tasks,
        list(dict.fromkeys(links)),
        operands,
        draw(st.just("Project") | names),
        draw(maybe(times)),
        draw(maybe(st.floats(0, 1))),
        draw(st.sampled_from(SCALES)),
    )

"""A schedule into the explicit program's variables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from functools import cache
from itertools import pairwise
from typing import Any

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.time.parts import cut_at_pauses
from mbse2hfgt.hfgt import state
from mbse2hfgt.hfgt.interruptions import stages
from mbse2hfgt.hfgt.matrix import LabelledMatrix
from mbse2hfgt.hfgt.replay import Firing, InParts, Replay
from mbse2hfgt.hfgt.start_rows import level_at
from mbse2hfgt.hfnmcf.as_built import is_users
from mbse2hfgt.hfnmcf.variables import from_outside


def load_replay(program: Any, replay: Replay) -> list[Any]:
    """Give every variable that the builder made for this net its value in this schedule.

    Returns those that are fixed at another value.
    """
    net, horizon = replay.net, len(program.model().k)
    check_fits(replay, horizon)
    replay = _idle_in_pauses(replay)
    x = {symbol: state.state_matrix(replay, symbol, horizon) for symbol in ("U_minus", "U_plus", "Q_S", "Q_E")}
    ends, tokens = x["U_plus"], x["Q_S"]

    def expired(p: str, k: int) -> int:
        given = sum(w * ends[t, k] for t, w in net.givers[p].items())
        return int(tokens[p, k] + given + from_outside(net.place[p])[k])

    def happened(first: str, event: str, k: int) -> int:
        names = next(side for lag in net.lags for side in (lag.sources, lag.targets) if side[0] == first)
        firings = [Firing(name, start) for name in names for start in replay.starts.get(name, ())]
        return sum((replay.finish(firing) if event == "finish" else firing.start) < k for firing in firings)

    rounds, (work, resumes), use = _rounds(replay), _split_work(replay), cache(lambda p: state.use_profile(replay, p))
    values: dict[str, Any] = {symbol: _by_row_and_k(matrix) for symbol, matrix in x.items()}
    values |= {
        "Q_B": values["Q_S"],
        "U_expired": expired,
        "is_over": lambda k: int(any(start < k for start in replay.starts.get(net.finish, ()))),
        "happened": happened,
        "lacks": lambda t, p: int(tokens[p, horizon + 1] < net.takes[t][p]),
        "has_fired": lambda t, k: int(any(start < k for start in replay.starts.get(t, ()))),
        "U_round": lambda *index: rounds[index],
        "use_squared": lambda p, k: level_at(use(p), k - 2) ** 2,
        "U_work": lambda *index: int(index in work),
        "U_resume": lambda *index: int(index in resumes),
    }
    return assign(program, values)


def _idle_in_pauses(replay: Replay) -> Replay:
    """In the program, split work holds nothing while its calendar pauses."""
    net = replay.net
    if not any(t.may_split and t.calendar for t in net.transitions):
        return replay

    def cut(firing: Firing) -> Firing:
        t = net.transition[firing.transition]
        return InParts.of(t.id, cut_at_pauses(t.calendar, replay.parts(firing))) if t.may_split else firing

    return Replay(net, map(cut, replay.firings))


def _split_work(replay: Replay) -> tuple[set[tuple[str, int, int]], set[tuple[str, int]]]:
    """The entries of U_work and of U_resume that are 1."""
    work, resumes = set[tuple[str, int, int]](), set[tuple[str, int]]()
    for firing in replay.firings:
        if (t := replay.net.transition[firing.transition]).may_split:
            steps = [step for part in replay.parts(firing) for step in range(*part)]
            numbers = [number for number, stage in enumerate(stages(replay.net, t)) for _ in range(stage.duration)]
            work |= {(t.id, number, step + 1) for number, step in zip(numbers, steps, strict=False)}
            later = (step for before, step in pairwise(steps) if t.reach(before + 1) < step)
            resumes |= {(t.id, step + 1) for step in (firing.start, *later)}
    return work, resumes


def check_fits(replay: Replay, horizon: int) -> None:
    if replay.makespan >= horizon:
        raise InputError(
            f"The schedule ends at {replay.makespan}, past the program's horizon of {horizon}",
            f"Build the program with horizon={replay.makespan + 1} or more",
        )


def assign(program: Any, values: Mapping[str, Callable[..., float]]) -> list[Any]:
    """Give each of these variables its values, by its index. Returns the entries that are fixed at another."""
    differing = []
    for name, value_at in values.items():
        variable = program.component(name)
        if variable is None or is_users(variable):
            continue
        for index, entry in variable.items():
            value = value_at(*index) if isinstance(index, tuple) else value_at(index)
            if not entry.fixed:
                entry.set_value(value, skip_validation=True)
            elif entry.value != value:
                differing.append(entry)
    return differing


def _by_row_and_k(matrix: LabelledMatrix) -> Callable[[str, int], float]:
    """Plain lists are several times faster to look into than the array."""
    rows = dict(zip(matrix.rows, matrix.values.tolist(), strict=True))
    return lambda row, k: rows[row][k - 1]


def _rounds(replay: Replay) -> Counter[tuple[str, int, int]]:
    """One firing a round, in the order in which the replay found tokens."""
    group = {name: number for number, names in enumerate(replay.net.instant_cycles) for name in names}
    done: Counter[tuple[int, int]] = Counter()
    rounds: Counter[tuple[str, int, int]] = Counter()
    for name, start in replay.instant_order:
        if name in group:
            rounds[name, start + 1, done[group[name], start]] += 1
            done[group[name], start] += 1
    return rounds

"""One sample: draw the durations, place the jobs in their order, and trace what sets the finish.

The functions share one file because numba renews its cache only when the file of the called function changes.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numba import njit

from mbse2hfgt.solvers.numba_cache import BARE, cached_jit, inner_jit
from mbse2hfgt.solvers.sampling import arrays as a
from mbse2hfgt.solvers.sampling.arrays import FAR, SampleBuffers, SamplerTables, Tally

UINT: Any = np.uint64
INT = cast(Callable[[Any], int], np.int64)
_inner = inner_jit(forceinline=True, **BARE)
_MOST_PASSES = 100
_PLACED, _UNSETTLED, _STUCK = 0, 1, 2


@_inner
def _mixed(bits: Any) -> Any:
    """SplitMix64's output. A draw is a function of the seed, the sample and the job, so any worker can make it."""
    bits = (UINT(bits) + UINT(1)) * UINT(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> UINT(30)) * UINT(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> UINT(27)) * UINT(0x94D049BB133111EB)
    return bits ^ bits >> UINT(31)


@_inner
def _pert(table: a.Array, shape: int, bits: Any) -> Any:
    """The beta-PERT quantile, between two tabulated shapes. In the outer cells the tail is a power law."""
    if shape < 0:  # uniform
        return INT(bits >> UINT(11)) / 2**53
    row, blend = shape // a.SHAPE_UNIT, shape % a.SHAPE_UNIT / a.SHAPE_UNIT
    cell, part = INT(bits >> UINT(56)), INT(bits & UINT(2**40 - 1)) / 2**40
    if cell in (0, a.CELLS - 1):
        peak = (row + blend) / a.SHAPES
        part = part ** (1 / (1 + 4 * peak)) if cell == 0 else 1 - part ** (1 / (5 - 4 * peak))
    near = table[row, cell] + part * (table[row, cell + 1] - table[row, cell])
    far = table[row + 1, cell] + part * (table[row + 1, cell + 1] - table[row + 1, cell])
    return near + blend * (far - near)


@_inner
def _locate(values: a.Array, low: int, high: int, value: int) -> int:
    """The last index in [low, high) whose value is not past this one, or else the first."""
    size = high - low
    while size > 1:
        half = size >> 1
        low += half * (values[UINT(low + half)] <= value)
        size -= half
    return low


@njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **BARE)  # type: ignore[untyped-decorator]
def _shifted(calendars: a.Array, stretches: a.Array, calendar: int, time: int, work: int) -> Any:
    """When work resumes after `work` more of it than lies before `time`."""
    own, last = calendars[calendar], calendars[calendar + 1, a.FIRST]
    if time > 0:
        laps = max(0, (time - own[a.SETTLED]) // own[a.PERIOD])
        time -= laps * own[a.PERIOD]
        begin, end, before = stretches[_locate(stretches[:, 0], own[a.FIRST], last, time)]
        time = laps * own[a.PER_PERIOD] + before + max(0, min(time, end) - begin)
    work += time
    if work < 0:
        return work
    laps = max(0, (work - own[a.LEAD]) // own[a.PER_PERIOD])
    work -= laps * own[a.PER_PERIOD]
    begin, _, before = stretches[_locate(stretches[:, 2], own[a.FIRST], last, work)]
    return laps * own[a.PERIOD] + begin + work - before


@_inner
def _moved(t: SamplerTables, calendar: int, time: int, work: int) -> int:
    if calendar < 0 or not work:
        return time + work
    return INT(_shifted(t.calendars, t.stretches, calendar, time, work - (work > 0)) + (work > 0))


@_inner
def _floor(t: SamplerTables, w: SampleBuffers, job: int, arc: int) -> int:
    """The earliest start that an arc leaves to its target."""
    source = UINT(t.arcs[arc, a.SOURCE])
    event = w.finishes[source] if t.arcs[arc, a.FROM_FINISH] else w.starts[source]
    event = _moved(t, t.arcs[arc, a.LAG_CALENDAR], event, t.arcs[arc, a.LAG])
    return _moved(t, t.jobs[job, a.CALENDAR], event, -w.durations[job]) if t.arcs[arc, a.TO_FINISH] else event


@_inner
def _fit(t: SamplerTables, w: SampleBuffers, use: int, start: int, length: int, once: bool) -> int:
    """The earliest start from this one on at which the use is met, or with `once`, may be. FAR if never."""
    word, take, steps, free = t.uses[use, a.WORD], t.uses[use, a.TAKE], w.steps, w.free
    guard, end = t.words[word, a.GUARD], w.ends[word]
    index = _locate(steps, t.words[word, a.ROOM], end, start)
    if t.words[word, a.STOCK]:
        length, spent = max(1, length), take - t.uses[use, a.GIVE]
        for short in range(end - 1, index - 1 if spent > 0 else end, -1):
            if not (free[short] - spent) & guard:
                return INT(steps[short + 1])
    finish = start + length
    while take and length and steps[UINT(index)] < finish and start < FAR:
        index += 1
        if (free[UINT(index - 1)] - take) & guard != guard:
            start = steps[UINT(index)]
            finish = start if once else start + length
    return start


@_inner
def _split(w: SampleBuffers, word: int, index: int, time: int) -> int:
    """The index of a level that begins at this time, which lies in the level at `index`."""
    if w.steps[UINT(index)] == time:
        return index
    w.ends[word] += 1
    for later in range(w.ends[word], index, -1):
        w.steps[UINT(later)], w.free[UINT(later)] = w.steps[UINT(later - 1)], w.free[UINT(later - 1)]
    w.steps[UINT(index + 1)] = time
    return index + 1


@_inner
def _take(t: SamplerTables, w: SampleBuffers, use: int, start: int, finish: int) -> None:
    word, take = t.uses[use, a.WORD], t.uses[use, a.TAKE]
    first = last = _split(w, word, _locate(w.steps, t.words[word, a.ROOM], w.ends[word], start), start)
    while w.steps[UINT(last + 1)] <= finish:
        last += 1
    last = _split(w, word, last, finish)
    for index in range(first, last):
        w.free[UINT(index)] -= take
    for index in range(last, w.ends[word] if t.words[word, a.STOCK] else last):
        w.free[UINT(index)] += t.uses[use, a.GIVE] - take
    w.left[use] = w.free[UINT(first)]


@_inner
def _place(t: SamplerTables, w: SampleBuffers, job: int, start: int) -> bool:
    calendar, first, last = t.jobs[job, a.CALENDAR], t.jobs[job, a.USES], t.jobs[job + 1, a.USES]
    dark, light = t.jobs[job, a.BLACKOUTS], t.jobs[job + 1, a.BLACKOUTS]
    duration, use, content, plain = w.durations[job], first, 0, calendar < 0 and dark == light
    w.ready[job], w.freed[job] = start, -1
    while start <= t.jobs[job, a.LATEST]:
        if calendar >= 0:
            start = _shifted(t.calendars, t.stretches, calendar, start, INT(0))
        finish = _moved(t, calendar, start, duration)
        if dark < light and t.blackouts[dark, 0] < finish:
            if start < t.blackouts[dark, 1] and duration:
                start, content, w.ready[job], w.freed[job] = t.blackouts[dark, 1], 0, FAR, -1
            dark += 1
        elif content < last - first:
            fit = _fit(t, w, use, start, finish - start, not plain)
            content += 1
            if fit > start:
                start, content, w.freed[job] = fit, plain and not t.words[t.uses[use, a.WORD], a.STOCK], fit
            use = use + 1 if use + 1 < last else first
        else:
            for use in range(first, last):
                _take(t, w, use, start, finish)
            w.starts[job], w.finishes[job] = start, finish
            return bool(start <= t.jobs[job, a.LATEST])
    return False


@_inner
def _pass(t: SamplerTables, w: SampleBuffers, soft: bool) -> int:
    """Place each job as early as it fits. One that an arc from a later job finds too early is held back next time."""
    for word in range(len(t.words) - 1):
        end = t.words[word, a.ROOM]
        for level in range(t.words[word, a.LEVELS], t.words[word + 1, a.LEVELS]):
            w.steps[end], w.free[end] = t.levels[level, 0], t.levels[level, 1]
            end += 1
        w.steps[end], w.ends[word] = FAR, end
    for job in range(len(w.starts)):
        start = w.floors[job]
        for arc in range(t.jobs[job, a.ARCS], t.jobs[job + 1, a.ARCS]):
            if t.arcs[arc, a.SOURCE] < job and (soft or not t.arcs[arc, a.SOFT]):
                start = max(start, _floor(t, w, job, arc))
        if not _place(t, w, job, start):
            return _STUCK
    state = _PLACED
    for job in range(len(w.starts) * t.backward):
        for arc in range(t.jobs[job, a.ARCS], t.jobs[job + 1, a.ARCS]):
            floor = _floor(t, w, job, arc)
            if floor > w.starts[job] and (soft or not t.arcs[arc, a.SOFT]):
                w.floors[job], state = max(floor, w.floors[job]), _UNSETTLED
    return state


@_inner
def _holds_up(t: SamplerTables, w: SampleBuffers, other: int, job: int) -> bool:
    """Whether the job needs what the other, placed before it, gives back or produces as it finishes."""
    for use in range(t.jobs[job, a.USES], t.jobs[job + 1, a.USES]):
        for theirs in range(t.jobs[other, a.USES], t.jobs[other + 1, a.USES]):
            shared = t.uses[use, a.FIELDS] & t.uses[theirs, a.FIELDS]
            if t.uses[use, a.WORD] == t.uses[theirs, a.WORD] and shared and t.uses[theirs, a.GIVE]:
                lacking = (w.left[use] - t.uses[theirs, a.GIVE]) & shared != shared
                if t.uses[use, a.TAKE] and (lacking or w.freed[job] >= 0):
                    return True
    return False


@_inner
def _trace(t: SamplerTables, w: SampleBuffers, makespan: int) -> None:
    """Mark the jobs that finish last, and then whatever a marked job had to wait for."""
    size, mask = 0, UINT(len(w.buckets) - 1)
    for bucket in range(len(w.buckets)):
        w.buckets[bucket] = -1
    for job in range(len(w.starts)):
        bucket = _mixed(w.finishes[job]) & mask
        w.chain[job], w.buckets[bucket] = w.buckets[bucket], job
        w.critical[job], w.stack[size] = w.finishes[job] == makespan, job
        size += w.critical[job]
    while size:
        size -= 1
        job = w.stack[size]
        for arc in range(t.jobs[job, a.ARCS], t.jobs[job + 1, a.ARCS] if w.freed[job] < 0 else 0):
            other = t.arcs[arc, a.SOURCE]
            if not w.critical[other] and w.ready[job] <= _floor(t, w, job, arc) <= w.starts[job]:
                w.critical[other], w.stack[size], size = 1, other, size + 1
        time = w.starts[job] if w.freed[job] < 0 else w.freed[job]
        other = w.buckets[_mixed(time) & mask] if t.jobs[job, a.USES] < t.jobs[job + 1, a.USES] else -1
        while other >= 0:
            if other < job and w.finishes[other] == time and not w.critical[other] and _holds_up(t, w, other, job):
                w.critical[other], w.stack[size], size = 1, other, size + 1
            other = w.chain[other]


@cached_jit(**BARE)
def sample(t: SamplerTables, w: SampleBuffers, tally: Tally, seed: int, first: int) -> None:
    """Fill the tally with the samples from number `first` on. The last one's schedule stays in `w`."""
    for number in range(len(tally.finishes)):
        key = _mixed(_mixed(seed) + UINT(first + number))
        for job in range(len(w.starts)):
            if t.jobs[job, a.RANGE]:
                w.shares[job] = _pert(t.quantiles, t.jobs[job, a.SHAPE], _mixed(key + UINT(t.jobs[job, a.STREAM])))
            w.durations[job] = t.jobs[job, a.LOW] + INT(w.shares[job] * t.jobs[job, a.RANGE] + 0.5)
        # Where the maximal lags cannot be kept, the sample goes on without them.
        for missed in range(1 + t.backward):
            for job in range(len(w.starts)):
                w.floors[job] = t.jobs[job, a.RELEASE]
            state, passes = _UNSETTLED, 0
            while state == _UNSETTLED and passes < _MOST_PASSES + missed * len(w.starts):
                state, passes = _pass(t, w, not missed), passes + 1
            if state == _PLACED:
                break
        if state != _PLACED:
            tally.finishes[number] = -1
            continue
        makespan = INT(0)
        for job in range(len(w.starts)):
            makespan = max(makespan, w.finishes[job])
            missed |= w.finishes[job] > t.jobs[job, a.DEADLINE]
        tally.finishes[number], tally.missed[number] = makespan, missed
        _trace(t, w, makespan)
        for job in range(len(w.starts)):
            tally.critical[job] += w.critical[job]
            tally.moments[job, 0] += w.shares[job]
            tally.moments[job, 1] += w.shares[job] ** 2
            tally.moments[job, 2] += w.shares[job] * makespan

"""The search's inner loops: a genetic algorithm on activity lists, with forward-backward justification.

They share one file because numba renews its cache only when the file of the called function changes.
Nothing here allocates, so reference counting is switched off. Direction 1 works in mirrored time.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from mbse2hfgt.solvers.engines.search.breaks import AFTER, MOST_PARTS, Breaks
from mbse2hfgt.solvers.engines.search.extras import FAR, Extras
from mbse2hfgt.solvers.engines.search.guidance import CERTAIN
from mbse2hfgt.solvers.engines.search.jobs import Jobs
from mbse2hfgt.solvers.engines.search.pools import Array, Pools
from mbse2hfgt.solvers.engines.search.state import Population, SearchBuffers, Tuning
from mbse2hfgt.solvers.engines.search.vectors import WINDOW, enough, lowest_bit, subtract
from mbse2hfgt.solvers.numba_cache import BARE, cached_jit, inner_jit

UINT: Any = np.uint64  # an unsigned index spares the test for a negative one
INT = cast(Callable[[Any], int], np.int64)
_LEAST_PRICE = 0.01  # of a change of mode, so that among free ones the greatest relief wins
_OPTIONS = BARE | {"fastmath": {"reassoc", "nsz"}}
_inner, _inlined = inner_jit(**_OPTIONS), inner_jit(forceinline=True, **_OPTIONS)


@_inlined
def _below(random: Array, limit: int) -> int:
    """A random number from 0 to limit - 1."""
    random[0] = random[0] * UINT(6364136223846793005) + UINT(1442695040888963407)
    return INT((random[0] >> UINT(32)) * UINT(limit) >> UINT(32))


@_inlined
def _chance(random: Array, share: float) -> bool:
    return _below(random, 1 << 20) < share * (1 << 20)


@_inlined
def _any_mode(jobs: Jobs, work: SearchBuffers, job: int) -> int:
    mode, drawn = INT(jobs.first_mode[job]), _below(work.random, CERTAIN)
    while jobs.odds[UINT(mode)] <= drawn:
        mode += 1
    return mode


@_inner
def _reset(jobs: Jobs, pools: Pools, work: SearchBuffers, mirror: int) -> None:
    """Give every pool its whole capacity, read backwards from step `mirror` unless that is negative."""
    mirrored = mirror >= 0 and not jobs.reversible
    reach = min(pools.length, max(work.reach[0], mirror) + WINDOW)
    for plane in range(pools.planes):
        base = plane * pools.length
        for step in range(reach):
            work.free[UINT(base + step)] = pools.capacity[UINT(base + step)]
        for step in range(min(reach, mirror) if mirrored else 0):
            work.free[base + step] = pools.capacity[base + mirror - 1 - step]
    for word in range(len(pools.guard)):
        end, first, last = INT(pools.room_from[word]), INT(pools.level_from[word]), INT(pools.level_from[word + 1])
        begin = 0
        for index in range(last - first):
            level = last - 1 - index if mirrored else first + index
            if not mirrored or pools.level_step[level] < mirror:
                work.steps[end] = begin if mirrored else pools.level_step[level]
                work.words[end] = pools.level_free[level]
                begin = mirror - pools.level_step[level]
                end += 1
        if mirrored:
            work.steps[end], work.words[end] = begin, pools.level_free[last - 1]
            end += 1
        work.steps[end] = FAR
        work.ends[word] = end


@_inlined
def _fit_in_planes(pools: Pools, free: Array, mode: int, start: int, duration: int) -> int:
    while True:
        bits = ~UINT(0)
        for plane in range(pools.planes):
            bits &= enough(free, plane * pools.length + start, pools.demand[UINT(mode * pools.planes + plane)])
        for stage in range(5):
            bits &= bits >> UINT(pools.shifts[UINT(5 * mode + stage)] & 63)
        if bits:
            return start + INT(lowest_bit(bits))
        start += WINDOW + 1 - duration


@_inlined
def _locate(steps: Array, low: int, high: int, step: int) -> int:
    """The last index in [low, high) whose step is not past this one."""
    size = high - low
    while size > 1:
        half = size >> 1
        low += half * (steps[UINT(low + half)] <= step)
        size -= half
    return low


@_inlined
def _fit_in_words(pools: Pools, work: SearchBuffers, mode: int, start: int, duration: int) -> int:
    first, last = INT(pools.use_from[mode]), INT(pools.use_from[mode + 1])
    steps, words = work.steps, work.words
    use, content = first, 0
    while content < last - first:
        word, need = pools.use_word[use], pools.use_need[use]
        guard = pools.guard[word]
        index = _locate(steps, INT(pools.room_from[word]), work.ends[word], start)
        tried = start
        while steps[UINT(index)] < start + duration:
            lacking = (words[UINT(index)] - need) & guard != guard
            index += 1
            start = steps[UINT(index)] if lacking else start
        content = content + 1 if start == tried else 1
        use = use + 1 if use + 1 < last else first
    return start


@_inlined
def _split(work: SearchBuffers, word: int, index: int, step: int) -> int:
    """The index at which this step begins, given that of the stretch that it lies in."""
    steps, words = work.steps, work.words
    if steps[UINT(index)] == step:
        return index
    work.ends[word] += 1
    for other in range(work.ends[word], index, -1):
        steps[UINT(other)], words[UINT(other)] = steps[UINT(other - 1)], words[UINT(other - 1)]
    steps[UINT(index + 1)] = step
    return index + 1


@_inlined
def _take_from_words(pools: Pools, work: SearchBuffers, mode: int, start: int, finish: int) -> None:
    for use in range(pools.use_from[mode], pools.use_from[mode + 1]):
        word = INT(pools.use_word[use])
        index = _split(work, word, _locate(work.steps, INT(pools.room_from[word]), work.ends[word], start), start)
        while work.steps[UINT(index)] < finish:
            if work.steps[UINT(index + 1)] > finish:
                _split(work, word, index, finish)
            work.words[UINT(index)] -= pools.use_need[use]
            index += 1


@_inlined
def _fit(pools: Pools, work: SearchBuffers, mode: int, start: int, duration: int) -> int:
    if pools.planes:
        return _fit_in_planes(pools, work.free, mode, start, duration)
    return _fit_in_words(pools, work, mode, start, duration)


@_inner
def _fit_in_window(jobs: Jobs, pools: Pools, work: SearchBuffers, mode: int, start: int, mirror: int) -> int:
    """The first start that also respects the mode's release and blackouts, or in mirrored time its deadline."""
    duration = jobs.duration[mode]
    start = max(start, jobs.earliest[mode] if mirror < 0 else mirror - duration - max(0, jobs.latest[mode]))
    while True:
        start = fitting = _fit(pools, work, mode, start, duration)
        for period in range(jobs.blackout_from[mode], jobs.blackout_from[mode + 1]):
            begin, end = jobs.blackouts[2 * period], jobs.blackouts[2 * period + 1]
            if mirror >= 0:
                begin, end = mirror - end, mirror - begin
            if start < end and begin < start + duration:
                start = end
        if start == fitting:
            return start


@_inlined
def _after(jobs: Jobs, events: Array, event: int) -> int:
    earliest = 0
    for arc in range(jobs.arc_from[UINT(event)], jobs.arc_from[UINT(event + 1)]):
        earliest = max(earliest, events[jobs.arc_event[UINT(arc)]] + jobs.arc_lag[UINT(arc)])
    return earliest


@_inlined
def _excess(jobs: Jobs, left: Array, old: int, new: int) -> int:
    """By how much the stocks would fall short if one mode took another's place."""
    total = 0
    for stock in range(len(left)):
        total += max(0, jobs.takes[UINT(new), stock] - jobs.takes[UINT(old), stock] - left[stock])
    return total


@_inlined
def _switch(jobs: Jobs, work: SearchBuffers, job: int, mode: int) -> None:
    for stock in range(len(work.left)):
        work.left[stock] -= jobs.takes[UINT(mode), stock] - jobs.takes[work.modes[job], stock]
    work.modes[job] = mode


@_inner
def _worked(extras: Extras, calendar: int, time: int) -> int:
    if calendar < 0 or time < 0:
        return time
    laps = max(0, (time - extras.repeats[calendar, 0]) // extras.repeats[calendar, 1])
    time -= laps * extras.repeats[calendar, 1]
    index = _locate(
        extras.stretch_begin, INT(extras.stretch_from[calendar]), INT(extras.stretch_from[calendar + 1]), time
    )
    inside = max(0, min(time, extras.stretch_end[index]) - extras.stretch_begin[index])
    return INT(laps * extras.repeats[calendar, 3] + extras.stretch_before[index] + inside)


@_inner
def _start_of(extras: Extras, calendar: int, done: int) -> int:
    if calendar < 0 or done < 0:
        return done
    laps = max(0, (done - extras.repeats[calendar, 2]) // extras.repeats[calendar, 3])
    done -= laps * extras.repeats[calendar, 3]
    index = _locate(
        extras.stretch_before, INT(extras.stretch_from[calendar]), INT(extras.stretch_from[calendar + 1]), done
    )
    return INT(laps * extras.repeats[calendar, 1] + extras.stretch_begin[index] + done - extras.stretch_before[index])


@_inlined
def _moved(extras: Extras, calendar: int, time: int, steps: int) -> int:
    if not steps:
        return time
    return _start_of(extras, calendar, _worked(extras, calendar, time) + steps - (steps > 0)) + (steps > 0)


@_inner
def _clash(jobs: Jobs, extras: Extras, pools: Pools, work: SearchBuffers, mode: int, start: int, finish: int) -> int:
    """The end of a shortage or a blackout that this time runs into, or else its start."""
    for use in range(pools.use_from[mode], pools.use_from[mode + 1]):
        word, need = pools.use_word[use], pools.use_need[use]
        index, clear = _locate(work.steps, INT(pools.room_from[word]), work.ends[word], start), start
        while work.steps[index] < finish:
            if (work.words[index] - need) & pools.guard[word] != pools.guard[word]:
                clear = work.steps[index + 1]
            index += 1
        if clear > start:
            return clear
    for period in range(jobs.blackout_from[mode], jobs.blackout_from[mode + 1]):
        if start < jobs.blackouts[2 * period + 1] and jobs.blackouts[2 * period] < finish:
            return INT(jobs.blackouts[2 * period + 1])
    return _supplied(extras, work, mode, start, finish)


@_inlined
def _supplied(extras: Extras, work: SearchBuffers, mode: int, start: int, finish: int) -> int:
    """The end of a shortage of some stock that this time would cause, or else its start."""
    for stock in range(0 if work.stuck[0] else len(extras.supply)):
        drawn, index = extras.draws[mode, stock], extras.supply_ends[stock] - 1
        while drawn and index >= 0 and extras.supply[stock, 0, index + 1] > start:
            during = start < finish and extras.supply[stock, 0, index] < finish
            if extras.supply[stock, 1, index] < drawn - extras.yields[mode, stock] * (not during):
                return INT(extras.supply[stock, 0, index + 1])
            index -= 1
    return start


@_inlined
def _take(pools: Pools, work: SearchBuffers, row: int, begin: int, end: int) -> None:
    for plane in range(pools.planes):
        subtract(work.free, plane * pools.length + begin, pools.demand[UINT(row * pools.planes + plane)], end - begin)
    if not pools.planes:
        _take_from_words(pools, work, row, begin, end)


@_inlined
def _shortage(pools: Pools, work: SearchBuffers, row: int, begin: int, end: int) -> tuple[int, int]:
    """The first stretch in this time in which a row's demands are not met. It begins at `end` if there is none."""
    first, last = end, end
    if pools.planes:
        bits = ~UINT(0)
        for plane in range(pools.planes):
            bits &= enough(work.free, plane * pools.length + begin, pools.demand[UINT(row * pools.planes + plane)])
        free = INT(lowest_bit(~bits))
        if begin + free < end:
            first, last = begin + free, begin + min(WINDOW, free + INT(lowest_bit(bits >> UINT(free))))
        return first, last
    for use in range(pools.use_from[row], pools.use_from[row + 1]):
        word, need = pools.use_word[use], pools.use_need[use]
        index = _locate(work.steps, INT(pools.room_from[word]), work.ends[word], begin)
        while max(begin, work.steps[index]) < first:
            if (work.words[index] - need) & pools.guard[word] != pools.guard[word]:
                first, last = max(begin, work.steps[index]), work.steps[index + 1]
            index += 1
    return first, last


@_inlined
def _obstacle(
    jobs: Jobs, pools: Pools, work: SearchBuffers, mode: int, row: int, begin: int, end: int, mirror: int
) -> tuple[int, int]:
    """The first shortage or blackout in this time."""
    first, last = _shortage(pools, work, row, begin, end)
    for period in range(jobs.blackout_from[mode], jobs.blackout_from[mode + 1]):
        opens, closes = jobs.blackouts[2 * period], jobs.blackouts[2 * period + 1]
        if mirror >= 0:
            opens, closes = mirror - closes, mirror - opens
        if begin < closes and max(begin, opens) < first:
            first, last = max(begin, opens), closes
    return first, last


@_inlined
def _work_before(extras: Extras, calendar: int, time: int) -> int:
    return time if calendar < 0 else _worked(extras, calendar, time)


@_inlined
def _resumed(extras: Extras, calendar: int, time: int, steps: int) -> int:
    """When work resumes, after this many steps of it from this time on."""
    return time + steps if calendar < 0 else _start_of(extras, calendar, _worked(extras, calendar, time) + steps)


@_inlined
def _done(extras: Extras, calendar: int, time: int, steps: int) -> int:
    """When this many steps of work are done, which are at least one."""
    return _resumed(extras, calendar, time, steps - 1) + 1


@_inlined
def _find_parts(
    jobs: Jobs, extras: Extras, breaks: Breaks, pools: Pools, work: SearchBuffers, job: int, time: int, mirror: int
) -> None:
    """Note the parts that split work gets if it fills every gap from this time on."""
    mode, parts, count = INT(work.modes[job]), breaks.parts, 0
    calendar = extras.calendar[mode] if mirror < 0 else -1
    first, last = INT(breaks.piece_from[mode]), INT(breaks.piece_from[mode + 1])
    for index in range(last - first):
        piece = first + index if mirror < 0 else last - 1 - index
        left, row = breaks.length[piece], len(jobs.duration) + 2 * piece
        while left:
            time = _resumed(extras, calendar, time, 0)
            end = _done(extras, calendar, time, left)
            stop, resume = _obstacle(jobs, pools, work, mode, row, time, end, mirror)
            steps = _work_before(extras, calendar, stop) - _work_before(extras, calendar, time)
            if steps == left or (steps and count < MOST_PARTS):
                parts[job, 3 * count + 1], parts[job, 3 * count + 3] = time, row
                parts[job, 3 * count + 2] = _done(extras, calendar, time, steps)
                count, left = count + 1, left - steps
            time = resume
    parts[job, 0] = count


@_inlined
def _window(
    jobs: Jobs, extras: Extras, breaks: Breaks, mode: int, piece: int, start: int, mirror: int
) -> tuple[int, int, int]:
    """When a stint begins and ends, and the steps from the start to its begin."""
    duration, offset, length = jobs.duration[mode], breaks.offset[piece], breaks.length[piece]
    if mirror >= 0:
        offset = -length if offset == AFTER else duration - offset - length
        return max(0, start + offset), start + offset + length, offset
    calendar = extras.calendar[mode]
    if offset == AFTER:
        finish = _done(extras, calendar, start, duration)
        return finish, finish + length, duration
    return _resumed(extras, calendar, start, offset), _done(extras, calendar, start, offset + length), offset


@_inlined
def _place_with_stints(
    jobs: Jobs, extras: Extras, breaks: Breaks, pools: Pools, work: SearchBuffers, mode: int, start: int, mirror: int
) -> tuple[int, int]:
    """The start and the finish that it gets."""
    calendar, duration = extras.calendar[mode] if mirror < 0 else -1, jobs.duration[mode]
    tried = finish = -1
    while start != tried:
        if jobs.reversible:
            start = _fit(pools, work, mode, start, duration)
        elif calendar < 0:
            start = _fit_in_window(jobs, pools, work, mode, start, mirror)
        tried = start = _resumed(extras, calendar, start, 0)
        finish = _done(extras, calendar, start, duration)
        if mirror < 0 and len(extras.repeats) + len(extras.supply):
            start = _clash(jobs, extras, pools, work, mode, start, finish)
        for piece in range(breaks.piece_from[mode], breaks.piece_from[mode + 1] if start == tried else 0):
            begin, end, before = _window(jobs, extras, breaks, mode, piece, tried, mirror)
            stop, resume = _shortage(pools, work, len(jobs.duration) + 2 * piece, begin, end)
            if stop < end:
                start = max(start, tried + 1, _resumed(extras, calendar, resume, -before))
    _take(pools, work, mode, start, finish)
    for piece in range(breaks.piece_from[mode], breaks.piece_from[mode + 1]):
        begin, end, _ = _window(jobs, extras, breaks, mode, piece, start, mirror)
        _take(pools, work, len(jobs.duration) + 2 * piece + 1, begin, end)
    return start, finish


@_inlined
def _place_interrupted(
    jobs: Jobs, extras: Extras, breaks: Breaks, pools: Pools, work: SearchBuffers, job: int, start: int, mirror: int
) -> tuple[int, int]:
    """The start and the finish that split work, or a job with stints, gets from this start on."""
    mode, parts = INT(work.modes[job]), breaks.parts
    if not breaks.split[mode]:
        return _place_with_stints(jobs, extras, breaks, pools, work, mode, start, mirror)
    start = max(start, jobs.earliest[mode] if mirror < 0 else mirror - jobs.duration[mode] - max(0, jobs.latest[mode]))
    first = finish = -1
    while start != first:
        _find_parts(jobs, extras, breaks, pools, work, job, start, mirror)
        first, finish = parts[job, 1], parts[job, 3 * parts[job, 0] - 1]
        start = _supplied(extras, work, mode, first, finish) if mirror < 0 else first
    for part in range(parts[job, 0]):
        _take(pools, work, parts[job, 3 * part + 3], parts[job, 3 * part + 1], parts[job, 3 * part + 2])
    return start, finish


@_inlined
def _is_interrupted(breaks: Breaks, mode: int) -> bool:
    return bool(breaks.piece_from[mode] < breaks.piece_from[mode + 1])


@_inlined
def _keep_parts(breaks: Breaks | None, found: Population, slot: int) -> None:
    """A population has only starts, so the parts of its fittest newcomer are kept aside."""
    if breaks is not None and found.fitness[slot] < breaks.best_fitness[0]:
        breaks.best_fitness[0] = found.fitness[slot]
        for job in range(len(breaks.parts)):
            for index in range(1 + 3 * breaks.parts[job, 0]):
                breaks.best_parts[job, index] = breaks.parts[job, index]


@_inner
def _bring_supplied_forward(jobs: Jobs, extras: Extras, work: SearchBuffers, position: int) -> None:
    """Move the next job that is free to start, and that the stocks will ever suffice for, to this position."""
    for later in range(position, jobs.size):
        job = INT(work.order[later])
        mode, fits = work.modes[job], True
        for stock in range(len(extras.supply)):
            need = extras.draws[mode, stock] - extras.yields[mode, stock] * (jobs.duration[mode] == 0)
            fits &= extras.supply[stock, 1, extras.supply_ends[stock] - 1] >= need
        for arc in range(jobs.arc_from[2 * job], jobs.arc_from[2 * job + 2] if fits else 0):
            fits &= work.events[jobs.arc_event[arc]] >= 0
        if fits:
            for index in range(later, position, -1):
                work.order[index] = work.order[index - 1]
            work.order[position] = job
            return
    work.stuck[0] = jobs.size - position


@_inner
def _add_to_stock(extras: Extras, stock: int, step: int, amount: int) -> None:
    supply, index = extras.supply, extras.supply_ends[stock]
    supply[stock, 0, index + 1] = FAR
    extras.supply_ends[stock] += 1
    while supply[stock, 0, index - 1] > step:
        supply[stock, 0, index], supply[stock, 1, index] = (
            supply[stock, 0, index - 1],
            supply[stock, 1, index - 1] + amount,
        )
        index -= 1
    supply[stock, 0, index], supply[stock, 1, index] = step, supply[stock, 1, index - 1] + amount
    if supply[stock, 0, index - 1] == step:  # a stretch of no length must not look short
        for other in range(index - 1, extras.supply_ends[stock]):
            supply[stock, 0, other], supply[stock, 1, other] = supply[stock, 0, other + 1], supply[stock, 1, other + 1]
        extras.supply_ends[stock] -= 1


@_inner
def _reset_stocks(extras: Extras) -> None:
    for stock in range(len(extras.supply)):
        for index in range(extras.supplied.shape[2]):
            extras.supply[stock, 0, index], extras.supply[stock, 1, index] = (
                extras.supplied[stock, 0, index],
                extras.supplied[stock, 1, index],
            )
            if extras.supplied[stock, 0, index] == FAR:
                extras.supply_ends[stock] = index
                break


@_inlined
def _place_in_calendar(
    jobs: Jobs, extras: Extras, pools: Pools, work: SearchBuffers, mode: int, start: int
) -> tuple[int, int]:
    calendar = extras.calendar[mode]
    while True:
        start = _start_of(extras, calendar, _worked(extras, calendar, start))
        finish = _moved(extras, calendar, start, jobs.duration[mode])
        clear = _clash(jobs, extras, pools, work, mode, start, finish)
        if clear == start:
            _take_from_words(pools, work, mode, start, finish)
            return start, finish
        start = clear


@_inner
def _decode_intricate(
    jobs: Jobs, extras: Extras, breaks: Breaks | None, pools: Pools, work: SearchBuffers, greed: float
) -> int:
    """A forward pass in which work pauses and stocks flow. Backward passes only suggest an order, and heed neither."""
    _reset(jobs, pools, work, INT(-1))
    events, makespan = work.events, 0
    work.stuck[0] = 0
    for event in range(len(events)):
        events[event] = -1
    _reset_stocks(extras)
    for position in range(jobs.size):
        if len(extras.supply) and not work.stuck[0]:
            _bring_supplied_forward(jobs, extras, work, position)
        job = INT(work.order[position])
        mode = INT(work.modes[job])
        calendar, duration, start = extras.calendar[mode], jobs.duration[mode], jobs.earliest[mode]
        for arc in range(jobs.arc_from[2 * job], jobs.arc_from[2 * job + 2]):
            asked = _moved(extras, extras.arc_calendar[arc], events[jobs.arc_event[arc]], jobs.arc_lag[arc])
            start = max(start, _moved(extras, calendar, asked, -duration * (arc >= jobs.arc_from[2 * job + 1])))
        if greed < 0 and _chance(work.random, -greed):
            start += 1 + _below(work.random, int(2 * jobs.unit))
        if breaks is not None and _is_interrupted(breaks, mode):
            start, finish = _place_interrupted(jobs, extras, breaks, pools, work, job, start, INT(-1))
        else:
            start, finish = _place_in_calendar(jobs, extras, pools, work, mode, start)
        for stock in range(len(extras.supply)):
            if extras.draws[mode, stock]:
                _add_to_stock(extras, stock, start, -extras.draws[mode, stock])
            if extras.yields[mode, stock]:
                _add_to_stock(extras, stock, finish, extras.yields[mode, stock])
        events[2 * job], events[2 * job + 1] = start, finish
        makespan = max(makespan, finish)
    return makespan


@_inlined
def _hasten(
    jobs: Jobs, pools: Pools, work: SearchBuffers, job: int, start: int, to_start: int, to_finish: int, mirror: int
) -> int:
    """Switch to the mode that finishes first. Returns the job's start."""
    for other in range(jobs.first_mode[job], jobs.first_mode[job + 1]):
        mode, length = INT(work.modes[job]), jobs.duration[other]
        finish = start + jobs.duration[mode]
        if other != mode and to_start + length < finish and not _excess(jobs, work.left, mode, other):
            begin = _fit_in_window(jobs, pools, work, INT(other), max(to_start, to_finish - length), mirror)
            if begin + length < finish:
                start = begin
                _switch(jobs, work, job, INT(other))
    return start


@_inlined
def _lighten(
    jobs: Jobs, pools: Pools, work: SearchBuffers, job: int, start: int, to_start: int, to_finish: int, mirror: int
) -> int:
    """Try a mode that is less of a burden, and finishes no later than the last pass allows. Returns the job's start."""
    mode, other = INT(work.modes[job]), _any_mode(jobs, work, job)
    limit, length = work.keys[job] + jobs.duration[mode], jobs.duration[other]
    if to_start + length > limit or jobs.burden[other] >= jobs.burden[mode] or _excess(jobs, work.left, mode, other):
        return start
    begin = _fit_in_window(jobs, pools, work, other, max(to_start, to_finish - length), mirror)
    if begin + length > limit:
        return start
    _switch(jobs, work, job, other)
    return begin


@_inlined
def _place(
    jobs: Jobs, extras: Any, breaks: Breaks | None, pools: Pools, work: SearchBuffers, job: int, start: int, mirror: int
) -> tuple[int, int]:
    """Take the room for a job. Unless it is interrupted, it is known to fit at this start."""
    mode = INT(work.modes[job])
    if breaks is not None and _is_interrupted(breaks, mode):
        return _place_interrupted(jobs, extras, breaks, pools, work, job, start, mirror)
    _take(pools, work, mode, start, start + jobs.duration[mode])
    return start, start + jobs.duration[mode]


@_inner
def _decode(
    jobs: Jobs, extras: Any, breaks: Breaks | None, pools: Pools, work: SearchBuffers,
    direction: int, mirror: int, greed: float, thrift: float,
) -> int:  # fmt: skip
    """Serial schedule generation. A share `greed` of the jobs takes the mode that finishes first.

    With a negative `greed`, that share is held back a little instead. A share `thrift` of the jobs that have slack
    spends it on a lighter mode.
    """
    mirror = mirror if direction else -1
    _reset(jobs, pools, work, mirror)
    events, makespan = work.events, 0
    for position in range(jobs.size):
        job = INT(work.order[position])
        to_start = _after(jobs, events, 2 * (direction * jobs.size + job))
        to_finish = 0 if jobs.monotone else _after(jobs, events, 2 * (direction * jobs.size + job) + 1)
        mode = INT(work.modes[job])
        duration = jobs.duration[mode]
        start = max(to_start, to_finish - duration)
        if greed < 0 and _chance(work.random, -greed):
            start += 1 + _below(work.random, int(2 * jobs.unit))
        if breaks is None or not _is_interrupted(breaks, mode):
            if jobs.reversible:
                start = _fit(pools, work, mode, start, duration)
            else:
                start = _fit_in_window(jobs, pools, work, mode, start, mirror)
            if greed > 0 and _chance(work.random, greed):
                start = _hasten(jobs, pools, work, job, start, to_start, to_finish, mirror)
            elif thrift > 0 and start < work.keys[job] and _chance(work.random, thrift):
                start = _lighten(jobs, pools, work, job, start, to_start, to_finish, mirror)
        start, finish = _place(jobs, extras, breaks, pools, work, job, start, mirror)
        events[2 * job], events[2 * job + 1] = start, finish
        makespan = max(makespan, finish)
    work.reach[0] = max(makespan, mirror)
    return makespan


@_inner
def _pass(
    jobs: Jobs, extras: Extras | None, breaks: Breaks | None, pools: Pools, work: SearchBuffers,
    direction: int, mirror: int, greed: float, thrift: float,
) -> int:  # fmt: skip
    """Numba compiles only the branches that the types leave."""
    if extras is not None and not direction and len(extras.repeats) + len(extras.supply):
        return _decode_intricate(jobs, extras, breaks, pools, work, greed)
    return _decode(jobs, extras, breaks, pools, work, direction, mirror, greed, thrift)


@_inner
def _sort(jobs: Jobs, work: SearchBuffers, direction: int, top: int, safe: bool) -> None:
    """Sort `order` by `keys`, from 0 to `top`. Unless the keys are `safe`, no job may pass a predecessor."""
    order, spare, keys, counts = work.order, work.spare, work.keys, work.counts
    for position in range(0 if safe else jobs.size):
        event = 2 * (direction * jobs.size + order[position])
        for arc in range(jobs.arc_from[event], jobs.arc_from[event + 2]):
            keys[order[position]] = max(keys[order[position]], keys[jobs.arc_event[arc] >> 1])
    shift, bits = 0, 11 if top < 2048 else 8
    while top >> shift:
        mask = (1 << bits) - 1
        buckets = min(mask, top >> shift) + 1
        for bucket in range(buckets + 1):
            counts[bucket] = 0
        for position in range(jobs.size):
            spare[position] = order[position]
            counts[UINT((keys[position] >> shift & mask) + 1)] += 1
        total = 0
        for bucket in range(buckets):
            total += counts[bucket]
            counts[bucket] = total
        for position in range(jobs.size):
            bucket = keys[spare[position]] >> shift & mask
            order[counts[UINT(bucket)]] = spare[position]
            counts[UINT(bucket)] += 1
        shift += bits


@_inner
def _turn(jobs: Jobs, work: SearchBuffers, direction: int, makespan: int) -> None:
    """Order the jobs for a pass in this direction, from the last pass in the other: last finish first."""
    order, last = work.order, jobs.size - 1
    for position in range(jobs.size // 2):
        order[position], order[UINT(last - position)] = order[UINT(last - position)], order[position]
    for job in range(jobs.size):
        work.keys[job] = makespan - work.events[2 * job + 1]
    _sort(jobs, work, direction, makespan, jobs.monotone)


@_inner
def _fitness(jobs: Jobs, work: SearchBuffers, makespan: int) -> float:
    """The objective, with a penalty for each limit that is broken. Only forward schedules have one."""
    broken, value = max(0, makespan - jobs.deadline) + INT(work.stuck[0]), float(makespan) if jobs.by_makespan else 0.0
    for stock in range(len(work.left)):
        broken += max(0, -work.left[stock])
    for job in range(0 if jobs.reversible and jobs.by_makespan else jobs.size):
        mode = work.modes[job]
        broken += max(0, work.events[2 * job] - jobs.latest[mode], work.events[2 * job + 1] - jobs.last_finish[mode])
        value += jobs.cost[mode] + jobs.weight[mode] * max(0.0, work.events[2 * job + 1] - jobs.due[mode])
    return value + 2 * jobs.penalty * broken


@_inlined
def _critical_share(jobs: Jobs, work: SearchBuffers, gain: int) -> float:
    """The share of jobs that justifying did not move. Of two equally long schedules, the looser has more promise."""
    critical = 0
    for job in range(jobs.size):
        critical += work.keys[job] - gain <= work.events[2 * job]
    return critical / (jobs.size + 1)


@_inner
def _repair(jobs: Jobs, work: SearchBuffers, picky: int) -> None:
    """Change modes until the stocks suffice, or it has been tried long enough. Each change is the best of `picky`."""
    for stock in range(len(work.left)):
        work.left[stock] = jobs.stock[stock]
        for job in range(jobs.size):
            work.left[stock] -= jobs.takes[work.modes[job], stock]
    excess = _excess(jobs, work.left, INT(0), INT(0))
    seen, cheapest, best_job, best_mode = 0, np.inf, 0, 0
    for _ in range(6 * jobs.size * picky):
        if not excess:
            return
        job = _below(work.random, jobs.size)
        mode = _any_mode(jobs, work, job)
        changed = _excess(jobs, work.left, INT(work.modes[job]), mode)
        if changed < excess:
            price = (jobs.regret[mode] - jobs.regret[work.modes[job]] + _LEAST_PRICE) / (excess - changed)
            if price < cheapest:
                cheapest, best_job, best_mode = price, job, mode
            seen += 1
            if seen == picky:
                excess = _excess(jobs, work.left, INT(work.modes[best_job]), best_mode)
                _switch(jobs, work, best_job, best_mode)
                seen, cheapest = 0, np.inf


@_inner
def _invent(jobs: Jobs, work: SearchBuffers, direction: int, noise: float) -> None:
    """A new member: the most urgent jobs first, give or take a share `noise` of the longest path."""
    top = 0
    for job in range(jobs.size):
        top = max(top, jobs.urgency[direction, job])
    for job in range(jobs.size):
        work.order[job] = jobs.size - 1 - job if direction else job
        work.keys[job] = top - jobs.urgency[direction, job] + int(noise * top * _below(work.random, 1024) / 1024)
        work.modes[job] = _any_mode(jobs, work, job)
    _sort(jobs, work, direction, top + int(noise * top) + 1, noise < 0)


@_inner
def _cross(jobs: Jobs, work: SearchBuffers, members: Population, direction: int) -> None:
    """The mother's order, with a stretch of it filled in the father's. Each job keeps its parent's mode."""
    size, count, random = len(members.fitness), jobs.size, work.random
    mother, father = _below(random, size), _below(random, size)
    first, last = _below(random, count + 1), _below(random, count + 1)
    first, last = min(first, last), max(first, last)
    placed = work.position
    for job in range(count):
        placed[job], work.modes[job] = 0, members.modes[mother, job]
    filled = 0
    for parent, end in ((mother, first), (father, last), (mother, count)):
        index = 0
        while filled < end:
            job = members.orders[UINT(parent), UINT(direction), UINT(index)]
            work.order[UINT(filled)] = job
            filled += 1 - placed[job]
            placed[job] = 1
            index += 1
    for position in range(first, last if len(jobs.duration) > count else first):
        work.modes[work.order[position]] = members.modes[father, work.order[position]]


@_inner
def _mutate(jobs: Jobs, work: SearchBuffers, direction: int, moves: int) -> None:
    """Move some jobs to random places between their predecessors and their successors."""
    order, position, count = work.order, work.position, jobs.size
    for index in range(count if moves else 0):
        position[order[index]] = index
    for _ in range(moves):
        job, low, high = _below(work.random, count), 0, count - 1
        event = 2 * (direction * count + job)
        for arc in range(jobs.arc_from[event], jobs.arc_from[event + 2]):
            low = max(low, position[jobs.arc_event[arc] >> 1] + 1)
        event = 2 * ((1 - direction) * count + job)
        for arc in range(jobs.arc_from[event], jobs.arc_from[event + 2]):
            high = min(high, position[jobs.arc_event[arc] >> 1] - 1)
        index, goal = INT(position[job]), low + _below(work.random, high - low + 1)
        step = 1 if goal > index else -1
        while index != goal:
            order[UINT(index)] = order[UINT(index + step)]
            position[order[UINT(index)]] = index
            index += step
        order[goal], position[job] = job, goal


@_inlined
def _quickest_next(
    jobs: Jobs, breaks: Breaks, work: SearchBuffers, direction: int, index: int, reach: int
) -> tuple[int, int]:
    """The positions of the operand's next user, and of the one among `reach` users that it can change to soonest."""
    kind = breaks.kind[work.modes[work.order[index]]]
    following, chosen, least = 0, 0, FAR
    for later in range(index + 1, jobs.size):
        job = INT(work.order[later])
        other = breaks.kind[work.modes[job]]
        time = -1 if other < 0 else breaks.change[other, kind] if direction else breaks.change[kind, other]
        if time < 0:
            continue
        following, event, is_free = following or later, 2 * (direction * jobs.size + job), time < least
        for arc in range(jobs.arc_from[event], jobs.arc_from[event + 2]):
            is_free &= work.position[jobs.arc_event[arc] >> 1] < following
        if is_free:
            chosen, least = later, time
        reach -= 1
        if not (reach and least):
            break
    return following, chosen


@_inner
def _gather(jobs: Jobs, breaks: Breaks, work: SearchBuffers, direction: int, share: float) -> None:
    """After a share of the jobs, bring a user forward that needs a short changeover."""
    order, position, reach = work.order, work.position, 2 << _below(work.random, 7)
    for index in range(jobs.size):
        position[order[index]] = index
    for index in range(jobs.size):
        if breaks.kind[work.modes[order[index]]] >= 0 and _chance(work.random, share):
            following, chosen = _quickest_next(jobs, breaks, work, direction, index, reach)
            for at in range(chosen, following, -1):
                order[at], order[at - 1] = order[at - 1], order[at]
                position[order[at]], position[order[at - 1]] = at, at - 1


@_inner
def _record(jobs: Jobs, work: SearchBuffers, found: Population, slot: int, makespan: int, fitness: float) -> None:
    """Keep the forward schedule at hand."""
    found.fitness[slot] = fitness
    for job in range(jobs.size):
        found.modes[slot, job] = work.modes[job]
        found.marks[slot, job] = found.starts[slot, job] = work.keys[job] = work.events[2 * job]
    for job in range(jobs.size if jobs.has_splits else 0):  # a small early part must not put it first in the order
        work.keys[job] = work.events[2 * job + 1] - jobs.duration[work.modes[job]]
    for job in range(jobs.size if len(jobs.duration) > jobs.size else 0):
        found.marks[slot, jobs.size + job] = jobs.unit * (work.modes[job] - jobs.first_mode[job])
    for direction in range(2):
        if direction:
            _turn(jobs, work, direction, makespan)
        else:
            _sort(jobs, work, direction, makespan, jobs.monotone)
        for position in range(jobs.size):
            found.orders[slot, direction, position] = work.order[position]
    for position in range(jobs.size):
        work.order[position] = found.orders[slot, 0, position]


@_inner
def _admit(members: Population, found: Population, slot: int, radius: float) -> bool:
    """Within `radius` of each other only the fitter survives. Else the newcomer replaces the least fit."""
    fitness, marks = found.fitness[slot], found.marks
    worst, near = 0, -1
    for better in (True, False):
        for member in range(len(members.fitness)):
            worst = member if members.fitness[member] > members.fitness[UINT(worst)] else worst
            if (members.fitness[member] < fitness) == better and members.fitness[member] < np.inf:
                distance = np.float32(0)
                for index in range(marks.shape[1]):
                    distance += abs(marks[UINT(slot), index] - members.marks[member, index])
                if distance <= radius:
                    if better:
                        return False
                    members.fitness[member], near = np.inf, member
    if near < 0 and members.fitness[worst] < fitness:
        return False
    seat = worst if near < 0 else near
    members.fitness[seat] = fitness
    for job in range(found.starts.shape[1]):
        members.modes[seat, job], members.starts[seat, job] = found.modes[slot, job], found.starts[slot, job]
        members.orders[seat, 0, job], members.orders[seat, 1, job] = (
            found.orders[slot, 0, job],
            found.orders[slot, 1, job],
        )
    for index in range(marks.shape[1]):
        members.marks[seat, index] = marks[slot, index]
    return True


@_inner
def _submit(
    jobs: Jobs,
    breaks: Breaks | None,
    work: SearchBuffers,
    members: Population,
    found: Population,
    slot: int,
    makespan: int,
    radius: float,
    tie: float,
) -> int:
    """Offer the forward schedule at hand to the population. 1 if it was admitted, and so stays in `found`."""
    fitness = _fitness(jobs, work, makespan) + tie
    if fitness > work.worst[0]:
        return 0
    _record(jobs, work, found, slot, makespan, fitness)
    if not _admit(members, found, slot, radius):
        return 0
    _note_worst(members, work)
    _keep_parts(breaks, found, slot)
    return 1


@_inner
def _note_worst(members: Population, work: SearchBuffers) -> None:
    work.worst[0] = -np.inf
    for member in range(len(members.fitness)):
        work.worst[0] = max(work.worst[0], members.fitness[member])


@_inner
def _breed(jobs: Jobs, work: SearchBuffers, members: Population, direction: int, tuning: Tuning) -> None:
    _cross(jobs, work, members, direction)
    _mutate(jobs, work, direction, _below(work.random, tuning.moves + 1))
    for _ in range(_below(work.random, tuning.mode_changes + 1) if len(jobs.duration) > jobs.size else 0):
        job = _below(work.random, jobs.size)
        work.modes[job] = _any_mode(jobs, work, job)


@_inlined
def _conceive(
    jobs: Jobs, breaks: Breaks | None, work: SearchBuffers, members: Population,
    direction: int, noise: float, tuning: Tuning,
) -> None:  # fmt: skip
    """The order and the modes of a newcomer."""
    if noise >= 0:
        _invent(jobs, work, direction, noise)
    else:
        _breed(jobs, work, members, direction, tuning)
    _repair(jobs, work, tuning.picky)
    if breaks is not None and len(breaks.change):
        _gather(jobs, breaks, work, direction, 0.5 ** _below(work.random, 2 if noise >= 0 else tuning.gathering))


def _evolve(
    jobs: Jobs, extras: Extras | None, breaks: Breaks | None, pools: Pools, work: SearchBuffers,
    members: Population, guests: Population, found: Population,
    passes: int, noise: float, radius: float, tuning: Tuning,
) -> tuple[int, int]:  # fmt: skip
    """Admit the guests, then breed, or invent if `noise` is 0 or more, for about this many passes.

    Returns the passes made, and how many admitted newcomers are in `found`.
    """
    for guest in range(len(guests.fitness)):
        _admit(members, guests, guest, radius)
    _note_worst(members, work)
    if breaks is not None:
        breaks.best_fitness[0] = np.inf
    before = made = kept = zero = INT(0)  # not a literal, for which numba would compile the callees again
    choices = len(jobs.duration) > jobs.size
    symmetric = jobs.reversible and jobs.by_makespan
    greed, thrift = (tuning.greed, tuning.thrift) if choices and jobs.by_makespan else (0.0, 0.0)
    while made < passes and kept + 2 <= len(found.fitness):
        direction = _below(work.random, 1 + symmetric)
        _conceive(jobs, breaks, work, members, direction, noise, tuning)
        # A job that may start before its predecessor is placed after it, and may need that one to make room.
        holding = not jobs.monotone and noise < 0 and _chance(work.random, 0.2)
        makespan = _pass(jobs, extras, breaks, pools, work, direction, zero, -1.5 / jobs.size * holding, 0.0)
        made += 1
        if not symmetric:
            # Justifying may break a window or raise another objective, so this schedule gets its own chance.
            kept += _submit(jobs, breaks, work, members, found, kept, makespan, radius, 0.0)
            if not jobs.by_makespan and makespan <= jobs.deadline:
                continue
        for turn in range(2 + direction):
            if jobs.by_makespan and makespan > np.floor(work.worst[0]) * (
                1 + (tuning.second_margin if turn else tuning.first_margin)
            ):
                break
            direction = 1 - direction
            _turn(jobs, work, direction, makespan)
            before = makespan
            makespan = _pass(jobs, extras, breaks, pools, work, direction, makespan, greed, thrift)
            made += 1
        else:
            tie = _critical_share(jobs, work, before - makespan) if jobs.by_makespan else 0.0
            kept += _submit(jobs, breaks, work, members, found, kept, makespan, radius, tie)
    return made, kept


evolve = cached_jit(**_OPTIONS)(_evolve)

"""What the sampling kernel reads and writes. Times are in ticks, a power of two of which make a step."""

from __future__ import annotations

from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
FAR = 2**62
SHAPES, CELLS = 64, 256  # of the table of quantiles

# The columns of each table.
LOW, RANGE, SHAPE, STREAM, CALENDAR, RELEASE, LATEST, DEADLINE, ARCS, USES, BLACKOUTS = range(11)  # jobs
SOURCE, LAG, FROM_FINISH, TO_FINISH, LAG_CALENDAR, SOFT = range(6)  # arcs
WORD, TAKE, GIVE, FIELDS = range(4)  # uses
GUARD, STOCK, LEVELS, ROOM = range(4)  # words
FIRST, SETTLED, PERIOD, LEAD, PER_PERIOD = range(5)  # calendars
SHAPE_UNIT = 2**24  # SHAPE is where the most likely duration lies in the range, in these parts of a shape


class SamplerTables(NamedTuple):
    """Jobs are in the order of their placing. A table that indexes another has a closing row.

    A word holds one stock, or several pools as fields under guard bits, so that one subtraction tests them all.
    """

    jobs: Array
    arcs: Array  # by target. A soft one bounds its source from above
    uses: Array
    blackouts: Array
    words: Array
    levels: Array  # (tick, word from then on)
    calendars: Array
    stretches: Array  # (begin, end, work before)
    quantiles: Array
    backward: bool  # some arc comes from a job that is placed later


class SampleBuffers(NamedTuple):
    """One sample's schedule, and room to build it."""

    shares: Array  # of each job's range
    durations: Array
    starts: Array
    finishes: Array
    floors: Array
    freed: Array  # when the last operand that a job waited for came free, or -1
    ready: Array  # when its links and its release let it start
    critical: Array
    stack: Array
    chain: Array
    buckets: Array
    left: Array  # for each use, what was free just after it
    steps: Array
    free: Array
    ends: Array

    @staticmethod
    def of(tables: SamplerTables) -> SampleBuffers:
        jobs, room = len(tables.jobs) - 1, tables.words[-1, ROOM]
        sizes = [*[jobs] * 9, 2 ** (2 * jobs).bit_length(), len(tables.uses), room, room, len(tables.words)]
        return SampleBuffers(np.zeros(jobs), *(np.zeros(size, np.int64) for size in sizes))


class HasJobs(Protocol):
    @property
    def jobs(self) -> Array: ...


class Tally(NamedTuple):
    """What a batch of samples gave."""

    finishes: Array  # -1 where a sample has no schedule
    missed: Array  # whether it missed an activity's deadline or a maximal lag
    critical: Array  # for each job, in how many samples
    moments: Array  # for each job, the sums of its share, of the square, and of the share times the finish

    @staticmethod
    def of(tables: HasJobs, count: int) -> Tally:
        jobs = len(tables.jobs) - 1
        return Tally(
            np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(jobs, np.int64), np.zeros((jobs, 3))
        )

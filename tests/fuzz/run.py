"""Damages sound files at random, and reports any outcome that is neither a result nor an InputError.

    python tests/fuzz/run.py [--cases N] [--first SEED] [--only NAME] [--keep FOLDER] [FILE ...]

Each sample gets N cases. Files of your own take the samples' place. A name and a seed give the same case again.
"""

import argparse
import contextlib
import io
import random
import shutil
import signal
import sys
import tempfile
import traceback
from collections import Counter
from functools import cache
from pathlib import Path

import typer

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from mbse2hfgt import InputError
from mbse2hfgt.cli.main import app
from tests.fuzz.mutations import mutated
from tests.fuzz.samples import ANY_FILE, of_file, samples

STALL_SECONDS = 5  # of the processor, for one case
MEMORY_BYTES = 6 * 2**30


@cache
def _command_line():
    return typer.main.get_command(app)


def damaged(sample, seed):
    return mutated(sample.data, random.Random(f"{sample.name} {seed}"))


def outcome(sample, data):
    """What the sample's commands make of these bytes: "result" or "refused". A fault is raised."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for path in sample.beside:
            shutil.copy(path, folder)
        Path(sample.name).write_bytes(data)
        for command in sample.commands:
            words = [word.format(sample.name, out=f"out{Path(sample.name).suffix}") for word in command.split()]
            try:
                with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
                    status = _command_line().main(words, standalone_mode=False)
            except InputError:
                return "refused"
            if status == 2:  # an output was refused
                return "refused"
    return "result"


class Stall(BaseException):
    pass


def _stall(*_):
    raise Stall


def _tried(sample, data):
    """The outcome, or the fault with the line of the package that it came from."""
    signal.setitimer(signal.ITIMER_PROF, STALL_SECONDS, 1)
    try:
        return outcome(sample, data)
    except (Exception, Stall) as fault:
        frames = [frame for frame in traceback.extract_tb(fault.__traceback__) if "/mbse2hfgt/" in frame.filename]
        places = (f"{frame.filename.rpartition('/mbse2hfgt/')[2]}:{frame.lineno}" for frame in frames[:-4:-1])
        return f"{type(fault).__name__} at {' from '.join(places)}"
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def main():
    import resource  # which Windows lacks, like the timer

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--cases", type=int, default=300)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--only", action="append")
    parser.add_argument("--keep", type=Path, help="a folder for the first file of each fault")
    given = parser.parse_args()
    signal.signal(signal.SIGPROF, _stall)
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, resource.getrlimit(resource.RLIMIT_AS)[1]))
    chosen = [of_file(path, *ANY_FILE) for path in given.files] or samples()
    counts = Counter()
    for sample in (sample for sample in chosen if not given.only or sample.name in given.only):
        for seed in range(given.first, given.first + given.cases):
            data = damaged(sample, seed)
            counts[found := _tried(sample, data)] += 1
            if found not in ("result", "refused") and counts[found] == 1:
                print(f"{sample.name}, seed {seed}: {found}", flush=True)
                if given.keep:
                    (given.keep / f"{seed}-{sample.name}").write_bytes(data)
    faults = counts.total() - counts["result"] - counts["refused"]
    print(f"{counts.total():,} cases: {counts['result']:,} results, {counts['refused']:,} refused, {faults:,} faults")
    return bool(faults)


if __name__ == "__main__":
    raise SystemExit(main())

"""Holds the engines against exhaustive search on many random cases, and prints Markdown. Exits 1 on a fault."""

import argparse
import multiprocessing
import sys
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

from oracle.trials import FAMILIES

CASES = {"projects": 15_000, "interrupted": 3_000, "nets": 2_000, "edits": 2_000, "programs": 2_000, "systems": 1_000}
STATUSES = ("optimal", "infeasible", "feasible", "unknown", "refused")


def _trials(case):
    family, seed, solvers = case
    return FAMILIES[family](seed, solvers)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=sum(CASES.values()))
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--only", choices=list(FAMILIES))
    parser.add_argument("--solvers", nargs="+", default=(), help="Pyomo solvers to try in place of the engines")
    parser.add_argument("--processes", type=int)
    parser.add_argument("--unproven", action="store_true", help="also list the results that are right but not proven")
    options = parser.parse_args()
    shares = {options.only: 1} if options.only else {family: n / sum(CASES.values()) for family, n in CASES.items()}
    cases = [
        (family, options.first + number, options.solvers)
        for family, share in shares.items()
        for number in range(round(share * options.cases))
    ]
    counts = defaultdict(Counter)
    with ProcessPoolExecutor(options.processes, multiprocessing.get_context("spawn")) as pool:
        for trials in pool.map(_trials, cases, chunksize=5):
            for trial in trials:
                counts[trial.family, trial.engine].update([trial.status, "faults"] if trial.fault else [trial.status])
                if trial.fault or (options.unproven and trial.status in ("feasible", "unknown")):
                    print(*trial, sep=" | ", file=sys.stderr, flush=True)
    print(f"| cases | engine | {' | '.join(STATUSES)} | faults |\n|---|---|{'--:|' * (len(STATUSES) + 1)}")
    for (family, engine), count in sorted(counts.items()):
        print(f"| {family} | {engine} | {' | '.join(f'{count[key]:,}' for key in (*STATUSES, 'faults'))} |")
    sys.exit(any(count["faults"] for count in counts.values()))


if __name__ == "__main__":
    main()

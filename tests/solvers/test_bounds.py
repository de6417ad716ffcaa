import csv

import mbse2hfgt as hf
from mbse2hfgt.solvers.reduction.bounds import makespan_bound
from mbse2hfgt.solvers.reduction.presolve import presolve
from mbse2hfgt.solvers.reduction.windows import Windows


def bounds(net):
    problem = presolve(net, coarsen=False)
    windows = Windows(problem)
    return (windows.critical_path, makespan_bound(problem, windows)) if windows.feasible else (None, None)


def test_jobs_that_cannot_overlap_bound_the_makespan_beyond_their_energy():
    tasks = [hf.Task(name, 4, {"crew": 6}) for name in "ABC"] + [hf.Task("first", 1), hf.Task("last", 2)]
    links = [link for name in "ABC" for link in (hf.Link("first", name), hf.Link(name, "last"))]
    assert bounds(hf.solve(hf.Project(tasks, links, [hf.Operand("crew", 10)])).model.net) == (7, 15)


def test_no_bound_exceeds_a_published_makespan_and_critical_paths_agree(corpus):
    with (corpus / "benchmarks" / "BEST.tsv").open() as stream:
        rows = [row for row in csv.DictReader(stream, delimiter="\t") if row["upper"].isdigit()]
    for row in rows[::3]:
        path, bound = bounds(hf.read(corpus / "benchmarks" / row["set"] / row["file"]).net)
        assert path <= bound <= int(row["upper"]), row["file"]
        assert row["set"] not in ("j30", "j60", "j120") or path == int(row["critical_path"])

"""Sweeps, against the paper's figures, and both kinds of run on a Dask cluster."""

import contextlib
import json
import re
import socket
import subprocess
import sys

import pytest
from support.projects import read

import mbse2hfgt as hf
from mbse2hfgt.control import workers
from mbse2hfgt.control.outcomes import Point
from mbse2hfgt.control.sweep import reconciled

MAKESPANS = [None, 34, 28, 20, 18, 15, 15, 15, 13]


def test_the_papers_sweep(cli, example, corpus):
    expected = json.loads((corpus.parent / "paper" / "expected.json").read_text())["renewable_makespan_by_availability"]
    runs = cli("sweep", example, "--vary", "crew=3..11", "--json").json["runs"]
    assert {str(run["crew"]): run["makespan"] for run in runs} == expected


def test_an_infeasible_point_does_not_stop_it(cli, example, tmp_path):
    run = cli("sweep", example, "--vary", "crew=3..11", "--solver", "cpsat", "--json", "-o", tmp_path / "s.csv")
    assert (run.code, [point["makespan"] for point in run.json["runs"]]) == (0, MAKESPANS)
    assert [point["status"] for point in run.json["runs"]] == ["infeasible"] + ["optimal"] * 8
    assert (tmp_path / "s.csv").read_text().splitlines()[1:3] == ["3,infeasible,,,", "4,optimal,34,34,34"]
    assert cli("sweep", example, "--vary", "crew=0..3").code == 1


def test_two_axes_of_which_one_is_a_resource(tmp_path):
    project = {
        "operands": [{"id": "crew", "availability": 1}],
        "activities": [{"id": id, "duration": 2, "uses": {"crew": 1}} for id in "ABC"],
        "resources": [{"id": "crane"}],
        "capabilities": [{"id": "lift", "resource": "crane", "process": "lift", "performs": list("ABC")}],
    }
    swept = hf.sweep(read(tmp_path, project), {"crew": "1,3", "crane": range(1, 4)}, solver="cpsat")
    assert [run.makespan for run in swept.runs] == [6, 6, 6, 6, 4, 2]


def test_a_column_becomes_an_operand_by_being_varied(cli, tmp_path):
    (tmp_path / "t.csv").write_text("id,duration,vans\nA,2,1\nB,3,1\n")
    run = cli("sweep", tmp_path / "t.csv", "--vary", "vans=1..2", "--solver", "cpsat")
    assert "The best makespan, 3, is first reached with vans=2." in run.out


def test_points_lend_each_other_schedules_and_bounds():
    found = [
        ("unknown", None, 5),
        ("feasible", 20, 10),
        ("feasible", 22, 12),
        ("optimal", 20, 20),
        ("unknown", None, 3),
    ]
    points = [Point({"crew": n}, status, value, value, bound) for n, (status, value, bound) in enumerate(found)]
    runs = reconciled(points[::-1], {"crew": range(5)}, hf.Net([], [], []), "makespan", [])
    assert [(p.status, p.makespan, p.bound) for p in runs] == [
        ("unknown", None, 20),
        *[("optimal", 20, 20)] * 3,
        ("feasible", 20, 3),
    ]


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ("crow=3..4", "Did you mean 'crew'"),
        ("crew=5..3", "does not run upwards"),
        ("crew=-1..3", "no range"),
        ("crew", "NAME=LOW..HIGH"),
        ("crew=0..999999999999", "more than 10,000 points"),
    ],
)
def test_refusals(cli, example, vary, words):
    run = cli("sweep", example, "--vary", vary)
    assert (run.code, words in run.err) == (2, True), run.err


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    local |= {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as running:
        yield running


def test_a_cluster_that_loses_a_worker_gives_the_same_results(cluster, cli, example, paper):
    address, options = cluster.scheduler_address, {"plan": paper[1], "spread": (0.8, 1.5), "seed": 3}
    runs = cli("sweep", example, "--vary", "crew=3..11", "--solver", "cpsat", "--dask", address, "--json").json["runs"]
    assert [run["makespan"] for run in runs] == MAKESPANS
    victim, killed = next(iter(cluster.workers.values())).process.process, []

    def kill(done, total, news):
        if 0 < done < total / 2 and not killed:
            killed.append(victim.pid)
            cluster.sync(victim.kill)

    there = hf.risk(paper[0], 3_000_000, dask=address, progress=kill, **options)
    here = hf.risk(paper[0], 3_000_000, threads=1, **options)
    assert (len(killed), victim.is_alive()) == (1, False)
    assert there.samples == here.samples
    assert (there.criticality, there.sensitivity) == (here.criticality, here.sensitivity)


HIDING = """
import sys
class Hiding:
    def find_spec(name, *_):
        if name == "mbse2hfgt":
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)
sys.meta_path.insert(0, Hiding)
"""


@pytest.mark.parametrize("lacking", ["scheduler", "worker"])
def test_a_scheduler_or_a_worker_without_the_package_is_named(cli, example, tmp_path, lacking):
    distributed = pytest.importorskip("distributed")
    options = {
        "scheduler": ["--port", "0", "--dashboard-address", "127.0.0.1:0"],
        "worker": ["--no-nanny", "--nthreads", "1", "--dashboard-address", "127.0.0.1:0"],
    }
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", file := str(tmp_path / "scheduler.json")]
    with contextlib.ExitStack() as stack:
        for role, own in options.items():
            script = f"{HIDING * (role == lacking)}from distributed.cli.dask_{role} import main; main()"
            process = stack.enter_context(subprocess.Popen([sys.executable, "-c", script, *shared, *own]))
            stack.callback(process.kill)
        with distributed.Client(scheduler_file=file, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=120)
            run = cli("sweep", example, "--vary", "crew=8", "--dask", client.scheduler.address)
            with pytest.raises(hf.InputError, match=f"cannot import mbse2hfgt on the {lacking}"):
                hf.sweep(hf.read(example), {"crew": [8]}, dask=client)
    assert run.code == 2
    assert re.search(f"cannot import mbse2hfgt on the {lacking}( at '[^']+')? \\(.* Install this version", run.err)


def test_an_address_at_which_no_scheduler_answers(cli, example, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_CONNECTING_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        run = cli("sweep", example, "--vary", "crew=8", "--dask", f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert (run.code, "No Dask scheduler answers" in run.err) == (2, True)

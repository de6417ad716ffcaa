import importlib.util
import json
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    """Compile the kernels once, side by side, and not again in each worker."""
    if getattr(session.config.option, "numprocesses", None) and not hasattr(session.config, "workerinput"):
        command = [sys.executable, "-m", "mbse2hfgt.solvers.engines.compiling"]
        shares = (["search", "extras"], ["breaks", "lags", "sets", "starter"])
        for process in [subprocess.Popen([*command, *kernels], cwd=session.config.rootpath) for kernels in shares]:
            process.wait()


@pytest.fixture(autouse=True)
def auto_in_place_of_a_missing_cpsat(request, monkeypatch):
    """Without OR-Tools, `auto` must give the answers that a test asks of CP-SAT, unless it is marked `ortools`."""
    if importlib.util.find_spec("ortools") or request.module.__name__.endswith("test_without_ortools"):
        return
    if request.node.get_closest_marker("ortools"):
        pytest.skip("OR-Tools is not installed")
    from mbse2hfgt.solvers.settings import Settings

    def on_auto(self, solver="auto", *others, usual=Settings.__init__, **named):
        usual(self, "auto" if solver == "cpsat" else solver, *others, **named)

    monkeypatch.setattr(Settings, "__init__", on_auto)
    monkeypatch.setattr("mbse2hfgt.api.solving._check_cpsat", lambda: None)


@pytest.fixture(autouse=True)
def slow_tests_only_in_ci(request):
    if request.node.get_closest_marker("slow"):
        outside("MBSE2HFGT_NO_SKIPS")


def outside(variable):
    """A path from the environment. Without it the test skips."""
    if not os.environ.get(variable):
        pytest.skip(f"{variable} is not set")
    return Path(os.environ[variable])


@pytest.fixture(scope="session")
def corpus():
    return outside("MBSE2HFGT_CORPUS")


@pytest.fixture(scope="session")
def validate_uml():
    """Runs the independent UML validator with the given paths and flags."""
    command = outside("MBSE2HFGT_VALIDATE_UML")
    return lambda *arguments: subprocess.run([command, *arguments], capture_output=True, text=True, check=False)


@pytest.fixture(scope="session")
def check_uml2():
    """Runs the Eclipse UML2 library on the given paths, with the given flags."""
    command = outside("MBSE2HFGT_CHECK_UML2")
    return lambda *arguments: subprocess.run([command, *arguments], capture_output=True, text=True, check=False)


@pytest.fixture(scope="session")
def validate_sysml():
    """The OMG pilot's messages on each of the given files, without their places. A call takes some seconds."""
    command = outside("MBSE2HFGT_VALIDATE_SYSML")

    def messages(*paths):
        run = subprocess.run([command, "--each", *paths], capture_output=True, encoding="utf-8", check=False)
        assert run.returncode in (0, 1) and f"{len(paths)} files" in run.stderr, run.stderr
        lines = [re.fullmatch(r"(.*?):\d+:\d+: (.*)", line) for line in run.stdout.split("\n") if line]
        return {path: sorted(line[2] for line in lines if line[1] == str(path)) for path in paths}

    return messages


@pytest.fixture(scope="session")
def chromium():
    return outside("MBSE2HFGT_CHROMIUM")


@pytest.fixture
def example():
    return Path(__file__).parent.parent / "models" / "paper_example.csv"


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs the command line in this process."""
    from mbse2hfgt.cli.main import main

    monkeypatch.setenv("MBSE2HFGT_DEBUG", "1")

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Run(ended.value.code or 0, *capsys.readouterr())

    return run


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Where skipping is forbidden, a skip for any reason is a failure."""
    report = yield
    if report.skipped and os.environ.get("MBSE2HFGT_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"Skipped: {report.longrepr}"
    return report

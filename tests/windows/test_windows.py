"""The command on Windows: its arguments, its pipes, files that others hold, and the processes that it starts."""

import _winapi
import contextlib
import json
import os
import pickle
import shutil
import stat
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import mbse2hfgt as hf

ROOT = Path(__file__).parent.parent.parent
COMMAND = [sys.executable, "-m", "mbse2hfgt"]
# What a program that has a file open still allows others. An editor allows reading, and a viewer writing too.
SHARING = {"nothing": 0, "reading": 1, "reading and writing": 3}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, example):
    (folder := tmp_path / "Études de l'usine [été] Проект").mkdir()
    shutil.copyfile(example, folder / "tâches.csv")
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    for name in ("PYTHONUTF8", "PYTHONIOENCODING"):
        monkeypatch.delenv(name, raising=False)
    return folder


def run(*arguments):
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout.decode()


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@contextlib.contextmanager
def held(path, sharing="reading"):
    handle = _winapi.CreateFile(str(path), _winapi.GENERIC_READ, SHARING[sharing], 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


def test_solve_edit_write_back_strip_and_report_in_a_folder_with_spaces_and_accents(folder):
    model, edited, report = (folder / name for name in ("modèle 1.uml", "modèle édité.uml", "rapport d'été.html"))
    drawn = (ROOT / "models/drawn/paper_example.uml").read_bytes().replace(b"\n", b"\r\n")
    model.write_bytes(drawn)
    assert "Makespan 15, proven optimal" in run("solve", model, "-o", model, "-o", report)
    assert hf.check(hf.read(model), model).makespan == 15
    assert "Pour footings" in report.read_text("utf-8")
    run("strip", model, "-o", model)
    assert model.read_bytes() == drawn

    Path("durées.csv").write_text("name;duration\nLay drains;30\n", encoding="cp1252")
    run("apply", model, "--data", "durées.csv", "-o", edited)
    before = edited.read_bytes()
    # Survey and Excavate take 2 and 3 steps, and Lay drains comes after them.
    assert json.loads(run("solve", edited, "-o", edited, "--json"))["makespan"] == 35
    run("strip", edited, "-o", edited)
    assert edited.read_bytes() == before


def test_outputs_are_written_quietly_after_the_reader_has_gone(folder):
    for arguments in (["solve", "tâches.csv", "-o", "plan.json"], ["solve", "--help"]):
        with subprocess.Popen([*COMMAND, *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            process.stdout.close()
            assert b"Error" not in process.stderr.read()
        assert process.returncode == 0
    assert json.loads(Path("plan.json").read_bytes())["makespan"] == 15


def test_ids_in_any_script_survive_a_pipe():
    Path("t.csv").write_text("id,duration\nМонтаж,2\n基礎,3\nBéton,1\n", encoding="utf-8")
    printed = run("solve", "t.csv")
    assert [id for id in ("Монтаж", "基礎", "Béton") if id not in printed] == []
    # `more` shows bytes in its own code page, so bars and frames stay plain.
    assert "|###" in printed
    assert run("solve", "--help").isascii()


def test_arguments_are_taken_as_typed(folder, monkeypatch):
    monkeypatch.setenv("CREW", "expanded")
    for decoy in ("plan1.csv", "t1=5"):
        Path(decoy).write_text("id,duration\nwrong,1\n")
    Path("plan[1].csv").write_text("id,duration,%CREW%,t*\nright,1,1,1\n")
    options = ["--availability", "%CREW%=2", "--availability", "t*=5", "-o", "~"]
    run("convert", "plan[1].csv", *options, "--to", "json")
    project = hf.read(folder / "~").project
    assert [task.id for task in project.activities] == ["right"]
    assert {operand.id: operand.availability for operand in project.operands} == {"%CREW%": 2, "t*": 5}


@pytest.mark.parametrize("sharing", SHARING)
@pytest.mark.parametrize("command", ["solve", "convert"])
def test_an_output_that_is_open_elsewhere_goes_beside_it_and_the_others_are_written(cli, folder, command, sharing):
    for name in ("plan.csv", "plan (2).csv"):
        Path(name).write_bytes(b"mine")
    with held("plan.csv", sharing):
        done = cli(command, "tâches.csv", "-o", "plan.csv", "-o", "plan.json")
    assert (done.code, "another program has it open. Close it" in done.err) == (2, True), done.err
    assert names(folder) == ["plan (2).csv", "plan (3).csv", "plan.csv", "plan.json", "tâches.csv"]
    assert Path("plan.csv").read_bytes() == Path("plan (2).csv").read_bytes() == b"mine"
    assert b"Pour footings" in Path("plan (3).csv").read_bytes()


def test_a_model_that_is_open_elsewhere_keeps_its_schedule_beside_it(cli):
    shutil.copyfile(ROOT / "models/drawn/paper_example.uml", "m.uml")
    with held("m.uml"):
        assert "Wrote m (2).uml" in cli("solve", "m.uml", "-o", "m.uml").err
    assert cli("check", "m.uml", "m (2).uml").code == 0


def test_files_that_belong_together_all_stay_if_one_is_open_elsewhere(folder):
    from mbse2hfgt.base.atomic import write_files

    paths = [Path("m.uml"), Path("m.notation")]
    write_files(dict.fromkeys(paths, b"old"))
    with held("m.notation", "reading and writing"), pytest.raises(hf.InputError, match=r"m\.notation: .* Close it"):
        write_files(dict.fromkeys(paths, b"new"))
    assert [path.read_bytes() for path in paths] == [b"old", b"old"]
    assert names(folder) == ["m.notation", "m.uml", "tâches.csv"]


def test_a_file_that_a_virus_scanner_holds_for_a_moment_is_written():
    model = hf.read("tâches.csv")
    hf.write(model, "plan.json")
    with contextlib.ExitStack() as stack:
        stack.enter_context(held("plan.json"))
        threading.Timer(0.1, stack.pop_all().close).start()
    hf.write(hf.Project([hf.Task("other", 1)]), "plan.json")
    assert list(hf.read("plan.json").tasks) == ["other"]


def test_an_input_that_is_open_elsewhere_or_a_folder_is_named_as_such(cli, folder):
    with held("tâches.csv", "nothing"):
        assert "another program has it open. Close it" in cli("inspect", "tâches.csv").err
    assert "It is a folder" in cli("inspect", folder).err


def test_a_read_only_output_is_refused_and_nothing_is_left_behind(cli, folder):
    Path("plan.csv").write_bytes(b"mine")
    Path("plan.csv").chmod(stat.S_IREAD)
    done = cli("solve", "tâches.csv", "-o", "plan.csv")
    assert (done.code, "it is read-only" in done.err) == (2, True), done.err
    assert (names(folder), Path("plan.csv").read_bytes()) == (["plan.csv", "tâches.csv"], b"mine")


@pytest.mark.parametrize("name", ["plan 12:30.json", "what?.json", "a|b.json"])
def test_a_name_that_windows_forbids_is_refused_before_the_solve(cli, folder, name):
    """What follows a colon would name a hidden stream of the file."""
    done = cli("solve", "tâches.csv", "-o", name)
    assert (done.code, done.out, "Windows allows no" in done.err) == (2, "", True), done.err
    assert names(folder) == ["tâches.csv"]


def test_the_compiler_has_a_process_group_and_an_unseen_console_of_its_own(tmp_path):
    """Ctrl-C goes to the processes of one console."""
    script = """
import subprocess
from mbse2hfgt.solvers.engines import compiling
subprocess.Popen = lambda *_, **options: print(options.get("creationflags"))
compiling.cached_kernel("sets")
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    flags = subprocess.run([sys.executable, "-c", script], capture_output=True, env=environment, check=True).stdout
    assert flags.split() == [b"%d" % (subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW)]


def test_an_idle_worker_does_not_hold_the_users_folder(folder):
    script = """
import os, mbse2hfgt as hf
os.mkdir("job"); os.chdir("job")
hf.solve(hf.Project([hf.Task("A", 2)]), solver="highs")
os.chdir(".."); os.rmdir("job")
"""
    subprocess.run([sys.executable, "-c", script], check=True)
    assert names(folder) == ["tâches.csv"]


def test_a_solvers_program_ends_with_its_worker(tmp_path):
    (solver := tmp_path / "solver.py").write_text(
        "import subprocess, sys\n"
        "def solve(job, send):\n"
        "    send(subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(90)']).pid)\n"
    )
    command = [sys.executable, ROOT / "mbse2hfgt/solvers/programs/worker_main.py", solver]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as worker:
        pickle.dump({}, worker.stdin)
        worker.stdin.flush()
        program = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, *pickle.load(worker.stdout))
        worker.kill()
    assert _winapi.WaitForSingleObject(program, 30_000) == _winapi.WAIT_OBJECT_0

"""A solver in a process of its own, which can be killed where the solver overruns its time limit.

Run as a script, so that it loads nothing of the package: with the file that has `solve(job, send)`, and perhaps
a scratch folder. It reads pickled jobs from standard input, and pickles what `solve` sends to standard output:
("solution", values), ("bound", value) and last ("done", finished, bound, fault), perhaps with the duals.
"""

from __future__ import annotations

import importlib.util
import math
import os
import pickle
import queue
import shutil
import signal
import sys
import threading
from typing import Any


def _take_children_along() -> None:
    """Windows cannot kill a group of processes. It ends those of a job when the job's owner has gone."""
    if sys.platform == "win32":
        import ctypes
        from ctypes.wintypes import DWORD, HANDLE

        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateJobObjectW.restype = HANDLE
        job, this_process = HANDLE(kernel.CreateJobObjectW(None, None)), HANDLE(-1)
        limits = (DWORD * 36)()  # JOBOBJECT_EXTENDED_LIMIT_INFORMATION, whose class is 9
        limits[4] = 0x2000  # LimitFlags = JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
        if kernel.SetInformationJobObject(job, 9, limits, ctypes.sizeof(limits)):
            kernel.AssignProcessToJobObject(job, this_process)


def main(file: str, *scratch: str) -> None:
    # Ctrl-C is for the solver to hear. A handler, unlike SIG_IGN, is not passed on to the programs that it starts.
    signal.signal(signal.SIGINT, lambda *_: None)
    _take_children_along()
    inbox, channel = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # A solver's log must get neither into the channel nor onto the user's terminal. And on Windows, a library that
    # looks at standard input as it loads would wait for as long as a thread is reading that.
    for stream in (0, 1, 2):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    jobs: queue.Queue[dict[str, Any]] = queue.Queue()

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(inbox))
        finally:  # the parent has gone
            for folder in scratch:
                shutil.rmtree(folder, ignore_errors=True)
            if hasattr(os, "killpg"):
                os.killpg(os.getpid(), signal.SIGKILL)
            os._exit(0)

    def send(*message: Any) -> None:
        pickle.dump(message, channel)
        channel.flush()

    spec = importlib.util.spec_from_file_location("solver", file)
    assert spec and spec.loader
    spec.loader.exec_module(solver := importlib.util.module_from_spec(spec))
    threading.Thread(target=listen, daemon=True).start()
    while True:
        try:
            solver.solve(jobs.get(), send)
        except Exception as error:
            send("done", False, -math.inf, f"{type(error).__name__}: {error}")


if __name__ == "__main__":
    main(*sys.argv[1:])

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


def main(file: str, *scratch: str) -> None:
    # Ctrl-C is for the solver to hear. A handler, unlike SIG_IGN, is not passed on to the programs that it starts.
    signal.signal(signal.SIGINT, lambda *_: None)
    channel = os.fdopen(os.dup(1), "wb")
    for stream in (1, 2):  # a solver's log must get neither into the channel nor onto the user's terminal
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    jobs: queue.Queue[dict[str, Any]] = queue.Queue()

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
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

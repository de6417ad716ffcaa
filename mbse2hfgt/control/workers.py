"""Running independent tasks on this machine's cores, or on a Dask cluster."""

from __future__ import annotations

import contextlib
import pkgutil
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass, field
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing
from mbse2hfgt.base.threads import on_threads

T = TypeVar("T")
Report = Callable[[int, int, str], None]  # how much is done, of how much, and news such as "compiling"
_CONNECTING_SECONDS = 10
_PATIENCE = 25  # turns of a fifth of a second, after which a silent cluster is asked for its workers
_INSTALL_THERE = "Install this version of mbse2hfgt in the Python of the scheduler and of every worker"


@dataclass(frozen=True)
class Workers:
    """The engines and the sampler release Python's lock, so threads fill the cores."""

    threads: int
    client: Any = None  # of Dask
    tell: Callable[[str], None] = lambda news: None
    stop: threading.Event = field(default_factory=threading.Event)

    def results(self, task: Callable[..., T], shared: Any, items: Sequence[tuple[Any, ...]]) -> Iterator[tuple[int, T]]:
        """Each item's index with `task(shared, *item)`, as they finish and until `stop` is set."""
        finished: SimpleQueue[tuple[int, Future[T]]] = SimpleQueue()
        with self._submitted(task, shared, items) as futures:
            for index, future in enumerate(futures):
                future.add_done_callback(partial(lambda index, future: finished.put((index, future)), index))
            left, silent = len(futures), 0
            while left and not self.stop.is_set():
                try:
                    index, future = finished.get(timeout=0.2)
                except Empty:
                    silent += 1
                    if self.client and silent == _PATIENCE and not self.client.nthreads():
                        self.tell("The Dask cluster has no workers. Waiting for one.")
                    continue
                left, silent = left - 1, 0
                yield index, future.result()

    @contextlib.contextmanager
    def _submitted(self, task: Callable[..., T], shared: Any, items: Sequence[tuple[Any, ...]]) -> Iterator[list[Any]]:
        if self.client is None:
            started = on_threads((partial(task, shared, *item) for item in items), self.threads)
            try:
                yield started
            except BaseException:
                self.stop.set()
                raise
            finally:
                wait([future for future in started if not future.cancel()])
            return
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        futures = []
        try:
            # The result of a task, unlike scattered data, is made again when its worker is lost.
            sent = self.client.submit(partial(_same, shared), pure=False)
            futures = self.client.map(partial(_call, task), list(map(_Item, items)), shared=sent, pure=False)
            yield futures
        except (CancelledError, KilledWorker, OSError, ImportError) as error:
            raise InputError(
                f"The Dask cluster did not finish the work ({type(error).__name__}: {str(error)[:200]})",
                "Check that it is running, and that its workers have this version of mbse2hfgt and enough memory",
            ) from None
        finally:
            for future in futures:
                future.release()


@dataclass(frozen=True)
class _Item:
    """Dask looks inside plain tuples and dicts for its own keys."""

    arguments: tuple[Any, ...]


def _same(value: T) -> T:
    return value


def _call(task: Callable[..., T], item: _Item, shared: Any) -> T:
    return task(shared, *item.arguments)


@contextlib.contextmanager
def connected(dask: Any) -> Iterator[Any]:
    """A client for a scheduler's address. A client that is given stays open, and None stays None."""
    if dask is None or hasattr(dask, "submit"):
        if dask is not None:
            _check_installed(dask)
        yield dask
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            f"{Argument('dask')} needs Dask", 'Install the extra mbse2hfgt[dask]: pip install "dask[distributed]"'
        ) from None
    remedy = "Give the address of a running scheduler, such as tcp://10.0.0.5:8786"
    if not dask:  # Dask would start a cluster of its own
        raise InputError(f"{Argument('dask')} has no address", remedy)
    try:
        client = Client(dask, timeout=_CONNECTING_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"No Dask scheduler answers at {dask!r} ({error})", remedy) from None
    with client:
        _check_installed(client)
        yield client


def _check_installed(client: Any) -> None:
    """The scheduler unpickles the tasks too. The question is a function of Python's own, which they all have."""
    question = pkgutil.resolve_name, f"{__name__}:__name__"
    lacking = []
    try:
        client.run_on_scheduler(*question)
    except ImportError as error:
        lacking.append(("the scheduler", error))
    answers = client.run(*question, on_error="return")
    if faults := {address: answer for address, answer in answers.items() if isinstance(answer, ImportError)}:
        lacking.append((f"the worker{'s' * (len(faults) > 1)} at {listing(faults, 3)}", next(iter(faults.values()))))
    if lacking:
        where = " and on ".join(place for place, _ in lacking)
        raise InputError(f"The Dask cluster cannot import mbse2hfgt on {where} ({lacking[0][1]})", _INSTALL_THERE)

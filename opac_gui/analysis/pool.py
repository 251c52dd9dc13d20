"""Many independent jobs on all cores, with progress, and ended at once when they are given up."""

import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from contextlib import nullcontext
from multiprocessing.connection import Connection
from typing import Any, ParamSpec, TypeVar

from opac_gui.model.errors import OpacError
from opac_gui.model.progress import Progress

P = ParamSpec("P")
Item = TypeVar("Item")
Result = TypeVar("Result")

_POLL_SECONDS = 0.05
_MOST_WORKERS = 8


class Pool(ProcessPoolExecutor):
    """Spawned workers that hold a lifeline: a pipe which only this process can keep open.

    It closes when a `with` block is left by an exception, and when the program is killed.
    """

    def __init__(self, workers: int) -> None:
        context = multiprocessing.get_context("spawn")
        self._their_end, self._lifeline = context.Pipe(duplex=False)
        super().__init__(workers, context, _Worker.start, (self._their_end,))

    def submit(self, fn: Callable[P, Result], /, *args: P.args, **kwargs: P.kwargs) -> Future[Any]:
        # Packed, so that the slow imports of a first job can be cut short like the job itself.
        return super().submit(_Worker.run, pickle.dumps((fn, args, kwargs)))

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is not None:
            self._lifeline.close()
        self.shutdown()
        self._lifeline.close()
        self._their_end.close()


class _Worker:
    """What runs in each process. It never exits halfway through a result, or the pool hangs."""

    busy = threading.Event()
    given_up = threading.Event()

    @classmethod
    def start(cls, lifeline: Connection) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent alone.
        os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
        threading.Thread(target=cls._watch, args=(lifeline,), daemon=True).start()

    @classmethod
    def run(cls, packed: bytes) -> Any:
        cls.busy.set()
        try:
            work, args, kwargs = pickle.loads(packed)
            return work(*args, **kwargs)
        finally:
            cls.busy.clear()
            if cls.given_up.is_set():
                os._exit(1)

    @classmethod
    def _watch(cls, lifeline: Connection) -> None:
        multiprocessing.connection.wait([lifeline])
        cls.given_up.set()
        parent = multiprocessing.parent_process()
        while parent and parent.is_alive() and not cls.busy.wait(_POLL_SECONDS):
            pass
        os._exit(1)


def run_all(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    progress: Progress,
    step: str,
    executor: Executor | None = None,
    cores_each: int = 1,
) -> list[Result]:
    """The results in the order of the items. With no executor given, a `Pool` does the work."""
    workers = max(1, min((os.cpu_count() or 1) // cores_each, _MOST_WORKERS, len(items)))
    results: dict[int, Result] = {}
    running: dict[Future[Result], int] = {}
    try:
        with nullcontext(executor) if executor else Pool(workers) as pool:
            while len(results) < len(items):
                progress(len(results) / len(items), f"{step}: {len(results)} of {len(items)}")
                # Only a few wait in line, which saves memory and leaves little to cancel.
                last = min(len(results) + 2 * workers, len(items))
                for n in range(len(results) + len(running), last):
                    running[pool.submit(work, items[n])] = n
                for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                    results[running.pop(future)] = future.result()
    except BrokenExecutor:
        raise OpacError("A helper process ended unexpectedly; memory may have run out.") from None
    return [results[index] for index in range(len(items))]

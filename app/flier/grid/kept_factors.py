"""LU factors that outlive the thread that asked for them.

SciPy frees SuperLU's memory only in the thread that allocated it. A server's caches drop factors
from any thread, so one thread of their own makes and frees them all.
"""

import atexit
import os
import threading
import weakref
from collections.abc import Callable
from concurrent.futures import Future
from functools import cache
from queue import SimpleQueue
from typing import Any

from flier.arrays import Sparse
from flier.grid.powerflow import factorise


class KeptFactors:
    def __init__(self, matrix: Sparse) -> None:
        self._held = held = list[Any]()
        if threading.current_thread() is threading.main_thread():  # a script: nothing is shared
            held.append(factorise(matrix))
            return
        tasks, made = _keeper(), Future[None]()

        def make() -> None:
            try:
                held.append(factorise(matrix))
                made.set_result(None)
            except Exception as error:
                made.set_exception(error)

        tasks.put(make)
        made.result()
        # Only a SimpleQueue is safe in a finaliser.
        weakref.finalize(self, tasks.put, held.clear).atexit = False

    @property
    def lu(self) -> Any:
        return self._held[0]


@cache
def _keeper() -> SimpleQueue[Callable[[], None] | None]:
    tasks: SimpleQueue[Callable[[], None] | None] = SimpleQueue()

    def work() -> None:
        while task := tasks.get():
            task()
            del task  # or it would hold the last matrix

    def retire() -> None:
        # Clearing away a thread that still has factors leaves a TypeError set. A thread that ends
        # by itself drops it; left to the interpreter, it becomes exit status 120.
        _keeper.cache_clear()
        tasks.put(None)
        thread.join()

    thread = threading.Thread(target=work, name="lu-keeper", daemon=True)
    thread.start()
    atexit.register(retire)
    return tasks


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_keeper.cache_clear)

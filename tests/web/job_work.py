"""Functions that the tests run as jobs."""

import multiprocessing
import os
import threading
import time
from concurrent.futures import ProcessPoolExecutor

import psutil

from flier.errors import OptionError


def add_up(progress, numbers):
    progress(1, 2)
    return {"total": sum(numbers), "pid": os.getpid(), "nice": int(psutil.Process().nice())}


def race(progress, rival):
    """This job's processor time for each second of the rival's, when both want the same core."""
    rival, core = psutil.Process(rival), [min(os.sched_getaffinity(0))]
    rival.cpu_affinity(core)
    os.sched_setaffinity(0, core)
    rival.resume()
    start, rival_start = time.process_time(), sum(rival.cpu_times()[:2])
    while (rival_s := sum(rival.cpu_times()[:2]) - rival_start) < 0.5:
        pass
    return (time.process_time() - start) / rival_s


def refuse(progress):
    raise OptionError("Bus 99 is not in this network.")


def crash(progress):
    raise ValueError("a secret of the server")


def _for_ever():
    threading.Event().wait()


def hold_a_pool(progress):
    """Never ends, and reports its process's id once it has a busy worker."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pool.submit(os.getpid).result()
        busy = pool.submit(_for_ever)
        progress(1, 4, str(os.getpid()))
        busy.result()


def never_look_up(progress):
    progress(1, 4, str(os.getpid()))
    _for_ever()

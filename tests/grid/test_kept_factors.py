import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue

import numpy as np
import pytest
from scipy import sparse

from flier.errors import NoSolutionError
from flier.grid import kept_factors
from flier.grid.kept_factors import KeptFactors


def in_a_thread(matrix):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(KeptFactors, matrix).result()


def test_factors_solve_after_their_thread_has_ended():
    factors = in_a_thread(sparse.csc_array([[2.0, 0], [0, 4]]))
    assert factors.lu.solve(np.array([2.0, 2])).tolist() == [1, 0.5]
    with pytest.raises(NoSolutionError):
        in_a_thread(sparse.csc_array((2, 2)))


def test_factors_are_freed_by_the_thread_that_made_them(monkeypatch):
    threads = SimpleQueue()

    class Factors:
        def __init__(self, matrix):
            threads.put(threading.get_ident())

        def __del__(self):
            threads.put(threading.get_ident())

    monkeypatch.setattr(kept_factors, "factorise", Factors)
    in_a_thread(None)
    assert threads.get(timeout=60) == threads.get(timeout=60) != threading.get_ident()


_SCRIPT = """
import atexit, threading
{first}
import flier
grid, kept = flier.load("ieee14"), []
readings = flier.simulate(grid, "line:4-5", [4])
thread = threading.Thread(target=lambda: kept.append(flier.Detector(grid, [4])))
thread.start()
thread.join()
"""


@pytest.mark.parametrize("first", ["", "atexit.register(lambda: kept[0].diagnose(readings))"])
def test_a_script_that_keeps_a_detector_from_a_thread_exits_cleanly(first):
    command = [sys.executable, "-c", _SCRIPT.format(first=first)]
    ran = subprocess.run(command, capture_output=True, text=True)
    assert (ran.returncode, ran.stderr) == (0, "")

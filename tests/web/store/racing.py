"""Calls that start at the same moment."""

import threading
from concurrent.futures import ThreadPoolExecutor

from flier.errors import FlierError


def race(call, count=8):
    """What `call(0)`, `call(1)`, ... each return, or the FlierError that they raise."""
    start = threading.Barrier(count)

    def run(number):
        start.wait()
        try:
            return call(number)
        except FlierError as error:
            return error

    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(run, range(count)))

"""Evens out the workers' load. gunicorn reads this file from the folder that it starts in.

A browser keeps its connection, and so its worker, which is good for the caches. But one worker can
be left with most of a class. So a worker with a queue closes the connection after a callback, and
the browser's next one goes to whichever worker is free to take it.
"""

from typing import Any

_CALLBACK_PATH = "/_dash-update-component"
_QUEUE = 2  # other requests under way
_under_way: set[int] = set()


def pre_request(worker: Any, request: Any) -> None:
    if len(_under_way) >= _QUEUE and request.path.endswith(_CALLBACK_PATH):
        request.force_close()
    _under_way.add(id(request))


def post_request(worker: Any, request: Any) -> None:
    _under_way.discard(id(request))

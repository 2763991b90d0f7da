import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from flier.cache import Cache


def test_heavy_values_take_more_room():
    cache = Cache(10, len)
    for text in ("a", "bb", "c" * 8):
        cache.put(text[0], text)
    assert [cache.get(key) for key in "abc"] == [None, "bb", "c" * 8]
    cache.put("d", "d" * 50)
    assert [bool(cache.get(key)) for key in "bcd"] == [False, False, True]


def test_threads_share_one_making_and_other_keys_do_not_wait():
    cache, made = Cache(4), []
    begun, release = threading.Event(), threading.Event()

    def make():
        made.append(1)
        begun.set()
        release.wait()
        return "slow"

    with ThreadPoolExecutor(4) as pool:
        asked = [pool.submit(cache.get_or_make, "key", make) for _ in range(4)]
        begun.wait()
        assert cache.get_or_make("other", lambda: "quick") == "quick"
        release.set()
    assert ([each.result() for each in asked], made) == (["slow"] * 4, [1])


def test_a_failure_is_not_kept():
    cache = Cache(4)
    with pytest.raises(ZeroDivisionError):
        cache.get_or_make("key", lambda: 1 / 0)
    assert cache.get_or_make("key", lambda: 1) == 1

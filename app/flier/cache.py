"""A bounded cache that threads can share."""

from collections.abc import Callable, Hashable
from threading import Event, Lock
from typing import Generic, TypeVar

from cachetools import LRUCache

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")

_PATIENCE_S = 30  # with another thread's work, after which a thread does it too


class Cache(Generic[Key, Value]):
    """Keeps the values used last. With `weigh`, the capacity is their total weight.

    A value too heavy for the cache is kept alone.
    """

    def __init__(self, capacity: int, weigh: Callable[[Value], float] | None = None) -> None:
        room = max(capacity, 1)
        size_of = (lambda value: min(weigh(value), room)) if weigh else None
        self._values: LRUCache[Key, Value] = LRUCache(room, size_of)
        self._making: dict[Key, Event] = {}
        self._lock = Lock()

    def get(self, key: Key) -> Value | None:
        with self._lock:
            return self._values.get(key)

    def put(self, key: Key, value: Value) -> None:
        with self._lock:
            self._values[key] = value

    def get_or_make(self, key: Key, make: Callable[[], Value]) -> Value:
        """Threads that want the same value wait for the first. Other keys hold nobody up."""
        with self._lock:
            if (value := self._values.get(key)) is not None:
                return value
            ours = Event()
            made = self._making.setdefault(key, ours)
        if made is not ours and made.wait(_PATIENCE_S) and (value := self.get(key)) is not None:
            return value
        try:
            value = make()
            self.put(key, value)
            return value
        finally:
            if made is ours:
                with self._lock:
                    del self._making[key]
                ours.set()

"""Simulated results that a package remembers, so that a what-if redoes only what changed."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")
_CAPACITY = 128 * 2**20  # bytes
_SMALL = 2**14  # what an entry that is no array is taken to weigh


class Memo:
    """A bounded store, safe across threads. Keys describe content, so nothing goes stale."""

    def __init__(self) -> None:
        self._entries: OrderedDict[Hashable, Any] = OrderedDict()
        self._size = 0
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type["Memo"], tuple[()]]:
        return Memo, ()  # a copy or a pickle starts empty

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        with self._lock:
            if key in self._entries:
                self._entries.move_to_end(key)
                return self._entries[key]
        value = compute()
        with self._lock:
            if key not in self._entries:
                self._entries[key] = value
                self._size += _weight(value)
            while self._size > _CAPACITY:
                self._size -= _weight(self._entries.popitem(last=False)[1])
        return value


def _weight(value: object) -> int:
    return max(getattr(value, "nbytes", 0), _SMALL)

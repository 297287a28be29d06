"""Simulated results that a package remembers, so that a what-if redoes only what changed."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

K = TypeVar("K", bound=Hashable)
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
        return self.get_all([key], lambda _: [compute()])[0]

    def get_all(self, keys: Sequence[K], compute: Callable[[list[K]], list[T]]) -> list[T]:
        """The value of each key. Those that are missing are computed in one go."""
        with self._lock:
            found = {key: self._entries[key] for key in keys if key in self._entries}
            for key in found:
                self._entries.move_to_end(key)
        if missing := [key for key in keys if key not in found]:
            found.update(zip(missing, compute(missing), strict=True))
            with self._lock:
                for key in (key for key in missing if key not in self._entries):
                    self._entries[key] = found[key]
                    self._size += _weight(found[key])
                while self._size > _CAPACITY:
                    self._size -= _weight(self._entries.popitem(last=False)[1])
        return [found[key] for key in keys]


def _weight(value: object) -> int:
    return max(getattr(value, "nbytes", 0), _SMALL)

"""Keeping BLAS on one thread, where its hand-overs would cost more than the small products do."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class _SharedLimit:
    """The limit belongs to the process, so the first search to start sets it and the last lifts it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._controller: Any = None
        self._limit: Any = None

    def acquire(self) -> None:
        with self._lock:
            if self._controller is None:
                from threadpoolctl import ThreadpoolController

                self._controller = ThreadpoolController()
            if not self._holders:
                self._limit = self._controller.limit(limits=1, user_api="blas")
            self._holders += 1

    def release(self) -> None:
        with self._lock:
            self._holders -= 1
            if not self._holders:
                self._limit.restore_original_limits()


_LIMIT = _SharedLimit()


@contextmanager
def single_threaded() -> Iterator[None]:
    """Also a decorator."""
    _LIMIT.acquire()
    try:
        yield
    finally:
        _LIMIT.release()

"""Keeping BLAS on one thread, where its hand-overs would cost more than the small products do."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

# The limit belongs to the process, and only the thread that set it can lift it, so one search owns it.
_owner = threading.Lock()
_LIMITS_AT_LOADING = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS")


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@cache
def stay_single_threaded() -> None:
    """For the rest of the process. Idle BLAS threads spin, and would take the cores from a window's jobs.

    A library that has yet to load reads its limit from the environment, which saves finding it.
    """
    os.environ.update(dict.fromkeys(_LIMITS_AT_LOADING, "1"))
    _owner.acquire()
    if "numpy" in sys.modules:
        _controller().limit(limits=1, user_api="blas")


@contextmanager
def single_threaded() -> Iterator[None]:
    """Also a decorator."""
    if not _owner.acquire(blocking=False):
        yield
        return
    try:
        with _controller().limit(limits=1, user_api="blas"):
            yield
    finally:
        _owner.release()

"""The two exceptions that every layer shares."""

from collections.abc import Callable

ShouldStop = Callable[[], bool]


class InputError(ValueError):
    """Bad input. The message names the cause and the place, and is shown to the user as it is."""


class Cancelled(Exception):
    """The caller asked for long work to stop before it had a result."""


def never_stop() -> bool:
    return False


def raise_if_cancelled(should_stop: ShouldStop) -> None:
    if should_stop():
        raise Cancelled

"""Reading and writing whole files, with errors in the user's words."""

import errno
import hashlib
import os
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from sensorplacer.errors import InputError

PathLike = str | os.PathLike[str]


_Result = TypeVar("_Result")
_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8)  # seconds
# These say that the data did not arrive. Any other refusal only says that the file system has no fsync.
_LOST_WRITE = {errno.EIO, errno.ENOSPC, errno.EDQUOT}


def _patiently(action: Callable[[], _Result]) -> _Result:
    """On Windows, a virus scanner or an indexer holds a new file for a moment."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            return action()
        time.sleep(pause)
    return action()


def _flush(path: Path) -> None:
    with path.open("rb+") as stream:
        try:
            os.fsync(stream.fileno())
        except OSError as error:
            if error.errno in _LOST_WRITE:
                raise


def fingerprint(path: PathLike) -> str:
    """Of the content, since shares and sync clients keep times badly. Empty where the file cannot be read."""
    try:
        with _patiently(lambda: Path(path).open("rb")) as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return ""


def read_bytes(path: PathLike, max_bytes: int) -> bytes:
    try:
        if (size := Path(path).stat().st_size) > max_bytes:
            raise InputError(
                f"{Path(path).name} is {size / 1e6:,.0f} MB; the limit is {max_bytes / 1e6:,.0f} MB."
            )
        return _patiently(Path(path).read_bytes)
    except OSError as error:
        raise InputError(f"Cannot read {os.fspath(path)}: {error.strerror or error}.") from error


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path, which takes the place of `path` only once it is whole and on disk."""
    target = Path(os.path.realpath(path))
    scratch = target.parent / f".{target.name[:100]}.{secrets.token_hex(4)}.tmp"
    try:
        if target.is_dir():
            raise InputError(f"Cannot write {os.fspath(path)}: it is a folder.")
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise InputError(f"Cannot write {os.fspath(path)}: it is read-only, or not an ordinary file.")
        _patiently(scratch.touch)
        yield scratch
        _patiently(lambda: _flush(scratch))
        with suppress(OSError):
            shutil.copymode(target, scratch)
        _patiently(lambda: scratch.replace(target))
    except OSError as error:
        raise InputError(f"Cannot write {os.fspath(path)}: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_bytes(path: PathLike, content: bytes) -> None:
    with replacing(path) as scratch:
        _patiently(lambda: scratch.write_bytes(content))

"""Reading and writing whole files, with errors in the user's words."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sensorplacer.errors import InputError

PathLike = str | os.PathLike[str]


def read_bytes(path: PathLike, max_bytes: int) -> bytes:
    try:
        if (size := Path(path).stat().st_size) > max_bytes:
            raise InputError(
                f"{Path(path).name} is {size / 1e6:,.0f} MB; the limit is {max_bytes / 1e6:,.0f} MB."
            )
        return Path(path).read_bytes()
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
        scratch.touch(exist_ok=False)
        yield scratch
        with scratch.open("rb+") as stream:
            os.fsync(stream.fileno())
        with suppress(OSError):
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {os.fspath(path)}: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_bytes(path: PathLike, content: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content)

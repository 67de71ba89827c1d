"""Autosave, and what a crash left behind. A running window holds the lock on its own files."""

import secrets
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from sensorplacer.errors import InputError
from sensorplacer.formats.files import write_bytes
from sensorplacer.formats.project_file import SUFFIX, save_project
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.state.worker import Job, Runner
from sensorplacer.gui.widgets.storage import data_folder

_DELAY_MS = 3000


class RecoveryFile:
    """An autosaved project, with the path of its original beside it."""

    def __init__(self, stem: str) -> None:
        folder = data_folder() / "recovery"
        self.path, self._origin = folder / f"{stem}{SUFFIX}", folder / f"{stem}.origin"
        self._seen = folder / f"{stem}.seen"
        self._lock = QLockFile(str(folder / f"{stem}.lock"))
        self._lock.setStaleLockTime(0)  # stale only once its process is gone

    def claim(self) -> bool:
        with suppress(OSError):
            self.path.parent.mkdir(parents=True, exist_ok=True)
        return self._lock.isLocked() or self._lock.tryLock(0)

    def release(self) -> None:
        self._lock.unlock()

    def original(self) -> Path | None:
        with suppress(OSError, UnicodeError):
            if text := self._origin.read_bytes().decode("utf-8", "surrogatepass"):
                return Path(text)
        return None

    def original_fingerprint(self) -> str:
        with suppress(OSError, UnicodeError):
            return self._seen.read_text(encoding="ascii")
        return ""

    def note_original(self, path: Path | None, fingerprint: str) -> None:
        write_bytes(self._seen, fingerprint.encode("ascii"))
        write_bytes(self._origin, str(path or "").encode("utf-8", "surrogatepass"))

    def set_aside(self) -> None:
        """Keep a file that cannot be read, without offering it at every start."""
        with suppress(OSError):
            self.path.rename(self.path.with_suffix(".unreadable"))
        self.release()

    def discard(self) -> None:
        for path in (self.path, self._origin, self._seen):
            with suppress(OSError):
                path.unlink()
        self.release()


def find_abandoned() -> RecoveryFile | None:
    """The newest autosave whose window is gone, claimed for the caller."""
    with suppress(OSError):
        paths = sorted(
            (data_folder() / "recovery").glob(f"*{SUFFIX}"), key=lambda path: -path.stat().st_mtime
        )
        for path in paths:
            if (found := RecoveryFile(path.name.removesuffix(SUFFIX))).claim():
                return found
    return None


class Autosave(QObject):
    failed = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self.file = RecoveryFile(secrets.token_hex(8))
        self._runner = Runner(self)
        self._runner.failed.connect(self.failed)
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self.write)
        document.changed.connect(self._schedule)
        document.file_changed.connect(self.write)

    def take_over(self, recovered: RecoveryFile) -> None:
        """Carry on in the recovered file, so that there is never a moment without a copy."""
        self.file.discard()
        self.file = recovered

    def write(self) -> None:
        document, file = self._document, self.file
        project, original, modified = document.project, (document.path, document.on_disk), document.modified

        def work(job: Job) -> None:
            if not modified:
                file.discard()
            elif file.claim():
                file.note_original(*original)
                save_project(project, file.path)
            else:
                raise InputError(f"Cannot write to {file.path.parent}.")

        self._runner.follow(work)

    def shutdown(self) -> None:
        """The window is closing in good order, so nothing is left to recover."""
        self._timer.stop()
        self._runner.shutdown()
        self.file.discard()

    def _schedule(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

"""The batch from start to end: lock, recover, survey, work, and refresh the overview."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from lotgate.fitting import InputError
from lotgate.fitting.analysis import Progress
from lotgate.reports.overview import render_overview

from .archive import INPUTS, REPORTS, Archive
from .inbox import Folder, folders_of
from .job import Event, Job
from .ledger import LEDGER_NAME, Ledger, empty_ledger, open_ledger
from .survey import pending_files


@dataclass(frozen=True)
class Batch:
    inbox: Path
    out: Path
    spec: Path | None = None
    settle: float = 10.0
    redo: bool = False
    jobs: int | None = None
    scheduler: str | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)

    def would_do(self) -> list[str]:
        """The files that a run would take up. Nothing is written."""
        folders = self._folders()
        with open_ledger(self.out) if (self.out / LEDGER_NAME).is_file() else empty_ledger() as ledger:
            keys = [item.key for item in pending_files(folders, ledger, self.settle, self.redo)]
            ledger.connection.rollback()
        return keys

    def run(self, announce: Callable[[Event], None], progress: Progress | None = None) -> bool:
        """False if another run holds the output folder."""
        folders = self._folders()
        self.out.mkdir(parents=True, exist_ok=True)
        try:
            lock = FileLock(self.out / ".lock").acquire(blocking=False)
        except Timeout:
            return False
        with lock, open_ledger(self.out, create=True) as ledger:
            archive = Archive(self.out, ledger)
            archive.recover()
            ledger.claim(self.inbox)
            with ledger.connection:
                pending = list(pending_files(folders, ledger, self.settle, self.redo))
                _refuse_unreadable(folders, ledger, announce)
            done = 0

            def advance(files: int) -> None:
                nonlocal done
                done += files
                if progress:
                    progress(f"{done:,} of {len(pending):,} files", done, len(pending))

            try:
                Job(archive, announce, advance).run(pending, self.jobs, self.scheduler)
            finally:
                page = render_overview(ledger.decisions(newest_first=True), ledger.refusals())
                archive.replace_if_changed("index.html", page)
        return True

    def _folders(self) -> list[Folder]:
        inbox, out = self.inbox.resolve(), self.out.resolve()
        if inbox == out or any(inbox.is_relative_to(out / part) for part in (INPUTS, REPORTS)):
            raise InputError("The record cannot share its folder with the lots: give --out a folder of its own.")
        if out.exists() and not out.is_dir():
            raise InputError(f"{self.out} is a file: give --out a folder.")
        return folders_of(self.inbox, self.out, self.spec, self.overrides)


def _refuse_unreadable(folders: list[Folder], ledger: Ledger, announce: Callable[[Event], None]) -> None:
    standing = {refusal["file"] for refusal in ledger.refusals()}
    for folder in folders:
        if folder.unreadable:
            announce(Event("refused", folder.product, folder.key, folder.unreadable))
            if folder.key not in standing:
                ledger.refuse(folder.product, folder.path.name, folder.key, None, folder.unreadable)

"""One run of the scheduled job. Workers only compute; this process alone reads the inbox and writes the record."""

import pickle
import traceback
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import PurePath

from lotgate.fitting import InputError
from lotgate.reports.overview import warning_codes

from ..gate import open_gate
from ..output import sha256
from ..reading import Upload, load
from .archive import Archive
from .executors import executor_for
from .inbox import Folder, Rules, stamp_of
from .survey import Pending
from .worker import Outcome, Task, work

_CHUNK_FILES, _CHUNK_BYTES = 32, 2_000_000
_OUR_FAULT = "lotgate failed through a fault of its own.\n"


@dataclass(frozen=True)
class Event:
    """What happened to one lot or file: a verdict, or refused, or undone."""

    outcome: str
    product: str
    name: str
    detail: str
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Opened:
    """A spec made ready for its lots, or the reason that it cannot be."""

    pickled_gate: bytes = b""
    inputs: Mapping[str, dict[str, str]] | None = None
    is_quick: bool = False
    error: str | None = None
    fault: str | None = None


_Chunk = list[tuple[Pending, Upload]]


class Job:
    def __init__(self, archive: Archive, announce: Callable[[Event], None], advance: Callable[[int], None]) -> None:
        self.archive, self.ledger, self.announce, self.advance = archive, archive.ledger, announce, advance
        self._open = lru_cache(maxsize=4)(self._open_gate)
        self._rejected = lru_cache(maxsize=1)(self.ledger.rejected_lots)

    def run(self, pending: Sequence[Pending], jobs: int | None, scheduler: str | None) -> None:
        """A dead worker takes others' work with it, so all that were under way get a second try, one at a time."""
        queue = deque(pending)
        while queue:
            with executor_for(jobs, scheduler) as (executor, width):
                suspects = deque(self._drain(queue, executor, width, alone=False))
            while suspects:
                with executor_for(1, scheduler) as (executor, _):
                    for lost in self._drain(suspects, executor, 1, alone=True):
                        self._undone(lost, "its worker crashed twice; it may have run out of memory")

    def _drain(self, queue: deque[Pending], executor: Executor, width: int, alone: bool) -> list[Pending]:
        """Work through the queue until it is empty or a worker dies; return the files that were lost."""
        running: dict[Future[list[Outcome]], _Chunk] = {}
        lost: list[Pending] = []
        while running or (queue and not lost):
            while queue and not lost and len(running) < (1 if alone else 2 * width):
                folder = queue[0].folder
                opened = self._open(folder.rules)
                size = min(_CHUNK_FILES, len(queue) // (4 * width) + 1) if opened.is_quick and not alone else 1
                if chunk := list(self._read(queue, folder, size, opened)):
                    try:
                        running[self._submit(executor, opened, chunk)] = chunk
                    except BrokenExecutor:
                        lost += [item for item, _ in chunk]
            done = wait(running, return_when=FIRST_COMPLETED).done
            for future in [future for future in running if future in done]:
                chunk = running.pop(future)
                if future.cancelled() or future.exception():
                    lost += [item for item, _ in chunk]
                else:
                    self._record(chunk, future.result())
        return lost

    def _submit(self, executor: Executor, opened: _Opened, chunk: _Chunk) -> Future[list[Outcome]]:
        folder = chunk[0][0].folder
        tasks = [Task(upload, {} if item.redo else self.ledger.decided_units(item.key)) for item, upload in chunk]
        return executor.submit(work, opened.pickled_gate, tasks, self._rejected(folder.key, folder.product))

    def _read(
        self, queue: deque[Pending], folder: Folder, size: int, opened: _Opened
    ) -> Iterator[tuple[Pending, Upload]]:
        room = _CHUNK_BYTES
        while size and room > 0 and queue and queue[0].folder is folder:
            item, upload, error = queue.popleft(), None, opened.error
            try:
                upload = load(item.path)
            except InputError as unreadable:
                error = str(unreadable)
            if not _is_unchanged(item):
                self.advance(1)  # it waits for the next run
            elif opened.fault:
                self._undone(item, _OUR_FAULT + opened.fault)
            elif error or upload is None:
                with self.ledger.connection:
                    event = self._refuse(item, upload, error or "")
                self.announce(event)
                self.advance(1)
            else:
                size, room = size - 1, room - len(upload.content)
                yield item, upload

    def _open_gate(self, rules: Rules) -> _Opened:
        if rules.error or rules.spec is None:
            return _Opened(error=rules.error)
        try:
            gate = open_gate(rules.spec, rules.files)
        except InputError as error:
            return _Opened(error=str(error))
        except Exception:  # one spec must not stop the others
            return _Opened(fault=traceback.format_exc())
        inputs = {role: self.archive.keep(upload) for role, upload in rules.files.items()}
        is_quick = rules.spec.report == "none" and bool(gate.history or gate.saved)
        return _Opened(pickle.dumps(gate), inputs, is_quick)

    def _record(self, chunk: _Chunk, outcomes: Sequence[Outcome]) -> None:
        events: list[Event] = []
        try:
            with self.ledger.connection:
                for (item, upload), outcome in zip(chunk, outcomes, strict=True):
                    if outcome.refusal:
                        events.append(self._refuse(item, upload, outcome.refusal))
                    elif outcome.fault:
                        self._undone(item, _OUR_FAULT + outcome.fault)
                    else:
                        events += self._decide(item, upload, outcome)
        finally:
            self.archive.recover()
        for event in events:
            self.announce(event)
        self.advance(len(chunk))

    def _decide(self, item: Pending, upload: Upload, outcome: Outcome) -> Iterator[Event]:
        folder = item.folder
        inputs = {"lot": self.archive.keep(upload), **(self._open(folder.rules).inputs or {})}
        for decided in outcome.lots:
            record = self.archive.stage(
                decided, {"product": folder.product, "folder": folder.key, "file": item.key}, inputs
            )
            notes = [f"revision {record['revision']}"] * (record["revision"] > 1)
            notes += [f"warning: {code}" for code in warning_codes(record)]
            yield Event(record["verdict"], folder.product, record["lot"], record["reason"], tuple(notes))
        self.ledger.close_refusal(item.key)
        # Lots that keep a decision made under other rules must still be found by --redo.
        seen = self.ledger.seen(item.key)
        is_mixed = outcome.unchanged and not (
            seen and seen["state"] == "decided" and seen["rules"] == folder.rules.digest
        )
        self.ledger.mark(
            item.key, item.stamp, inputs["lot"]["sha256"], "" if is_mixed else folder.rules.digest, "decided"
        )

    def _refuse(self, item: Pending, upload: Upload | None, reason: str) -> Event:
        digest, folder = sha256(upload.content) if upload else None, item.folder
        self.ledger.refuse(folder.product, PurePath(item.key).stem, item.key, digest, reason)
        # A file that could not be opened may only have been locked, so it gets no stamp and is tried again.
        self.ledger.mark(item.key, item.stamp if upload else "", digest, folder.rules.digest, "refused")
        return Event("refused", folder.product, item.key, reason)

    def _undone(self, item: Pending, why: str) -> None:
        self.announce(Event("undone", item.folder.product, item.key, f"Left for the next run: {why}"))


def _is_unchanged(item: Pending) -> bool:
    with suppress(FileNotFoundError):
        return stamp_of(item.path) == item.stamp
    return False

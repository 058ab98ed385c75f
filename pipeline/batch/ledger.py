"""The SQLite ledger. Decisions are only ever added, and each one's seal covers those before it."""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from lotgate.fitting import InputError

from ..output import sha256

LEDGER_NAME = "ledger.sqlite"
FORMAT = 1

_SCHEMA = f"""
BEGIN;
CREATE TABLE decisions (
    id INTEGER PRIMARY KEY, time TEXT NOT NULL, product TEXT NOT NULL, lot TEXT NOT NULL,
    revision INTEGER NOT NULL, verdict TEXT NOT NULL, reason TEXT NOT NULL, rejected_before INTEGER NOT NULL,
    plan TEXT NOT NULL, observed TEXT NOT NULL, warnings TEXT NOT NULL, settings TEXT NOT NULL,
    version TEXT NOT NULL, report_number TEXT NOT NULL, folder TEXT NOT NULL, file TEXT NOT NULL,
    data_sha256 TEXT NOT NULL, history_sha256 TEXT, units_digest TEXT NOT NULL,
    inputs TEXT NOT NULL, reports_folder TEXT NOT NULL, reports TEXT NOT NULL, seal TEXT NOT NULL,
    UNIQUE (folder, lot, revision)
);
CREATE INDEX decisions_by_product ON decisions (product, lot);
CREATE INDEX decisions_by_file ON decisions (file);
CREATE TABLE refusals (
    id INTEGER PRIMARY KEY, time TEXT NOT NULL, product TEXT NOT NULL, lot TEXT NOT NULL, file TEXT NOT NULL,
    data_sha256 TEXT, reason TEXT NOT NULL, open INTEGER NOT NULL
);
CREATE INDEX refusals_by_file ON refusals (file);
CREATE TABLE files (
    file TEXT PRIMARY KEY, stamp TEXT NOT NULL, sha256 TEXT, rules TEXT NOT NULL, state TEXT NOT NULL
);
CREATE TABLE inbox (path TEXT NOT NULL);
PRAGMA user_version = {FORMAT};
COMMIT;
"""
_JSON_COLUMNS = ("plan", "observed", "warnings", "settings", "inputs", "reports")
_SELECT = """
SELECT *, NOT EXISTS (
    SELECT 1 FROM decisions later WHERE later.folder = d.folder AND later.lot = d.lot AND later.revision > d.revision
) AS current FROM decisions d
WHERE (:product IS NULL OR product = :product) AND (:lot IS NULL OR lot = :lot)
  AND (:verdict IS NULL OR verdict = :verdict) AND time >= coalesce(:since, '')
"""

Record = dict[str, Any]


class Ledger:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self.connection = connection

    # What the job has seen of the inbox.

    def seen(self, file: str) -> sqlite3.Row | None:
        row: sqlite3.Row | None = self.connection.execute("SELECT * FROM files WHERE file = ?", (file,)).fetchone()
        return row

    def mark(self, file: str, stamp: str, sha256: str | None, rules: str, state: str) -> None:
        """`state` is decided, refused or history."""
        self.connection.execute("REPLACE INTO files VALUES (?, ?, ?, ?, ?)", (file, stamp, sha256, rules, state))

    def claim(self, inbox: Path) -> None:
        """Files are known by their paths within the inbox, so a second inbox would be confused with the first."""
        earlier = self.connection.execute("SELECT path FROM inbox").fetchone()
        path = json.dumps(str(inbox.resolve()))
        if earlier and earlier["path"] == path:
            return
        if earlier and Path(other := json.loads(earlier["path"])).is_dir() and not inbox.samefile(other):
            raise InputError(f"This output folder records the inbox {other}. Give each inbox its own --out.")
        with self.connection:
            self.connection.execute("DELETE FROM inbox")
            self.connection.execute("INSERT INTO inbox VALUES (?)", (path,))

    # Refusals.

    def refuse(self, product: str, lot: str, file: str, sha256: str | None, reason: str) -> None:
        self.close_refusal(file)
        values = (_now(), product, lot, file, sha256, reason)
        self.connection.execute("INSERT INTO refusals VALUES (NULL, ?, ?, ?, ?, ?, ?, 1)", values)

    def close_refusal(self, file: str) -> None:
        self.connection.execute("UPDATE refusals SET open = 0 WHERE file = ? AND open", (file,))

    def forget_refused(self, file: str) -> None:
        self.close_refusal(file)
        self.connection.execute("DELETE FROM files WHERE file = ? AND state = 'refused'", (file,))

    def refusals(self) -> list[Record]:
        """Those that still stand."""
        return [dict(row) for row in self.connection.execute("SELECT * FROM refusals WHERE open ORDER BY id")]

    # Decisions.

    @property
    def last_id(self) -> int:
        return int(self.connection.execute("SELECT coalesce(max(id), 0) FROM decisions").fetchone()[0])

    def add(self, decision: Mapping[str, Any]) -> Record:
        """Number, date and seal a decision, within the caller's transaction."""
        revisions, rejections = self.connection.execute(
            "SELECT (SELECT count(*) FROM decisions WHERE folder = :folder AND lot = :lot),"
            " (SELECT count(*) FROM decisions WHERE verdict = 'reject'"
            "  AND ((folder = :folder AND lot = :lot) OR (product = :product AND lot = :lot)))",
            decision,
        ).fetchone()
        rejected_before = int(decision["verdict"] == "accept" and rejections > 0)
        record = {**decision, "time": _now(), "revision": revisions + 1, "rejected_before": rejected_before}
        row = {name: json.dumps(value) if name in _JSON_COLUMNS else value for name, value in record.items()}
        row["seal"] = self._seal(row)
        marks = ", ".join(f":{name}" for name in row)
        self.connection.execute(f"INSERT INTO decisions ({', '.join(row)}) VALUES ({marks})", row)
        return record

    def is_sealed(self, decision_id: int) -> bool:
        row = dict(self.connection.execute("SELECT * FROM decisions WHERE id = ?", (decision_id,)).fetchone())
        return bool(row.pop("seal") == self._seal(row))

    def decisions(
        self,
        product: str | None = None,
        lot: str | None = None,
        verdict: str | None = None,
        since: str | None = None,
        newest_first: bool = False,
    ) -> Iterator[Record]:
        filters = {"product": product, "lot": lot, "verdict": verdict, "since": since}
        for row in self.connection.execute(f"{_SELECT} ORDER BY id {'DESC' * newest_first}", filters):
            flags = {"current": bool(row["current"]), "rejected_before": bool(row["rejected_before"])}
            yield dict(row) | {name: json.loads(row[name]) for name in _JSON_COLUMNS} | flags

    def reports_folder(self, decision_id: int) -> str | None:
        row = self.connection.execute("SELECT reports_folder FROM decisions WHERE id = ?", (decision_id,)).fetchone()
        return str(row[0]) if row else None

    def rejected_lots(self, folder: str, product: str) -> frozenset[str]:
        query = "SELECT lot FROM decisions WHERE verdict = 'reject' AND (folder = ? OR product = ?)"
        return frozenset(row[0] for row in self.connection.execute(query, (folder, product)))

    def decided_without_record(self) -> list[str]:
        query = "SELECT file FROM files WHERE state = 'decided' AND file NOT IN (SELECT file FROM decisions)"
        return [row[0] for row in self.connection.execute(query)]

    def decided_units(self, file: str) -> dict[str, str]:
        """The digest of the units in the latest decision on each lot of a file."""
        query = "SELECT lot, units_digest FROM decisions WHERE file = ? ORDER BY id"
        return dict(self.connection.execute(query, (file,)).fetchall())

    def _seal(self, row: Mapping[str, Any]) -> str:
        before = self.connection.execute("SELECT seal FROM decisions WHERE id = ?", (row["id"] - 1,)).fetchone()
        return sha256(json.dumps([before and before[0], row], sort_keys=True).encode())


@contextmanager
def open_ledger(out: Path, create: bool = False) -> Iterator[Ledger]:
    path = out / LEDGER_NAME
    if not create and not path.is_file():
        raise InputError(f"There is no ledger in {out}. Name the folder that lotgate batch writes to, with --out.")
    with closing(sqlite3.connect(path, timeout=60.0)) as connection:
        try:
            found = connection.execute("PRAGMA user_version").fetchone()[0]
        except sqlite3.OperationalError:
            raise
        except sqlite3.DatabaseError as error:
            raise InputError(f"{path} is damaged ({error}). Restore it from a backup.") from None
        if found > FORMAT:
            raise InputError(f"{path} has ledger format {found}, which needs a newer lotgate.")
        if found or create:
            yield _ready(connection, is_new=not found)
        else:  # a first run was stopped before it wrote anything
            with empty_ledger() as ledger:
                yield ledger


@contextmanager
def empty_ledger() -> Iterator[Ledger]:
    with closing(sqlite3.connect(":memory:")) as connection:
        yield _ready(connection, is_new=True)


def _ready(connection: sqlite3.Connection, is_new: bool) -> Ledger:
    connection.row_factory = sqlite3.Row
    if is_new:
        connection.executescript(_SCHEMA)
    return Ledger(connection)


def _now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")

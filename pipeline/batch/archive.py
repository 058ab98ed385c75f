"""The files of the record: kept inputs and reports, written so that a crash leaves all of a decision or none.

A decision's reports are written to a staging folder, then its ledger row is committed, and then the
folder is moved into place. `recover` finishes or discards whatever a stopped run left staged.
"""

import shutil
from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import Any

from ..output import safe_name, sha256, write_whole
from ..reading import Upload
from .ledger import Ledger, Record
from .worker import Decided

INPUTS, REPORTS, _STAGING = "inputs", "reports", ".staging"


class Archive:
    def __init__(self, out: Path, ledger: Ledger) -> None:
        self.out, self.ledger, self.staging = out, ledger, out / _STAGING

    def keep(self, upload: Upload) -> dict[str, str]:
        """Copy an input, once for each content."""
        digest = sha256(upload.content)
        copy = f"{INPUTS}/{digest[:2]}/{digest}{'.' + safe_name(PurePath(upload.name).suffix[1:].lower() or 'dat')}"
        if not (self.out / copy).is_file() or (self.out / copy).read_bytes() != upload.content:
            write_whole(self.out / copy, upload.content, self._scratch())
        return {"name": upload.name, "sha256": digest, "copy": copy}

    def stage(self, decided: Decided, place: Mapping[str, str], inputs: Mapping[str, Any]) -> Record:
        """Write the reports and add the row, which the caller commits before it calls `recover`."""
        number, name = self.ledger.last_id + 1, safe_name(decided.record["lot"])
        folder = f"{REPORTS}/{safe_name(place['product'])}/{number:06d}-{name}"
        (self.out / folder).parent.mkdir(parents=True, exist_ok=True)
        for kind, content in decided.files.items():
            write_whole(self.staging / str(number) / f"{name}.{kind}", content)
        return self.ledger.add(
            decided.record
            | dict(place)
            | {"id": number, "inputs": inputs, "reports_folder": folder}
            | {"reports": {f"{name}.{kind}": sha256(content) for kind, content in decided.files.items()}}
            | {"data_sha256": inputs["lot"]["sha256"], "history_sha256": inputs.get("history", {}).get("sha256")}
        )

    def recover(self) -> None:
        if not self.staging.exists():
            return
        for staged in self.staging.iterdir():
            if staged.name.isdigit() and (folder := self.ledger.reports_folder(int(staged.name))):
                (self.out / folder).parent.mkdir(parents=True, exist_ok=True)
                staged.replace(self.out / folder)
        shutil.rmtree(self.staging)

    def replace_if_changed(self, name: str, content: bytes) -> None:
        path = self.out / name
        if not path.is_file() or path.read_bytes() != content:
            write_whole(path, content, self._scratch())
            self.recover()

    def _scratch(self) -> Path:
        self.staging.mkdir(exist_ok=True)
        return self.staging

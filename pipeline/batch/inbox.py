"""Find the lot files in an inbox, and the spec for each. Nothing here changes the inbox."""

import json
import os
import stat
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from lotgate.fitting import InputError
from lotgate.reports.findings import version

from ..gate import load_files
from ..output import sha256
from ..reading import SUFFIXES, Upload
from ..reading.upload import as_text
from ..settings import load_spec
from ..spec import Spec
from .ledger import LEDGER_NAME

SPEC_NAME = "lotgate.toml"


def stamp_of(path: Path) -> str:
    """Changes whenever the content does. The change time catches an edit that restores the modification time."""
    status = path.stat()
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def is_settled(path: Path, seconds: float) -> bool:
    status = path.stat()
    # The earlier of the two, so that a file from a machine whose clock runs ahead does not wait for ever.
    return not seconds or time.time() - min(status.st_mtime, status.st_ctime) >= seconds


@dataclass(eq=False)
class Rules:
    """A spec and the files that it names, or why they cannot be used."""

    spec: Spec | None = None
    error: str | None = None
    files: Mapping[str, Upload] = field(default_factory=dict)
    history: Path | None = None

    @classmethod
    def load(cls, path: Path | None, overrides: Mapping[str, Any]) -> "Rules":
        spec = None
        try:
            spec = load_spec(path, overrides)
            if path is None and spec.life is None and spec.plan is None:
                raise InputError(f"There is no {SPEC_NAME} in its folder or above: add one, or give --spec.")
            return cls(spec, None, load_files(spec), spec.history)
        except InputError as error:
            return cls(spec, str(error), history=spec.history if spec else None)

    @cached_property
    def digest(self) -> str:
        """Of everything but the lot that a decision depends on."""
        hashes = {key: sha256(file.content) for key, file in self.files.items()}
        settings = self.spec and self.spec.model_dump(mode="json", exclude_defaults=True, exclude=set(hashes))
        return sha256(json.dumps([settings, hashes, self.error, version()]).encode())


@dataclass(frozen=True)
class Folder:
    path: Path
    key: str
    """Its path within the inbox; empty for the inbox itself."""
    rules: Rules
    names: tuple[str, ...]
    unreadable: str | None = None

    @property
    def product(self) -> str:
        return (self.rules.spec and self.rules.spec.product) or self.key or self.path.resolve().name

    def key_of(self, name: str) -> str:
        return f"{self.key}/{as_text(name)}".lstrip("/")


def folders_of(inbox: Path, out: Path, spec: Path | None, overrides: Mapping[str, Any]) -> list[Folder]:
    if not inbox.is_dir():
        raise InputError(f"{inbox} is not a folder. Name the inbox, or make one with lotgate init.")
    load_spec(spec, overrides)  # a bad flag or --spec is the caller's mistake, not a lot's
    return list(_walk(inbox, "", Rules.load(spec, overrides), overrides, {out.resolve()}))


def _walk(path: Path, key: str, rules: Rules, overrides: Mapping[str, Any], seen: set[Path]) -> Iterator[Folder]:
    seen.add(path.resolve())
    try:
        with os.scandir(path) as listing:
            entries = sorted((entry.name, _mode(entry)) for entry in listing if not _is_hidden(entry))
    except OSError as error:
        yield Folder(path, key, rules, (), f"The folder cannot be read ({error.strerror}). Check its permissions.")
        return
    if own := next((name for name, _ in entries if name.lower() == SPEC_NAME), None):
        rules = Rules.load(path / own, overrides)
    names = tuple(name for name, mode in entries if stat.S_ISREG(mode) and name.lower().endswith(SUFFIXES))
    yield Folder(path, key, rules, names)
    for name, mode in entries:
        inner = path / name
        if stat.S_ISDIR(mode) and inner.resolve() not in seen and not os.path.exists(inner / LEDGER_NAME):
            yield from _walk(inner, f"{key}/{as_text(name)}".lstrip("/"), rules, overrides, seen)


def _mode(entry: os.DirEntry[str]) -> int:
    return stat.S_IFDIR if entry.is_dir() else stat.S_IFREG if entry.is_file() else 0


def _is_hidden(entry: os.DirEntry[str]) -> bool:
    """Dot files, Excel's lock files, and what Windows marks as hidden."""
    if entry.name.startswith((".", "~$")):
        return True
    return os.name == "nt" and bool(getattr(entry.stat(), "st_file_attributes", 0) & stat.FILE_ATTRIBUTE_HIDDEN)

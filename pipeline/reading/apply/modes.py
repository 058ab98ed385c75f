"""The column of failure modes, and the modes that do not count against a lot."""

from __future__ import annotations

import difflib
from dataclasses import dataclass, replace

import numpy as np

from lotgate.fitting import InputError

from ..cells.columns import Flags, Indices
from ..cells.values import code_of, is_missing, plain
from .form import Form
from .lives import Lives

UNNAMED = "not given"
_MOST_MODES = 50


@dataclass(frozen=True)
class Modes:
    names: list[str]
    codes: Indices
    """Each row's place among the names."""
    excluded: Flags
    """The rows whose failures count as withdrawals."""
    on_test_clock: bool
    judged_at: float | None

    def counted(self, lives: Lives) -> Lives:
        """A unit that failed at the very end of the test has not passed it."""
        at_the_end = self.excluded[lives.row] & (lives.start == lives.end) & (lives.end == self.judged_at)
        lives = replace(lives, start=np.where(at_the_end, np.nextafter(lives.start, 0.0), lives.start))
        return self._withdrawn(lives, self.excluded[lives.row])

    def by_mode(self, lives: Lives) -> dict[str, Lives]:
        """For each mode, the lives with every other mode's failures withdrawn."""
        codes = self.codes[lives.row]
        return {self.names[code]: self._withdrawn(lives, codes != code) for code in np.unique(codes[~lives.survived])}

    def left_out(self, lives: Lives) -> dict[str, Lives]:
        """The excluded failures, by mode."""
        codes = np.where(self.excluded[lives.row] & ~lives.survived, self.codes[lives.row], -1)
        return {self.names[code]: lives.only(codes == code) for code in np.unique(codes[codes >= 0])}

    def _withdrawn(self, lives: Lives, entries: Flags) -> Lives:
        """When they were last seen working. On the test's clock the survivors hold that time already."""
        entries = entries & ~lives.survived
        start = np.where(entries & self.on_test_clock, 0.0, lives.start)
        return replace(lives, start=start, end=np.where(entries, np.inf, lives.end))


def modes_of(form: Form, lives: Lives, units: Indices | None) -> Modes | None:
    wanted = [name for name in (form.conditions.exclude_mode or "").split(",") if name.strip()]
    if (column := form.modes) is None:
        if wanted and form.conditions.purpose != "history":
            raise InputError("--exclude-mode needs the column that holds the modes: give --mode-column.")
        return None
    spellings: dict[str, str] = {}
    for cell in column.levels:
        spellings.setdefault(_key(cell), " ".join(plain(cell).split()) if _key(cell) else UNNAMED)
    places = {key: place for place, key in enumerate(spellings)}
    codes = np.array([places[_key(cell)] for cell in column.levels], np.intp)[column.codes]
    failing = np.zeros(form.rows, bool)
    failing[lives.row[~lives.survived & (lives.count > 0)]] = True
    if len(np.unique(codes[failing])) > _MOST_MODES:
        raise InputError(f"{column} names more than {_MOST_MODES} failure modes. Group them, or see --mode-column.")
    excluded = np.isin(codes, [places[key] for key in map(_key, wanted) if key and key in places])
    if units is not None:  # a unit that also failed in a way that counts stays failed
        excluded &= ~np.isin(units, units[failing & ~excluded])
    if unused := [name.strip() for name in wanted if _key(name) not in places]:
        form.account.notes.append(f"No failure has the excluded mode {' or '.join(unused)}.")
        for near in difflib.get_close_matches(_key(unused[0]), places, n=1, cutoff=0.8):
            form.account.warn("mode-not-found", f"no failure has the mode '{unused[0]}'. Is '{spellings[near]}' meant?")
    conditions = form.conditions
    judged_at = conditions.judged_at if conditions.purpose == "lot" else None
    return Modes(list(spellings.values()), codes, excluded, form.on_test_clock, judged_at)


def _key(cell: str) -> str:
    return "" if is_missing(cell.strip()) else code_of(cell)

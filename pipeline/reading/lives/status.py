"""What the codes in a status column mean."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from lotgate.fitting import InputError

from ...read_options import ReadOptions
from ..account import Account
from ..cells.values import STATUS_WORDS, Outcome, code_of, is_missing, quoted
from ..table.columns import Column

Outcomes = NDArray[np.int8]

TRUTHS = {"1": True, "yes": True, "y": True, "true": True, "t": True}
TRUTHS |= {"0": False, "no": False, "n": False, "false": False}
_OPPOSITE = {Outcome.FAILED: Outcome.SURVIVED, Outcome.SURVIVED: Outcome.FAILED}
_PAIRS = ({"0", "1"}, {"1", "2"}, {"yes", "no"}, {"y", "n"}, {"true", "false"}, {"t", "f"})
_CODE_OPTIONS = {
    Outcome.FAILED: ("failed_code", "--failed-code"),
    Outcome.SURVIVED: ("survived_code", "--survived-code"),
    Outcome.LEFT: ("left_code", "--left-code"),
}
_IN_WORDS = {
    Outcome.FAILED: "failed",
    Outcome.SURVIVED: "survived",
    Outcome.LEFT: "failed before the time",
    Outcome.INTERVAL: "failed in the interval",
}


def read_status(column: Column, options: ReadOptions, account: Account) -> Outcomes:
    meanings = cell_meanings(column, options)
    account.codes |= {cell or "blank": _IN_WORDS[outcome] for cell, outcome in meanings.items() if outcome}
    if options.failed_code and meanings and not _codes(options.failed_code) & set(map(code_of, meanings)):
        account.notes.append(f"No row has the --failed-code {options.failed_code}.")
    return outcomes_of(column, meanings)


def outcomes_of(column: Column, meanings: dict[str, Outcome]) -> Outcomes:
    return np.array([meanings.get(cell, Outcome.UNSTATED) for cell in column.levels], dtype=np.int8)[column.codes]


def is_readable(column: Column, options: ReadOptions) -> bool:
    try:
        cell_meanings(column, options)
    except InputError:
        return False
    return True


def cell_meanings(column: Column, options: ReadOptions) -> dict[str, Outcome]:
    """The outcome of each different cell. Refuses a column with a code whose meaning is not certain."""
    codes = {cell: code_of(cell) for cell in column.levels}
    found = set(codes.values())
    stated = _stated(column, options)
    known = {"": Outcome.UNSTATED} | STATUS_WORDS | _by_header(column, found, stated, options) | stated
    unknown = found - known.keys()
    if len(unknown) == 1 and (other := _the_other_code(next(iter(unknown)), found, known, stated)):
        known[unknown.pop()] = other
    if unknown:
        raise _unknown(column, next(cell for cell in codes if codes[cell] in unknown), bool(stated))
    return {cell: known[code] for cell, code in codes.items()}


def _codes(listed: str | None) -> set[str]:
    return {code_of(code) for code in (listed or "").split(",") if code.strip()}


def _stated(column: Column, options: ReadOptions) -> dict[str, Outcome]:
    stated: dict[str, Outcome] = {}
    for outcome, (key, flag) in _CODE_OPTIONS.items():
        for code in sorted(_codes(getattr(options, key))):
            if stated.setdefault(code, outcome) is not outcome:
                raise InputError(f"{column}: {_CODE_OPTIONS[stated[code]][1]} and {flag} both name {quoted(code)}.")
    return {"" if code == "blank" else code: outcome for code, outcome in stated.items()}


def _by_header(column: Column, found: set[str], stated: dict[str, Outcome], options: ReadOptions) -> dict[str, Outcome]:
    """The meanings of 0/1, yes/no and true/false under a header such as 'failed' or 'censored'."""
    if (true := column.header.true_means) is None:
        return {}
    meanings = {code: true if truth else _OPPOSITE[true] for code, truth in TRUTHS.items()}
    if any(stated[code] != meanings[code] for code in stated.keys() & meanings.keys()):
        if options.status_column or not found & meanings.keys():
            return {}
        raise InputError(
            f"{column}: the header says that 1 means {_IN_WORDS[true]}, and --failed-code or --survived-code "
            "says the opposite. Drop the code, or confirm it by naming the column with --status-column."
        )
    if "t" in found:
        meanings["f"] = _OPPOSITE[true]
    elif found == {"f"} and true is Outcome.FAILED and "f" not in stated:
        raise InputError(f"{column}: F could be 'failed' or 'false'. Give --failed-code F or --survived-code F.")
    return meanings


def _the_other_code(
    code: str, found: set[str], known: dict[str, Outcome], stated: dict[str, Outcome]
) -> Outcome | None:
    """With the codes of one outcome stated, a lone other code is the opposite, unless it may be a slip."""
    sides = set(stated.values()) - {Outcome.LEFT}
    if len(sides) != 1 or is_missing(code) or code.startswith("#"):
        return None
    opposite = _OPPOSITE[sides.pop()]
    if any(known.get(other) is opposite for other in found):
        return None
    if any({code, given} in _PAIRS for given in stated):
        return opposite
    is_slip = any(len(code) > 2 and code[:2] == given[:2] for given in stated)
    return opposite if found & stated.keys() and not is_slip else None


def _unknown(column: Column, cell: str, codes_given: bool) -> InputError:
    tally = Counter(column.cells)
    counts = ", ".join(
        f"{quoted(code) if code else 'blank'} on {rows} row{'s' * (rows > 1)}" for code, rows in tally.most_common(8)
    )
    code = code_of(cell)
    is_code = code in TRUTHS or code.lstrip("-").isdecimal()
    if is_code and not codes_given and not any(len(code_of(c)) > 1 and code_of(c) in STATUS_WORDS for c in tally):
        counted = " If they are numbers of failures, name the column with --failures-column."
        third = ", and with --survived-code and --left-code (failed before the time) what the others are"
        return InputError(
            f"{column} holds {counts}. Such codes mean opposite things in R, JMP and Minitab: say which "
            f"one is a failure with --failed-code{third * (len(column.distinct) > 2)}."
            f"{counted * (column.header.true_means is Outcome.FAILED)}"
        )
    return column.error(
        column.cells.index(cell),
        f"{quoted(cell)} is not a known status (the column holds {counts}). Write failed or survived, or "
        "list the codes with --failed-code, --survived-code and --left-code.",
    )

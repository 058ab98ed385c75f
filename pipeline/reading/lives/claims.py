"""A table while it is being read: which columns are spoken for, and in which role."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lotgate.fitting import InputError, Notice

from ...read_options import ReadOptions
from .. import limits
from ..account import Account
from ..cells.headers import words_of
from ..cells.values import plain, quoted
from ..table.columns import Column, Flags, Floats, Indices
from ..table.layout import Layout
from ..table.numbers import decimal_mark
from .conversion import Conversion
from .levels import stresses, temperatures
from .records import Conditions, Doubt, Lives
from .topics import Topic, topic_of

ROLES = ("time", "start", "end", "failed_at", "status", "count", "failures", "survivors", "id", "lot", "stage", "group")
_DESCRIPTIONS = ("temperature", "stress", "mode")
_OPTIONS = {role: f"{role}_column" for role in (*ROLES, *_DESCRIPTIONS)}
LABELS = ("lot", "stage", "group")


@dataclass(frozen=True)
class Labels:
    names: list[str]
    codes: Indices
    """Each row's place among the names."""


class Claims:
    """Options claim columns first, then the shape that fits. Those left over are `free`."""

    def __init__(
        self,
        columns: Sequence[Column],
        layout: Layout,
        delimiter: str | None,
        options: ReadOptions,
        conditions: Conditions,
        account: Account,
    ) -> None:
        self.options, self.conditions, self.account, self._delimiter = options, conditions, account, delimiter
        self.rows = len(columns[0].cells)
        self.doubts: list[Doubt] = []
        self.counted: list[Column] = []
        """The columns that were read as numbers of units."""
        self._topics: dict[Column, Topic | None] = {}
        wanted = {role: name for role, key in _OPTIONS.items() if (name := getattr(options, key)) is not None}
        self.settled = set(wanted)
        """The roles that an option has filled or left empty."""
        # One spec serves the lots and their history: a lot needs no column of stress, and a history none of modes.
        optional = {"lot": ("temperature", "stress"), "history": ("mode",), "fit": ()}[conditions.purpose]
        self.roles = {
            role: _named(columns, role, name)
            for role, name in wanted.items()
            if name.casefold() != "none" and (role not in optional or _is_there(columns, name))
        }
        vouched = _vouched(columns, options.ignore_columns) if options.ignore_columns else []
        for column in self.roles.values():
            shared = [flag_of(role) for role in self.roles if self.roles[role] is column and role != "mode"]
            if len(shared := shared + ["--ignore-columns"] * (column in vouched)) > 1:
                raise InputError(f"{' and '.join(shared)} both name {column}. Give each its own column.")
        if vouched:
            account.notes.append(f"Columns vouched for by --ignore-columns: {', '.join(c.title for c in vouched)}.")
        self.columns = [c for c in columns if c not in vouched and (c.header.text or any(c.cells))]
        self.conversion = Conversion(conditions.unit, options.file_unit, layout, self.columns, account)

    def free(self) -> list[Column]:
        taken = list(self.roles.values())
        return [column for column in self.columns if column not in taken]

    def candidates(self, role: str) -> list[Column]:
        """The column that has the role, or else the free ones whose headers name it."""
        if role in self.roles or role in self.settled:
            return [self.roles[role]] if role in self.roles else []
        return [column for column in self.free() if column.header.role == role]

    def topic(self, column: Column) -> Topic | None:
        if column not in self._topics:
            self._topics[column] = topic_of(column.header)
        return self._topics[column]

    def ask(self, notice: Notice, other: Lives | None = None, rows: Flags | None = None) -> None:
        self.doubts.append(Doubt(Notice(notice.code, f"{self.account.name}: {notice.message}"), other, rows))

    @cached_property
    def mark(self) -> str:
        """The decimal mark. A shape claims its columns of numbers before it asks."""
        numeric = [
            column for role, column in self.roles.items() if role not in ("status", "id", *LABELS, *_DESCRIPTIONS)
        ]
        mark = self.options.decimal or decimal_mark(numeric, self._delimiter, self.account)
        if mark == ",":
            self.account.format.append("decimal comma")
        return mark

    def refuse_uncounted(self) -> None:
        """A claim takes a column out of the checks, so a shape must not pass over one that an option named."""
        for role in ("count", "failures", "survivors"):
            if role in self.roles and self.roles[role] not in self.counted:
                raise InputError(
                    f"{flag_of(role)} names {self.roles[role]}, which does not fit the other columns. Give each time "
                    "its failures and its units on test, or leave the option out."
                )

    def claim_labels(self) -> None:
        """The columns of lots, stages and groups, which every shape may have."""
        for role in LABELS:
            if role not in self.settled and (found := [c for c in self.candidates(role) if c.distinct]):
                self.roles[role] = only_one(found, role)

    @cached_property
    def labels(self) -> dict[str, Labels]:
        self.claim_labels()
        return {role: _labels(self.roles[role], role) for role in LABELS if role in self.roles}

    @cached_property
    def lots(self) -> Indices:
        """Each row's lot, numbered from 0. Each level of stress within a lot counts as one."""
        codes = self.labels["lot"].codes if "lot" in self.labels else np.zeros(self.rows, np.intp)
        codes = combined(codes, *(np.unique(values, return_inverse=True)[1] for values in self.levels.values()))
        if self.levels and codes.max() >= limits.MAX_LABELS:
            raise InputError(f"it has more than {limits.MAX_LABELS:,} levels of stress. Round them.")
        return codes

    @cached_property
    def levels(self) -> dict[str, Floats]:
        """Each row's temperature and stress, where the data are to be split by them."""
        if self.conditions.purpose == "lot":
            return {}
        return {role: self.level_in(role) for role in ("temperature", "stress") if role in self.roles}

    def level_in(self, role: str) -> Floats:
        column = self.roles[role]
        if role == "temperature":
            return temperatures(column)
        return stresses(column, self.options.decimal or ("," if self._delimiter == ";" else "."))

    @cached_property
    def samples(self) -> Indices:
        """Each row's lot, stage and group together."""
        return combined(self.lots, *(labels.codes for role, labels in self.labels.items() if role != "lot"))


def combined(codes: Indices, *others: Indices) -> Indices:
    """One number for each different combination, from 0."""
    for other in others:
        codes = np.unique(codes * (other.max(initial=0) + 1) + other, return_inverse=True)[1]
    return codes


def all_differ(codes: Indices, *others: Indices) -> bool:
    return len(np.unique(combined(codes, *others))) == len(codes)


def varies_within(samples: Indices, codes: Indices) -> bool:
    return bool(combined(samples, codes).max() > samples.max())


def split(codes: Indices) -> list[Indices]:
    """The positions of each code that occurs, in the codes' order."""
    if not codes.any():
        return [np.arange(len(codes))] if len(codes) else []
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


def flag_of(role: str) -> str:
    return f"--{role.replace('_', '-')}-column"


def ignoring(column: Column) -> str:
    """The option that vouches for the column, by its header where a shell and a comma list can take that."""
    name = column.header.text
    is_plain = re.fullmatch(r"[^'\",\\\x00-\x1f]{1,60}", name) and name.isprintable() and not name.isdecimal()
    return f"--ignore-columns {quoted(name) if is_plain else column.number}"


def _vouched(columns: Sequence[Column], wanted: str) -> list[Column]:
    """A spec serves many files, so a name that this one lacks is no error."""

    def as_list(text: str) -> str:
        return "," + ",".join(" ".join(plain(name).casefold().split()) for name in text.split(",")) + ","

    names = as_list(wanted)
    headers = {column.header.text for column in columns}
    return [
        c
        for c in columns
        if (c.header.text and as_list(c.header.text) in names)
        or (f",{c.number}," in names and str(c.number) not in headers)
    ]


def _is_there(columns: Sequence[Column], name: str) -> bool:
    """A number says nothing of which column it means in another kind of file."""
    try:
        return bool(_named(columns, "", name)) and not name.isdecimal()
    except InputError:
        return False


def _named(columns: Sequence[Column], role: str, name: str) -> Column:
    found = [column for column in columns if column.header.text.casefold() == name.strip().casefold()]
    if not found and name.isdecimal():
        found = [column for column in columns if column.number == int(name)]
    if not found:
        found = [c for c in columns if c.header.words and c.header.words == frozenset(words_of(name))]
    if not found:
        raise InputError(f"there is no column {quoted(name)}. Give {flag_of(role)} one of: {listed(columns)}.")
    return only_one(found, role)


def listed(columns: Sequence[Column]) -> str:
    return ", ".join(map(str, columns[:12])) + ", ..." * (len(columns) > 12)


def only_one(found: Sequence[Column], role: str) -> Column:
    if len(found) > 1:
        raise InputError(f"each of {listed(found)} could be the {role}. Choose one with {flag_of(role)}.")
    return found[0]


def _labels(column: Column, role: str) -> Labels:
    """The cells as names. A slip of the pen must not move a lot's failures into a lot of their own."""
    if len(column.distinct) > limits.MAX_LABELS:
        raise InputError(f"{column} names more than {limits.MAX_LABELS:,} {role}s. See --{role}-column.")
    names = {cell: " ".join(plain(cell).split()) for cell in column.levels}
    spellings: dict[str, str] = {}
    for cell, name in names.items():
        if role == "lot" and (not name or re.fullmatch(r"#[A-Z/0]+[!?]|#N/A", name)):
            raise column.error(column.cells.index(cell), "the lot is missing. Fill it in, or give --lot-column none.")
        if (first := spellings.setdefault(name.casefold().replace(" ", ""), name)) != name:
            raise column.error(
                column.cells.index(cell),
                f"{quoted(name)} and {quoted(first)} may be one {role} or two. Mend the spelling.",
            )
    places = {name: place for place, name in enumerate(spellings.values())}
    return Labels(list(places), np.array([places[name] for name in names.values()], np.intp)[column.codes])

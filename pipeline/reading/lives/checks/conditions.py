"""Whether the conditions that a file shows agree with the settings."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from lotgate.fitting import InputError, Notice

from ...cells.values import code_of, quoted
from ...cells.vocabulary import folded, word_set
from ...table.columns import Column, Floats
from ...table.conditions import ROOM, stresses_named, temperatures_named
from ..claims import LABELS, Claims, combined, flag_of, ignoring, split, varies_within
from ..levels import temperatures
from ..topics import is_temperature
from . import quantities
from .asides import cure_for, place_of
from .rows import Rows
from .stress import stress_levels

_DEGREES_OFF, _SHARE_OFF = 3.0, 0.02
_MEASURED = re.compile(r"(?i)\b(?:actual|measured|logged|ist)\b")
"""What was measured counts for more than what was set."""
_CONTROL = re.compile(
    r"^(?:controls?|ctrl|reference|referenz)[-_ \d]*$|\b(?:unstressed|unpowered|not powered|temoins?|testigos?)\b"
    r"|\b(?:control|reference) (?:unit|sample|group|part)s?\b|\b(?:kontroll|referenz)(?:muster|gruppe|probe|teil)"
)
_CONTROLS_INCLUDED = re.compile(r"\bunstressed\b|\binclud\w+ \d+ (?:control|reference)")
_OVENS = word_set("setpoint oven chamber ofen kammer klimakammer sollwert étuve four enceinte horno cámara forno")
_TESTS = word_set("htol htsl hts ltol thb hast uhast bhast tc tct tmcl elfr htrb htgb h3trb ptc iol ac")


@dataclass(frozen=True)
class _Setting:
    """A condition on test, and what the file shows of it."""

    flag: str
    lowest: float
    unit: str
    named_in: Callable[[str], list[float]]
    readings: dict[Column, Floats]

    def exceeds(self, shown: float) -> str:
        return f"shows {shown:.4g}{self.unit}, which is less than {self.flag}"


def check_conditions(rows: Rows) -> None:
    claims = rows.claims
    if claims.conditions.purpose != "lot":
        _check_other_stresses(claims)
        return
    for setting in (*_temperature(claims), *_stress(claims)):
        _check_milder(claims, setting)
    _check_one_test(claims)
    _check_all_were_on_test(claims)
    for role in claims.roles.keys() & {"temperature", "stress"}:  # the claim took it out of the usual checks
        for meaning in stress_levels(claims.roles[role], claims.level_in(role), rows, is_named=True):
            message = f"{claims.roles[role]} holds several levels, but a lot is tested at one. Judge each by itself."
            claims.ask(Notice("column-ignored", message), meaning.other, meaning.rows)


def _check_milder(claims: Claims, setting: _Setting) -> None:
    """Units that ran at a milder condition than the settings say would be credited with too much life."""
    readings = _in_words(claims, setting.named_in) | setting.readings
    measured = {column: values for column, values in readings.items() if _MEASURED.search(column.header.text)}
    readings = {c: values for c, values in measured.items() if setting.unit and np.nanmedian(values) > ROOM} or readings
    if readings:
        _check_columns(claims, setting, readings)
    else:
        _check_headings(claims, setting)


def _check_columns(claims: Claims, setting: _Setting, readings: dict[Column, Floats]) -> None:
    """By the harshest, since the board's or the supply's may be listed beside the one that counts."""
    column = max(readings, key=lambda each: float(np.nanmedian(readings[each])))
    if (milder := readings[column] < setting.lowest).mean() > 0.1:  # measured values scatter
        cure = "" if column in claims.roles.values() else f", or give {ignoring(column)} if it is something else"
        message = f"{column} {setting.exceeds(readings[column][milder][0])}. Correct the setting{cure}."
        claims.ask(Notice("milder-test", message), rows=milder)


def _check_headings(claims: Claims, setting: _Setting) -> None:
    texts = {aside: aside.text for aside in claims.account.unvouched(claims.options.ignore_headings)}
    ends = {aside: text[found.start() :] for aside, text in texts.items() if (found := _MEASURED.search(text))}
    texts = {aside: text for aside, text in ends.items() if setting.named_in(text)} or texts
    told = [
        (value, place_of(aside), cure_for(aside, "the setting"))
        for aside, text in texts.items()
        for value in setting.named_in(text)
    ]
    told += [
        (value, f"the header of {column}", "Correct the setting or the header.")
        for column in claims.columns
        if column.header.names_a_time or column.header.role == "status"
        for value in setting.named_in(column.header.text)
    ]
    highest, place, cure = max(told, default=(np.inf, "", ""))
    if highest < setting.lowest:
        claims.ask(Notice("milder-test", f"{place} {setting.exceeds(highest)}. {cure}"))


def _in_words(claims: Claims, named_in: Callable[[str], list[float]]) -> dict[Column, Floats]:
    """Columns of cells such as '105C, 3.6V'."""
    found = {}
    for column in claims.free():
        is_name = claims.topic(column) in ("serial", "unit", "label", "note", "measurement")
        if 0 < len(column.distinct) <= 50 and not is_name and all(map(named_in, column.distinct)):
            found[column] = np.array([max(named_in(cell), default=np.nan) for cell in column.levels])[column.codes]
    return found


def _numbers(claims: Claims, columns: Iterator[Column]) -> dict[Column, Floats]:
    return {c: values for c in columns if c.distinct and (values := quantities.values_in(c, claims.mark)) is not None}


def _temperature(claims: Claims) -> Iterator[_Setting]:
    if (stated := claims.conditions.test_temperature) is None:
        return
    ovens = (c for c in claims.free() if _OVENS.intersection(map(folded, c.header.words)) and not c.header.unit)
    readings = {c: values for c, values in _numbers(claims, ovens).items() if ROOM < np.nanmedian(values) < 400}
    readings |= _numbers(claims, (column for column in claims.free() if is_temperature(column.header)))
    for column in readings:
        try:
            readings[column] = temperatures(column)
        except InputError:  # a few blanks, or no unit on numbers that are too high to be too low
            continue
    if "temperature" in claims.roles:
        readings = {claims.roles["temperature"]: claims.level_in("temperature")}
    yield _Setting(f"--test-temperature {stated:g}", stated - _DEGREES_OFF, " °C", temperatures_named, readings)


def _stress(claims: Claims) -> Iterator[_Setting]:
    if claims.conditions.stresses is None:
        return
    use, test = claims.conditions.stresses

    def is_like_it(value: float) -> bool:
        return 0.9 * use <= value <= 1.5 * test

    def named_in(text: str) -> list[float]:
        return list(filter(is_like_it, stresses_named(text)))

    others = (c for c in claims.free() if claims.topic(c) == "stress" and not is_temperature(c.header))
    readings = {c: values for c, values in _numbers(claims, others).items() if is_like_it(float(np.nanmedian(values)))}
    if "stress" in claims.roles:
        readings = {claims.roles["stress"]: claims.level_in("stress")}
    yield _Setting(f"--test-stress {test:g}", test * (1.0 - _SHARE_OFF), "", named_in, readings)


def _check_one_test(claims: Claims) -> None:
    """A qualification report lists HTOL beside tests that show nothing of the same life."""
    samples = np.zeros_like(claims.lots) if claims.conditions.pooled else claims.lots
    for column in claims.free():
        tests = [cell for cell in column.distinct[:20] if code_of(cell) in _TESTS]
        if len(tests) > 1 and varies_within(samples, column.codes):
            message = (
                f"{column} names several tests, such as {quoted(tests[0])} and {quoted(tests[1])}, which are not one "
                f"sample. Keep the rows of one, or give {ignoring(column)} if it changes nothing."
            )
            claims.ask(Notice("column-ignored", message))


def _check_all_were_on_test(claims: Claims) -> None:
    """Control units, and the hours in which the oven was off, show nothing."""
    for aside in claims.account.unvouched(claims.options.ignore_headings):
        if _CONTROLS_INCLUDED.search(folded(aside.text)):
            message = f"{place_of(aside)} tells of units that were not stressed. {cure_for(aside, 'the table')}"
            claims.ask(Notice("milder-test", message))
    for column in dict.fromkeys((*claims.free(), *(c for role in LABELS for c in claims.candidates(role)))):
        if len(column.levels) > 200:
            continue
        cure = (
            ""
            if column.header.role in LABELS or column in claims.roles.values()
            else f", or give {ignoring(column)} if it changes nothing"
        )
        if (controls := column.where(lambda cell: bool(_CONTROL.search(folded(cell))))).any() and not controls.all():
            problem = f"{column.at(int(controls.argmax()))} may mark units that were not stressed. Delete their rows"
            claims.ask(Notice("milder-test", f"{problem}{cure}."), rows=controls)
        elif "downtime" in column.header.words and any(re.search("[1-9]", cell) for cell in column.distinct):
            problem = f"{column} holds time that the units did not run. If their times include it, take it off"
            claims.ask(Notice("milder-test", f"{problem}{cure}."))


def _check_other_stresses(claims: Claims) -> None:
    """The effect of a stress that rose with the named one would be put down to it, and inflate the factor."""
    if not claims.levels:
        return
    named = next(iter(claims.levels))
    levels = split(combined(*(np.unique(values, return_inverse=True)[1] for values in claims.levels.values())))
    for column, values in _numbers(claims, (c for c in claims.free() if claims.topic(c) == "stress")).items():
        role = "temperature" if is_temperature(column.header) else "stress"
        usual = np.array([np.median(own) for rows in levels if (own := values[rows][~np.isnan(values[rows])]).size])
        if (role == "temperature" and role in claims.levels) or quantities.are_steady(usual):
            continue
        cure = f"Name it with {flag_of(role)} {column.number}, or give" if role not in claims.levels else "Give"
        message = (
            f"{column} changes with the {named}, whose effect it would inflate. "
            f"{cure} {ignoring(column)} if it does not bear on the life."
        )
        if claims.conditions.purpose == "history":
            raise InputError(message)
        claims.account.warn("column-ignored", message)

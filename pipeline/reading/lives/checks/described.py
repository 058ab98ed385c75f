"""Whether the columns of stress and of failure modes agree with the rest of what is said about a lot."""

from collections.abc import Iterator

import numpy as np

from lotgate.fitting import InputError, Notice

from ...cells.vocabulary import speaks_of_failure
from ...table.columns import Column, Flags, Floats
from ..claims import Claims, ignoring
from ..levels import temperatures
from ..modes import UNNAMED, Modes
from ..topics import is_temperature
from . import codes, quantities
from .rows import Rows
from .stress import stress_levels

_DEGREES_OFF, _SHARE_OFF = 3.0, 0.02


def check_test_conditions(rows: Rows) -> None:
    """Units that ran at a milder condition than the settings say would be credited with too much life."""
    claims = rows.claims
    if claims.conditions.purpose != "lot":
        return
    for column, milder, setting in (*_cooler(claims), *_less_stressed(claims)):
        if milder.any():
            cell = column.cells[int(milder.argmax())]
            cure = "" if column in claims.roles.values() else f", or give {ignoring(column)} if it is something else"
            message = f"{column} holds {cell}, which is less than {setting}. Correct the setting{cure}."
            claims.ask(Notice("milder-test", message), rows=milder)
    for role in claims.roles.keys() & {"temperature", "stress"}:  # the claim took it out of the usual checks
        for meaning in stress_levels(claims.roles[role], claims.level_in(role), rows, is_named=True):
            message = f"{claims.roles[role]} holds several levels, but a lot is tested at one. Judge each by itself."
            claims.ask(Notice("column-ignored", message), meaning.other, meaning.rows)


def _cooler(claims: Claims) -> Iterator[tuple[Column, Flags, str]]:
    if (stated := claims.conditions.test_temperature) is None:
        return
    found = [c for c in claims.free() if c.distinct and (is_temperature(c.header) or c.distinct[0].endswith("°C"))]
    readings = {}
    for column in [claims.roles["temperature"]] if "temperature" in claims.roles else found:
        try:
            readings[column] = temperatures(column)
        except InputError:
            if (values := quantities.values_in(column, claims.mark)) is not None:
                readings[column] = values
    if readings:  # the room's or the board's may be listed beside the one that counts
        hottest = max(readings, key=lambda column: float(np.nanmedian(readings[column])))
        yield hottest, _below(readings[hottest], stated - _DEGREES_OFF), f"--test-temperature {stated:g}"


def _less_stressed(claims: Claims) -> Iterator[tuple[Column, Flags, str]]:
    if claims.conditions.stresses is None:
        return
    use, test = claims.conditions.stresses
    if "stress" in claims.roles:
        readings = {claims.roles["stress"]: claims.level_in("stress")}
    else:
        others = (c for c in claims.free() if claims.topic(c) == "stress" and not is_temperature(c.header))
        found = {c: values for c in others if (values := quantities.values_in(c, claims.mark)) is not None}
        readings = {c: values for c, values in found.items() if 0.9 * use <= np.nanmedian(values) <= 1.5 * test}
    if readings:
        nearest = min(readings, key=lambda column: abs(float(np.nanmedian(readings[column])) - test))
        yield nearest, _below(readings[nearest], test * (1.0 - _SHARE_OFF)), f"--test-stress {test:g}"


def _below(values: Floats, limit: float) -> Flags:
    """Measured values scatter about their setting, so a stray one is let pass."""
    low = values < limit
    return low if low.mean() > 0.1 else np.zeros_like(low)


def check_modes(rows: Rows, modes: Modes | None) -> None:
    """A survivor that has a failure mode may have failed."""
    column = rows.claims.roles.get("mode")
    if modes is None or column is None:
        return
    named = np.array(modes.names)[modes.codes] != UNNAMED
    suspect = (np.isin(modes.codes, modes.codes[rows.failures > 0]) & named) | column.where(speaks_of_failure)
    for meaning in codes.flagged(column, rows, suspect & ~modes.excluded & (rows.survivors > 0)):
        message = f"{column} may {meaning.what}. If so, give them the status 'failed'; if not, clear those cells."
        rows.claims.ask(Notice("column-ignored", message), meaning.other, meaning.rows)

"""The read stage: turn paths, frames and arrays into life data, with an account of how."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from lotgate.fitting import InputError, LifeData, Notice
from lotgate.fitting.numerics import Array
from lotgate.reports.source import Source

from .acceleration import stress_settings
from .read_options import ReadOptions
from .reading import Lot, Reading, TestTimeNeeded, Upload, read
from .reading.lives.lots import units_in_all
from .reading.lives.records import Purpose
from .spec import Spec

if TYPE_CHECKING:
    import pandas as pd

Data: TypeAlias = (
    "str | os.PathLike[str] | Upload | LifeData | pd.DataFrame | pd.Series[float]"
    " | Mapping[str, Sequence[object] | Array] | Sequence[float] | Array"
)
"""A file, a table or its columns by name, or bare failure times."""


def read_data(
    data: Data,
    options: ReadOptions,
    unit: str | None,
    test_time: float | None,
    units: int | None,
    judged_at: float | None = None,
    timed: bool = False,
    **conditions: Any,
) -> Reading:
    """`conditions` are further keywords of `read`."""
    if isinstance(data, Mapping):
        import pandas as pd

        try:
            data = pd.DataFrame(dict(data))
        except ValueError as error:
            raise InputError(f"The columns do not make a table ({error}): give lists of one length.") from None
    if isinstance(data, str | os.PathLike | Upload) or hasattr(data, "columns"):
        table: Any = data
        return read(
            table, options, test_time=test_time, unit=unit, units=units, judged_at=judged_at, timed=timed, **conditions
        )
    for key in ("mode_column", "exclude_mode", "sudden_death"):
        if getattr(options, key) and conditions.get("purpose") != "history":
            raise InputError(f"{key} is for a table, not for bare times: give a dict of columns, or leave it out.")
    listed = data if isinstance(data, LifeData) else None if units and not np.size(data) else LifeData.from_times(data)
    if units and listed:
        units = units_in_all(units, listed.failures, listed.survivors, timed, options.clock == "test")
    return _in_memory(listed, unit, test_time, units)


def _in_memory(data: LifeData | None, unit: str | None, test_time: float | None, units: int | None) -> Reading:
    parts = [data] if data else []
    listed = data.units if data else 0
    if added := (units or listed) - listed:
        if added < 0 or (data and data.survivors):
            raise InputError(f"units = {units}, but the data list {listed} units in full: leave it out.")
        if test_time is None:
            raise TestTimeNeeded("The units not listed survived the test time: give test_time.")
        parts.append(LifeData.from_times([test_time], [False], [added]))
    whole = LifeData.pooled(parts)
    source = Source(
        "data", whole.digest, "arrays in memory", whole.units, whole.failures, whole.survivors, time_unit=unit
    )
    return Reading((Lot(whole, assumed=added),), source, (), added)


def read_lots(
    data: Data, spec: Spec, test_time: float | None, usual_time: float | None, purpose: Purpose = "lot"
) -> Reading:
    """`test_time` is stated or agreed; `usual_time` is the default, where the plan does not choose its own."""
    about: dict[str, Any] = _about_the_test(spec) | {"purpose": purpose}
    try:
        return read_data(data, spec.read_options, spec.unit, test_time, spec.units, test_time or usual_time, **about)
    except TestTimeNeeded:
        if spec.units is None or usual_time is None:
            raise
    reading = read_data(data, spec.read_options, spec.unit, usual_time, spec.units, usual_time, **about)
    assumed = Notice(
        "test-time-assumed",
        f"No test time was given, so the units without a time are taken to have survived {usual_time:g}, the "
        "required life on test. If the test was shorter, this verdict is void: give --test-time.",
    )
    return replace(reading, warnings=(*reading.warnings, assumed))


def read_timed(data: Data, spec: Spec, test_time: float | None) -> Reading:
    """For a rule that uses every unit's time, and so has no usual one to give a survivor."""
    try:
        return read_data(
            data,
            spec.read_options,
            spec.unit,
            test_time,
            spec.units,
            timed=True,
            pooled=bool(spec.pool_lots),
            **_about_the_test(spec),
        )
    except TestTimeNeeded as error:
        if spec.rule != "sequential":
            raise
        raise InputError(
            f"{str(error).split('. ')[0].removesuffix(': give test_time.')}. The file of a sequential test must say "
            "how long its working units have run so far: add a row of survivors with that time."
        ) from None


def _about_the_test(spec: Spec) -> dict[str, Any]:
    given = {each.kind: each for each in stress_settings(spec) if each.test is not None}
    heat, stress = given.get("temperature"), given.get("stress")
    return {"test_temperature": heat and heat.test, "stresses": stress and (stress.use or 0.0, stress.test)}

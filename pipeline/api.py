"""The Python functions behind the commands. Each takes a spec file and any setting as a keyword."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, Unpack

from lotgate.fitting import InputError
from lotgate.fitting.analysis import Progress
from lotgate.plans import NoPlanError, Table
from lotgate.plans.basis import KnownShape
from lotgate.plans.counts import Counts
from lotgate.plans.knowledge import stated_model
from lotgate.plans.tables import plan_table
from lotgate.reports import Result

from . import saved_plan
from .inputs import Data, read_lots
from .output import write_files, write_results
from .provenance import blank_result
from .settings import Settings, StrPath, checked_list, criterion_of, load_spec
from .spec import FILE_SETTINGS, Failures, Positive, Probability, Spec
from .stages import Gate, decide_lot, families_of, load_files, open_gate, plan_ahead, read_lot_file, with_fit

# The grids that the papers use.
_CONFIDENCES = (0.75, 0.90, 0.95, 0.99)
_TIME_RATIOS = (0.5, 0.75, 1.0, 1.5, 2.0, 3.0)
_QUALITY_RATIOS = (2.0, 4.0, 6.0, 8.0, 10.0, 12.0)


def run(
    lot: Data,
    *,
    spec: StrPath | None = None,
    history: Data | None = None,
    out: StrPath | None = None,
    progress: Progress | None = None,
    **settings: Unpack[Settings],
) -> Result:
    """Decide one lot. With `out`, also write its JSON and reports into that folder."""
    gate = _gate(spec, history, settings, progress)
    reading = read_lot_file(gate, lot)
    if len(reading.lots) > 1:
        raise InputError(f"The data hold {len(reading.lots)} lots: call run_lots, for a result for each.")
    return _written([decide_lot(gate, reading, reading.lots[0], progress)], out, gate.spec, lot)[0]


def run_lots(
    lots: Data,
    *,
    spec: StrPath | None = None,
    history: Data | None = None,
    out: StrPath | None = None,
    progress: Progress | None = None,
    **settings: Unpack[Settings],
) -> tuple[Result, ...]:
    """As `run`, for data whose `lot` column may name several lots."""
    gate = _gate(spec, history, settings, progress)
    reading = read_lot_file(gate, lots)
    return _written([decide_lot(gate, reading, lot, progress) for lot in reading.lots], out, gate.spec, lots)


def fit(
    data: Data,
    *,
    spec: StrPath | None = None,
    out: StrPath | None = None,
    progress: Progress | None = None,
    **settings: Unpack[Settings],
) -> Result:
    """Fit the candidate families, test them and their nested pairs, and select one."""
    loaded = load_spec(spec, settings).model_copy(update={"history": None, "plan": None})
    blank, reading = blank_result(loaded, load_files(loaded)), read_lots(data, loaded, loaded.test_time, None)
    result = with_fit(blank, "data", reading, loaded, progress, nested=True)
    result = replace(result, data=reading.data, warnings=(*result.warnings, *result.extrapolations))
    return _written([result], out, loaded, data)[0]


def plan(
    *,
    spec: StrPath | None = None,
    history: Data | None = None,
    out: StrPath | None = None,
    save: StrPath | None = None,
    instruction: StrPath | None = None,
    progress: Progress | None = None,
    **settings: Unpack[Settings],
) -> Result:
    """Design the test. `save` freezes the plan in a file, and `instruction` writes a one-page PDF for the lab.

    Raises `NoPlanError` if no plan meets the settings.
    """
    gate = _gate(spec, history, settings, progress, afresh=save is not None)
    result = plan_ahead(gate)
    if result.planning and result.planning.no_plan:
        raise NoPlanError(result.planning.no_plan)
    files = {}
    if save is not None:
        frozen = saved_plan.freeze(result)
        result, files[Path(save)] = (
            replace(result, fingerprint=frozen["fingerprint"]),
            saved_plan.as_text(frozen).encode(),
        )
    if instruction is not None:
        files[Path(instruction)] = result.to_instruction_pdf()
    write_files(files, _inputs(gate.spec, spec))
    return _written([result], out, gate.spec, save)[0]


def table(
    quantity: Literal["sample-size", "oc", "min-ratio"],
    *,
    spec: StrPath | None = None,
    confidence: float | Sequence[float] = _CONFIDENCES,
    c: int | Sequence[int] | None = None,
    time_ratio: float | Sequence[float] = _TIME_RATIOS,
    quality_ratio: float | Sequence[float] = _QUALITY_RATIOS,
    **settings: Any,
) -> Table:
    """A grid of plans for a stated law. `c` defaults to 0 to 10, or to 2 for `oc`."""
    loaded = load_spec(spec, settings)
    model = stated_model(families_of(loaded), loaded.shape)
    if model is None:
        raise InputError("A table is for one stated law: give it in full, as in --family weibull --shape shape=1.5.")
    return plan_table(
        quantity,
        KnownShape(criterion_of(loaded), model),
        Counts(loaded.count_model, loaded.lot_size),
        checked_list("confidence", confidence, Probability),
        checked_list("c", ([2] if quantity == "oc" else range(11)) if c is None else c, Failures),
        checked_list("time_ratio", time_ratio, Positive),
        checked_list("quality_ratio", quality_ratio, Positive),
        loaded.producer_risk,
        loaded.n,
    )


def _gate(
    path: StrPath | None,
    history: Data | None,
    settings: Mapping[str, Any],
    progress: Progress | None,
    afresh: bool = False,
) -> Gate:
    on_disk = isinstance(history, str | os.PathLike)
    spec = load_spec(path, {**settings, "history": history if on_disk else None})
    if history is not None and not on_disk:
        spec = spec.model_copy(update={"history": None})
    if afresh:
        spec = spec.model_copy(update={"plan": None})
    return open_gate(spec, load_files(spec), None if on_disk else history, progress)


def _inputs(spec: Spec, other: object) -> list[Path]:
    named = [other, *(getattr(spec, key) for key in FILE_SETTINGS)]
    return [Path(each) for each in named if isinstance(each, str | os.PathLike)]


def _written(results: Sequence[Result], out: StrPath | None, spec: Spec, source: object) -> tuple[Result, ...]:
    return tuple(results if out is None else write_results(results, Path(out), _inputs(spec, source)))

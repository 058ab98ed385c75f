"""The stages in order: read, fit, test, select, plan, decide. Reports are written from the result."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import PurePath

from lotgate.fitting import Analysis, Family, InputError, LifeData, Notice, analyse, get_families
from lotgate.fitting.analysis import Progress, only_family
from lotgate.plans.knowledge import Knowledge, knowledge_of, stated_model
from lotgate.plans.planning import Planning, make_plan
from lotgate.plans.schemes.group import full_groups
from lotgate.plans.tally import Tested
from lotgate.plans.terms import Terms
from lotgate.plans.verdict import Decision, decide
from lotgate.reports import Result

from . import checks
from .inputs import Data, read_history, read_lots
from .provenance import blank_result
from .reading import Lot, Reading, Upload, load
from .saved_plan import thaw
from .settings import terms_of
from .spec import FILE_SETTINGS, Spec
from .top_up import earlier_samples, is_ordered


@dataclass(frozen=True)
class Gate:
    """All that is settled before a lot arrives, and so is shared by every lot under one spec."""

    spec: Spec
    terms: Terms
    blank: Result
    """A result with the settings, and with the history's analysis and warnings if there is one."""
    knowledge: Knowledge | None = None
    """None where the model must come from each lot itself."""
    agreed: Planning | None = None


def read_lot_file(gate: Gate, data: Data) -> Reading:
    terms = gate.terms
    chooses_time = terms.unit_cost is not None
    if chooses_time and not (gate.knowledge or gate.agreed):
        raise InputError(
            "The cheapest plan is chosen before the test: give --history, a stated shape or a saved --plan."
        )
    test_time = gate.agreed.plan.test_time if gate.agreed and gate.agreed.plan else terms.test_time
    return read_lots(data, gate.spec, test_time, None if chooses_time else terms.time)


def decide_lot(gate: Gate, reading: Reading, lot: Lot, progress: Progress | None = None) -> Result:
    """Raises `InputError` if the lot passes only under one of the plausible readings of its file."""
    result = _as_read(gate, reading, lot, progress)
    if result.verdict != "accept":
        asked = dict.fromkeys(question.notice for question in lot.questions)
        return replace(result, warnings=(*asked, *result.warnings))
    for question in lot.questions:
        if question.other_reading is None or _as_read(gate, reading, question.other_reading).verdict != "accept":
            raise InputError(f"{question.notice.message} The lot cannot be accepted until that is settled.")
    return result


def _as_read(gate: Gate, reading: Reading, lot: Lot, progress: Progress | None = None) -> Result:
    result = _judged(gate, reading, lot, progress)
    if result.verdict == "reject" or (result.plan and result.plan.kind == "double"):
        return result
    for sample in earlier_samples(lot):
        first = _judged(gate, reading, sample)
        # The reading does not say which groups the first sample held, so its own c cannot be worked out.
        hidden = gate.terms.group_size and gate.terms.c is None and not gate.agreed
        if first.verdict == "reject" and is_ordered(lot):
            assert first.planning is not None
            return _judged(replace(gate, agreed=first.planning), reading, lot, first_sample=first.decision)
        if (first.verdict == "reject" or hidden) and result.verdict == "accept":
            raise InputError(
                f"{reading.source.name}: the lot was tested in stages, and a later one may hide a first sample that "
                "failed. Number the stage of every unit from 1, and give a group plan its --c. If the column means "
                "something else, give --stage-column none."
            )
    return result


def _judged(
    gate: Gate, reading: Reading, lot: Lot, progress: Progress | None = None, first_sample: Decision | None = None
) -> Result:
    spec, terms = gate.spec, gate.terms
    tested = Tested(lot.data, lot.stages, lot.groups, lot.assumed, lot.unfinished)
    if terms.units and (reading.added_survivors or gate.knowledge is None):
        terms = replace(terms, test_time=terms.time)  # `units` describes the file; it asks for no shorter test
    fit_lot = gate.blank.analysis is None and gate.agreed is None

    analysis = fit_stage(lot.data, spec, progress) if fit_lot else gate.blank.analysis
    knowledge = gate.knowledge
    # A history that is the lot itself is no independent evidence.
    if knowledge is None or (knowledge.basis.name == "guarded" and analysis and analysis.data == lot.data):
        knowledge = knowledge_of(terms, None, analysis, guard=spec.guard, from_history=False)
    size = full_groups(tested, terms.group_size) if terms.group_size else lot.data.units
    planning = gate.agreed or make_plan(terms, knowledge, size)
    decision = decide(planning, tested, first_sample)

    doubts = analysis.warnings if analysis and fit_lot else checks.lot_against_plan(lot.data, planning.plan, spec)
    return replace(
        gate.blank,
        settings={**gate.blank.settings, "as_of": reading.as_of} if reading.as_of else gate.blank.settings,
        lot=lot.name or PurePath(reading.source.name).stem,
        data=lot.data,
        sources={"lot": reading.source, **gate.blank.sources},
        analysis=analysis,
        planning=planning,
        decision=decision,
        warnings=(*reading.warnings, *gate.blank.warnings, *decision.warnings, *doubts, *planning.warnings),
    )


def open_gate(
    spec: Spec, files: Mapping[str, Upload], history: Data | None = None, progress: Progress | None = None
) -> Gate:
    """Do once what does not depend on the lot. `files` holds the contents of the files that the spec names."""
    if "plan" in files:
        spec, agreed, fingerprint = thaw(files["plan"], spec)
        return Gate(spec, agreed.terms, replace(blank_result(spec, files), fingerprint=fingerprint), agreed=agreed)
    blank, terms, stated = (blank_result(spec, files), terms_of(spec), stated_model(families_of(spec), spec.shape))
    if (history := files.get("history") if history is None else history) is not None:
        blank = with_fit(blank, "history", read_history(history, spec), spec, progress)
    elif stated is None:
        return Gate(spec, terms, blank)
    knowledge = knowledge_of(terms, stated, blank.analysis, guard=spec.guard, from_history=True)
    return Gate(spec, terms, blank, knowledge)


def plan_ahead(gate: Gate) -> Result:
    """The plan, before any unit is tested."""
    terms = gate.terms
    knowledge = gate.knowledge or knowledge_of(terms, None, None, guard=True, from_history=False)
    planning = gate.agreed or make_plan(terms, knowledge)
    return replace(gate.blank, planning=planning, warnings=(*gate.blank.warnings, *planning.warnings))


def with_fit(
    blank: Result, role: str, reading: Reading, spec: Spec, progress: Progress | None, nested: bool = False
) -> Result:
    analysis = fit_stage(reading.data, spec, progress, nested)
    asked = dict.fromkeys(question.notice for lot in reading.lots for question in lot.questions)
    warnings: tuple[Notice, ...] = (
        *reading.warnings,
        *asked,
        *checks.pooled_lots(reading, analysis),
        *analysis.warnings,
    )
    return replace(blank, sources={**blank.sources, role: reading.source}, analysis=analysis, warnings=warnings)


def fit_stage(data: LifeData, spec: Spec, progress: Progress | None, nested: bool = False) -> Analysis:
    shape = tuple((spec.shape or {}).items())
    return _analyse(data, families_of(spec), shape, spec.bootstrap, spec.seed, nested, progress)


@lru_cache(maxsize=4)  # several specs may name one history
def _analyse(
    data: LifeData,
    families: tuple[Family, ...],
    shape: tuple[tuple[str, float], ...],
    bootstrap: int,
    seed: int,
    nested: bool,
    progress: Progress | None,
) -> Analysis:
    return analyse(data, families, dict(shape), bootstrap=bootstrap, seed=seed, nested=nested, progress=progress)


def families_of(spec: Spec) -> tuple[Family, ...]:
    families = get_families(spec.family)
    if spec.shape:
        only_family(families).check_shapes(spec.shape)
    return families


def load_files(spec: Spec) -> dict[str, Upload]:
    """The files that the spec names. A saved plan needs no history."""
    wanted = [key for key in FILE_SETTINGS if getattr(spec, key) and not (key == "history" and spec.plan)]
    return {key: load(getattr(spec, key)) for key in wanted}

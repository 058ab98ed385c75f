"""What the reports say: a result turned into the report model."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from .front import front_of, instruction_of
from .model_evidence import model_sections
from .plan_evidence import plan_sections
from .record import record_sections

if TYPE_CHECKING:
    from ..document import Report
    from ..result import Result

__all__ = ["front_of", "instruction_of", "report_of"]


def report_of(result: Result) -> Report:
    sections = (*plan_sections(result), *model_sections(result), *record_sections(result))
    return replace(front_of(result), sections=sections)

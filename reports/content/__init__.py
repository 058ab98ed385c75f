"""What the reports say: a command's findings turned into the report model."""

from dataclasses import replace

from ..document import Report
from ..findings import Findings
from .front import front_of, instruction_of
from .lots_evidence import lots_sections
from .model_evidence import model_sections
from .plan_evidence import plan_sections
from .record import record_sections

__all__ = ["front_of", "instruction_of", "report_of"]


def report_of(findings: Findings) -> Report:
    parts = (plan_sections, model_sections, lots_sections, record_sections)
    return replace(front_of(findings), sections=[section for part in parts for section in part(findings)])

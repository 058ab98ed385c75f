"""Time-truncated sampling plans and their verdicts. `lotgate.pipeline` makes them from settings."""

from .plan import Plan
from .rule import Performance
from .tables import Table
from .terms import NoPlanError
from .verdict import Decision

__all__ = ["Decision", "NoPlanError", "Performance", "Plan", "Table"]

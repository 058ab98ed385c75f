"""Ways to draw units and count their failures."""

from .base import Ruling, Scheme, Verdict
from .double import Double
from .group import Group
from .single import Single

__all__ = ["SCHEMES", "Double", "Group", "Ruling", "Scheme", "Single", "Verdict"]

SCHEMES: dict[str, type[Scheme]] = {"single": Single, "double": Double, "group": Group}
"""By the name under which a saved plan stores each."""

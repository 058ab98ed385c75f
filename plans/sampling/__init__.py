"""Ways to draw units and count their failures."""

from .base import SamplingScheme
from .double import Double
from .group import Group
from .single import Single

__all__ = ["SCHEMES", "Double", "Group", "SamplingScheme", "Single"]

SCHEMES: dict[str, type[SamplingScheme]] = {"single": Single, "double": Double, "group": Group}
"""By the name under which a saved plan stores each."""

"""Life data, lifetime families, maximum-likelihood fits and their tests."""

from .data import LifeData
from .messages import InputError, Notice

__all__ = ["InputError", "LifeData", "Notice"]

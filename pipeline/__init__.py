"""The stages in order, and the commands that run them."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api import fit, plan, read, run, run_lots, table

__all__ = ["fit", "plan", "read", "run", "run_lots", "table"]


def __getattr__(name: str) -> Any:
    # On first use, so that `lotgate --help` imports nothing scientific.
    if name in __all__:
        from . import api

        return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

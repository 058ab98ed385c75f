"""Import Matplotlib whatever `MPLBACKEND` says. The reports use no backend."""

import os
import sys
from importlib import import_module, util
from typing import Any


def import_matplotlib() -> Any:
    """Jupyter hands its own backend to the commands that it starts, and Matplotlib refuses one that is missing."""
    wanted = os.environ.get("MPLBACKEND", "")
    is_missing = "inline" in wanted and util.find_spec("matplotlib_inline") is None
    if "matplotlib" in sys.modules or not is_missing:
        return import_module("matplotlib")
    del os.environ["MPLBACKEND"]
    try:
        return import_module("matplotlib")
    finally:
        os.environ["MPLBACKEND"] = wanted

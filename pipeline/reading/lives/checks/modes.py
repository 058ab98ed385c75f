"""Whether the column of failure modes agrees with the status."""

import numpy as np

from lotgate.fitting import Notice

from ...cells.vocabulary import speaks_of_failure
from ..modes import UNNAMED, Modes
from . import codes
from .rows import Rows


def check_modes(rows: Rows, modes: Modes | None) -> None:
    """A survivor that has a failure mode may have failed."""
    column = rows.claims.roles.get("mode")
    if modes is None or column is None:
        return
    named = np.array(modes.names)[modes.codes] != UNNAMED
    suspect = (np.isin(modes.codes, modes.codes[rows.failures > 0]) & named) | column.where(speaks_of_failure)
    for meaning in codes.flagged(column, rows, suspect & ~modes.excluded & (rows.survivors > 0)):
        message = f"{column} may {meaning.what}. If so, give them the status 'failed'; if not, clear those cells."
        rows.claims.ask(Notice("column-ignored", message), meaning.other, meaning.rows)

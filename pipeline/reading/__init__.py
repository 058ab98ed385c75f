"""Life data from files as test labs save them, in three layers: `cells`, `table` and `lives`.

What cannot be read for certain is refused, and what could mean more than was read is a `Question`.
"""

from .lives.lots import Lot, Question
from .lives.records import TestTimeNeeded
from .reader import Reading, read
from .upload import SUFFIXES, Upload, load

__all__ = ["SUFFIXES", "Lot", "Question", "Reading", "TestTimeNeeded", "Upload", "load", "read"]

"""Life data from files as test labs save them. What cannot be read for certain is refused."""

from .lives.durations import TestTimeNeeded
from .lives.lots import Lot
from .reader import Reading, read
from .upload import SUFFIXES, Upload, load

__all__ = ["SUFFIXES", "Lot", "Reading", "TestTimeNeeded", "Upload", "load", "read"]

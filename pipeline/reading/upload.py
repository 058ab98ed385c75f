"""A file's bytes, read once, so that what is hashed is what is judged."""

import os
import sys
from dataclasses import dataclass, field
from pathlib import Path

from lotgate.fitting import InputError

from . import limits

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat", *WORKBOOK_SUFFIXES)
"""The endings of data files, in lower case."""


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes = field(repr=False)


def load(path: str | os.PathLike[str]) -> Upload:
    """The file at `path`; "-" is standard input, which gets the name "stdin"."""
    if path == "-":
        return Upload("stdin", _within_limit("stdin", sys.stdin.buffer.read(limits.MAX_FILE_BYTES + 1)))
    file = Path(path)
    try:
        if file.is_dir():
            raise InputError(f"{file} is a folder. Name a data file in it.")
        with file.open("rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            check_length(str(file), size)
            content = stream.read() if size else stream.read(limits.MAX_FILE_BYTES + 1)  # a pipe has no size
    except FileNotFoundError:
        raise InputError(f"{file}: there is no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}.") from None
    return Upload(as_text(file.name), _within_limit(str(file), content))


def as_text(name: str) -> str:
    """A file's name with any bytes that are not UTF-8 written out, so that it can be stored and shown."""
    return name.encode(errors="surrogateescape").decode(errors="backslashreplace")


def check_length(name: str, size: int) -> None:
    if size > limits.MAX_FILE_BYTES:
        raise InputError(
            f"{name} is larger than the limit of {limits.MAX_FILE_BYTES / 1e6:g} MB. "
            "Put equal units on one row with a count column."
        )


def _within_limit(name: str, content: bytes) -> bytes:
    check_length(name, len(content))
    return content

"""What lotgate tells its user: errors that stop the work, and warnings that travel with a result."""

from dataclasses import dataclass


class InputError(ValueError):
    """Data or settings that cannot be used. The message names the cause and the cure."""


@dataclass(frozen=True)
class Notice:
    """A warning as data: `code` is stable for programs, `message` is for people."""

    code: str
    message: str

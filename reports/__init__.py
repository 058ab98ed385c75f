"""A result, and its forms: JSON, HTML, PDF and the terminal."""

from .result import Result

__all__ = ["Result"]

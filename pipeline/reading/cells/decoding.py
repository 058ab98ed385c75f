"""From bytes to text."""

import codecs
import re

from lotgate.fitting import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF8, "UTF-8"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x1a\x1c-\x1f\ud800-\udfff]")


def is_unicode(content: bytes) -> bool:
    try:
        return bool(_marked(content) or _wide(content) or content.decode() is not None)
    except UnicodeDecodeError:
        return False


def decode(content: bytes, encoding: str | None, code_page: str | None) -> tuple[str, str]:
    """The text, with every line end as a line feed, and its encoding. The code page serves if it is not Unicode."""
    encoding = _marked(content) or encoding or _wide(content)
    if not encoding and code_page and not is_unicode(content):
        text, encoding = _decoded(content, code_page, "replace"), f"{code_page} (guessed)"
    else:
        encoding = encoding or "UTF-8"
        text = _decoded(content, encoding, "strict")
    text = text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"line {line} holds the control character {control[0]!r}, so the file is damaged or is not "
            "text. Save it again as CSV or xlsx, or name its encoding with --encoding."
        )
    return text, encoding


def _marked(content: bytes) -> str | None:
    return next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)


def _wide(content: bytes) -> str | None:
    """UTF-16 without a byte-order mark shows as a zero in every other byte."""
    even, odd = content[0:400:2], content[1:400:2]
    for zeros, others, name in ((odd, even, "UTF-16-LE"), (even, odd, "UTF-16-BE")):
        if zeros.count(0) > len(zeros) / 2 > others.count(0):
            return name
    return None


def _decoded(content: bytes, encoding: str, errors: str) -> str:
    try:
        return content.decode(encoding, errors)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line} is not valid {encoding}: the file is cut off, or it needs another --encoding."
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"--encoding {encoding} is not a known text encoding. Try utf-8 or cp1252.") from None

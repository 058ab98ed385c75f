"""From bytes to text."""

import codecs
import re

from lotgate.fitting import InputError

from ..account import Account

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF8, "UTF-8"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp932", "gb18030", "cp949", "cp950"]
_CONTROL = re.compile("[\x00-\x08\x0e-\x1a\x1c-\x1f\ud800-\udfff]")


def decode(content: bytes, encoding: str | None, account: Account) -> str:
    """The text, with every line end as a line feed."""
    encoding = _marked(content) or encoding or _wide(content)
    if encoding:
        text = _strictly(content, encoding)
    else:
        try:
            text, encoding = content.decode(), "UTF-8"
        except UnicodeDecodeError:
            page = _code_page(content)
            text, encoding = content.decode(page, errors="replace"), f"{page} (guessed)"
    account.format += ["text", encoding]
    text = text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"line {line} holds the control character {control[0]!r}, so the file is damaged or is not "
            "text. Save it again as CSV or xlsx, or name its encoding with --encoding."
        )
    return text


def _marked(content: bytes) -> str | None:
    return next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)


def _wide(content: bytes) -> str | None:
    """UTF-16 without a byte-order mark shows as a zero in every other byte."""
    even, odd = content[0:400:2], content[1:400:2]
    for zeros, others, name in ((odd, even, "UTF-16-LE"), (even, odd, "UTF-16-BE")):
        if zeros.count(0) > len(zeros) / 2 > others.count(0):
            return name
    return None


def _strictly(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line} is not valid {encoding}: the file is cut off, or it needs another --encoding."
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"--encoding {encoding} is not a known text encoding. Try utf-8 or cp1252.") from None


def _code_page(content: bytes) -> str:
    """Digits and separators are the same in every code page, so a wrong guess can only garble names."""
    head = content[:200_000]
    if not re.search(rb"[\x80-\xff]{3}", head):  # scattered accents are too little for a detector
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(head.rpartition(b"\n")[0] or head, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"

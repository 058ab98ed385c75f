"""What a spreadsheet shows but calamine does not tell: the text that a number's format adds, and the hidden rows."""

import io
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from .sheet import Place
from .values import Row, Stored, cell_at, multiple_of, split_number
from .workbook_scan import column_index, xlsx_parts

_FORMAT_PART = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|(.)')
_ODS_TAG = re.compile(
    r"<table:(table|table-row|table-cell|covered-table-cell)((?: [^>]*)?)>(?:\s*<text:p>(.*?)</text:p>)?"
)


@dataclass
class Appearance:
    around: dict[Place, tuple[str, str]] = field(default_factory=dict)
    """The text before and after a cell's number."""
    hidden: set[int] = field(default_factory=set)


def appearance(content: bytes, kind: str, names: list[str]) -> Callable[[int], Appearance]:
    """From a sheet's place among the names."""
    return {"xlsx": _xlsx, "xls": _xls, "ods": _ods}[kind](content, names)


def as_shown(rows: list[Row], seen: Appearance) -> list[Row]:
    """With a unit of time, or the mark of a survivor, where a number is shown with one."""
    for (row, column), (before, after) in seen.around.items():
        if row < len(rows) and type(cell := cell_at(rows[row], column)) is Stored:
            shown = f"{before}{cell} {after}".strip()
            if (parts := split_number(shown)) and multiple_of(parts["unit"]) == 1:
                rows[row] = (*rows[row][:column], Stored(shown), *rows[row][column + 1 :])
    return rows


def _around(code: str) -> tuple[str, str] | None:
    """Of a format such as 0" min". One that also scales the number, as 0,"k" does, only shortens its true value."""
    texts, digits = ["", ""], ""
    for quoted, escaped, bare in _FORMAT_PART.findall(code.replace("General", "0")):
        if bare == ";":
            break
        if bare and bare in "0#?.,":
            digits += bare
        else:
            texts[bool(digits)] += quoted or escaped or bare
    before, after = (text.strip() for text in texts)
    return (before, after) if digits and not digits.endswith(",") and (before or after) else None


def _xlsx(content: bytes, names: list[str]) -> Callable[[int], Appearance]:
    from xml.etree.ElementTree import fromstring
    from zipfile import ZipFile

    archive = ZipFile(io.BytesIO(content))
    styles = {}
    if "xl/styles.xml" in archive.namelist():
        root = fromstring(archive.read("xl/styles.xml"))
        codes = {each.get("numFmtId"): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/{*}numFmt")}
        for index, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
            if around := _around(codes.get(style.get("numFmtId"), "")):
                styles[str(index).encode()] = around

    def of_sheet(position: int) -> Appearance:
        xml, seen = archive.read(xlsx_parts(archive)[names[position]]), Appearance()
        for tag in re.findall(
            rb"<(?:\w+:)?row( [^>]*\bhidden=[\"'](?:1|true)[^>]*)>", xml if b"hidden" in xml else b""
        ):
            seen.hidden.update(map(int, re.findall(rb"\br=[\"'](\d+)", tag)))
        for tag, style in re.findall(rb"<(?:\w+:)?c( [^>]*?\bs=[\"'](\d+)[^>]*)>", xml if styles else b""):
            if style in styles and (place := re.search(rb"\br=[\"']([A-Z]+)(\d+)", tag)):
                seen.around[int(place[2]) - 1, column_index(place[1])] = styles[style]
        return seen

    return of_sheet


def _xls(content: bytes, names: list[str]) -> Callable[[int], Appearance]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, on_demand=True, logfile=io.StringIO())
    formats = (book.format_map.get(style.format_key) for style in book.xf_list)
    styles = [_around((each.format_str or "") if each else "") for each in formats]

    def of_sheet(position: int) -> Appearance:
        sheet = book.sheet_by_name(names[position])
        seen = Appearance(hidden={row + 1 for row, about in sheet.rowinfo_map.items() if about.hidden})
        for row in range(sheet.nrows if any(styles) else 0):
            for column in range(sheet.row_len(row)):
                if around := styles[sheet.cell_xf_index(row, column)]:
                    seen.around[row, column] = around
        return seen

    return of_sheet


def _ods(content: bytes, names: list[str]) -> Callable[[int], Appearance]:
    """A cell holds its text as it is shown."""
    from html import unescape
    from zipfile import ZipFile

    sheets: list[Appearance] = []
    row = next_row = column = 0
    for kind, attributes, text in _ODS_TAG.findall(ZipFile(io.BytesIO(content)).read("content.xml").decode()):
        repeated = re.search(r'-repeated="(\d+)"', attributes)
        repeats = int(repeated[1]) if repeated else 1
        if kind == "table":
            sheets.append(Appearance())
            next_row = 0
        elif kind == "table-row":
            row, next_row, column = next_row, next_row + repeats, 0
            if re.search('visibility="(?:collapse|filter)"', attributes):
                sheets[-1].hidden.update(range(row + 1, min(next_row, row + 10_000) + 1))
        else:
            parts = split_number(unescape(re.sub("<[^>]*>", " ", text)).strip()) if "float" in attributes else None
            if parts and parts[0] != parts["number"]:
                around = parts["before"] or "", parts[0][parts.end("number") :].strip()
                places = ((r, c) for r in range(row, next_row) for c in range(column, column + repeats))
                sheets[-1].around |= dict.fromkeys(places, around)
            column += repeats
    return lambda position: sheets[position] if position < len(names) else Appearance()

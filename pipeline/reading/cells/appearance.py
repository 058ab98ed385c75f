"""What a spreadsheet shows but calamine does not tell: a number's format, hidden rows, strokes and comments."""

import io
import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from zipfile import ZipFile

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
    struck: set[Place] = field(default_factory=set)
    comments: dict[int, str] = field(default_factory=dict)
    """By their line."""

    def struck_lines(self, rows: list[Row]) -> set[int]:
        """Those in which every cell is struck through."""
        candidates = {row for row, _ in self.struck if row < len(rows) and any(rows[row])}
        filled = {row: {(row, column) for column, cell in enumerate(rows[row]) if cell} for row in candidates}
        return {row + 1 for row in candidates if filled[row] <= self.struck}


def appearance(content: bytes, kind: str, names: list[str]) -> Callable[[int], Appearance]:
    """From a sheet's place among the names."""
    return {"xlsx": _xlsx, "xls": _xls, "ods": _ods}[kind](content, names)


def as_shown(rows: list[Row], seen: Appearance) -> list[Row]:
    """With a unit of time, °F, or the mark of a survivor, where a number is shown with one."""
    for (row, column), (before, after) in seen.around.items():
        if row < len(rows) and type(cell := cell_at(rows[row], column)) is Stored:
            shown = f"{before}{cell} {after}".strip()
            if after == "°F" or ((parts := split_number(shown)) and multiple_of(parts["unit"]) == 1):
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

    archive = ZipFile(io.BytesIO(content))
    styles, struck = {}, set()
    if "xl/styles.xml" in archive.namelist():
        root = fromstring(archive.read("xl/styles.xml"))
        codes = {each.get("numFmtId"): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/{*}numFmt")}
        strokes = (font.find("{*}strike") for font in root.iterfind("{*}fonts/{*}font"))
        fonts = {str(i) for i, each in enumerate(strokes) if each is not None and each.get("val", "1") in ("1", "true")}
        for index, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
            if style.get("fontId") in fonts:
                struck.add(str(index).encode())
            if around := _around(codes.get(style.get("numFmtId"), "")):
                styles[str(index).encode()] = around

    def of_sheet(position: int) -> Appearance:
        part = xlsx_parts(archive)[names[position]]
        xml, seen = archive.read(part), Appearance(comments=_comments(archive, part))
        for tag in re.findall(
            rb"<(?:\w+:)?row( [^>]*\bhidden=[\"'](?:1|true)[^>]*)>", xml if b"hidden" in xml else b""
        ):
            seen.hidden.update(map(int, re.findall(rb"\br=[\"'](\d+)", tag)))
        for tag, style in re.findall(rb"<(?:\w+:)?c( [^>]*?\bs=[\"'](\d+)[^>]*)>", xml if styles or struck else b""):
            if (style in styles or style in struck) and (found := re.search(rb"\br=[\"']([A-Z]+)(\d+)", tag)):
                place = int(found[2]) - 1, column_index(found[1])
                seen.around |= {place: styles[style]} if style in styles else {}
                seen.struck |= {place} if style in struck else set()
        return seen

    return of_sheet


def _comments(archive: ZipFile, part: str) -> dict[int, str]:
    from xml.etree.ElementTree import fromstring

    folder, name = posixpath.split(part)
    if (links := f"{folder}/_rels/{name}.rels") not in archive.namelist():
        return {}
    found: dict[int, str] = {}
    for link in fromstring(archive.read(links)):
        target = posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/")
        if link.get("Type", "").endswith("/comments") and target in archive.namelist():
            for comment in fromstring(archive.read(target)).iterfind(".//{*}comment"):
                line = int(re.sub(r"\D", "", comment.get("ref", "")) or 0)
                found[line] = " ".join([found.get(line, ""), *"".join(comment.itertext()).split()]).strip()
    return found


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

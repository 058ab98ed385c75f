"""What calamine does not tell: how large a workbook will be, and which of its cells hold errors.

calamine reads #DIV/0! as an empty cell, which would drop a unit or turn a failure into a survivor.
"""

from __future__ import annotations

import io
import re
import struct
from collections.abc import Callable
from typing import TYPE_CHECKING

from lotgate.fitting import InputError

from .. import limits

if TYPE_CHECKING:
    from zipfile import ZipFile

ZIP = b"PK\x03\x04"
OLE = b"\xd0\xcf\x11\xe0"

Place = tuple[int, int]
"""Row and column, from 0."""
Errors = dict[Place, str]

_XLSX_ERROR = re.compile(
    rb"<(?:\w+:)?c( [^>]*?t=[\"']e[\"'][^>]*)>"
    # A formula with no stored result, as libraries write them.
    rb"|<(?:\w+:)?c( (?![^>]*t=\"str\")[^>]*)><(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</[\w:]+>)"
    rb"(?:<(?:\w+:)?v ?/>|<(?:\w+:)?v></[\w:]+>)?</(?:\w+:)?c>"
)
_XLSX_FILLED = re.compile(rb"<(?:\w+:)?c [^>]*?\br=[\"']([A-Z]+)(\d+)[\"'][^>]*(?<!/)>")
_XLS_SHEET_OR_ERROR = re.compile(
    rb"(\x09\x08\x10\x00\x00\x06\x10\x00)"  # BOF record of a worksheet
    rb"|\x05\x02\x08\x00(....)...\x01"  # BOOLERR record with the error flag
    rb"|\x06\x00..(....)..\x02\x00.\x00\x00\x00\xff\xff",  # FORMULA record whose result is an error
    re.DOTALL,
)
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)((?: [^>]*)?)>")


def scan(content: bytes) -> tuple[str, Callable[[str, int], Errors]]:
    """The kind of workbook, and a function from a sheet's name and position to its error cells."""
    if content.startswith(OLE):
        by_position = _xls_errors(content)
        return "xls", lambda _, position: by_position.get(position, {})
    from zipfile import ZipFile

    archive = ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > limits.MAX_UNPACKED_BYTES:
        raise InputError(
            f"the workbook unpacks to more than the limit of {limits.MAX_UNPACKED_BYTES / 1e6:g} MB. "
            "Save the sheet with the data as CSV."
        )
    if "xl/workbook.xml" in archive.namelist():
        parts = _xlsx_parts(archive)
        return "xlsx", lambda name, _: _xlsx_errors(archive.read(parts[name]))
    if "content.xml" in archive.namelist():
        by_position = _ods_errors(archive.read("content.xml"))
        return "ods", lambda _, position: by_position.get(position, {})
    raise InputError("it is a zip archive, but not an xlsx or ods workbook. Save the data as xlsx or CSV.")


def _xlsx_parts(archive: ZipFile) -> dict[str, str]:
    """The member of the archive that holds each sheet."""
    from xml.etree.ElementTree import fromstring

    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    parts = {}
    for sheet in fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheets/{*}sheet"):
        target = next(targets[value] for key, value in sheet.attrib.items() if key.endswith("}id"))
        parts[sheet.attrib["name"]] = "xl/" + target.removeprefix("/").removeprefix("xl/")
    return parts


def _column_index(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _xlsx_errors(xml: bytes) -> Errors:
    # One stray cell far from the table makes calamine allocate the whole rectangle.
    height, columns = 0, {b"A"}
    for cell in _XLSX_FILLED.finditer(xml):
        columns.add(cell[1])
        height = max(height, int(cell[2]))
    width = max(map(_column_index, columns)) + 1
    limits.check_size(height, height * width, width)
    errors = {}
    for cell in _XLSX_ERROR.finditer(xml):
        place = re.search(rb"\br=[\"']([A-Z]+)(\d+)", cell[1] or cell[2])
        if place is None:
            raise InputError("a cell holds a formula error. Mend it, or save the sheet as CSV.")
        errors[int(place[2]) - 1, _column_index(place[1])] = "#ERROR!" if cell[1] else "#UNCALCULATED!"
    return errors


def _xls_errors(content: bytes) -> dict[int, Errors]:
    errors: dict[int, Errors] = {}
    sheet = -1
    for record in _XLS_SHEET_OR_ERROR.finditer(content):
        if record[1]:
            sheet += 1
            continue
        row, column = struct.unpack("<HH", record[2] or record[3])
        if column < 256:
            errors.setdefault(sheet, {})[row, column] = "#ERROR!"
    return errors


def _ods_errors(xml: bytes) -> dict[int, Errors]:
    errors: dict[int, Errors] = {}
    sheet = -1
    row = next_row = column = width = 0
    for tag in _ODS_TAG.finditer(xml):
        kind, attributes = tag.groups()
        repeated = re.search(rb'-repeated="(\d+)"', attributes)
        repeats = int(repeated[1]) if repeated else 1
        if kind == b"table":
            sheet, next_row, width = sheet + 1, 0, 0
        elif kind == b"table-row":
            row, next_row, column = next_row, next_row + repeats, 0
        else:
            if b"value-type" in attributes or b"table:formula" in attributes:
                width = max(width, column + repeats)
                limits.check_size(next_row, next_row * width, width)
                has_result = b"value-type" in attributes or xml.startswith(b"<text:p", tag.end())
                if b'value-type="error"' in attributes or not has_result:
                    errors.setdefault(sheet, {})[row, column] = "#ERROR!"
            column += repeats
    return errors

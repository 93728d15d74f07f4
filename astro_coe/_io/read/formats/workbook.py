"""Workbooks (.xlsx, .xlsb, .xls and .ods), through python-calamine.

The first visible sheet that holds orbits is read as a CSV file of the same cells would be, with its
title and its row of units. A line of that is a row of the sheet.
"""

import csv
import inspect
import io
import re
import zipfile
from datetime import date, time
from functools import reduce
from typing import Any

from ...._errors import MissingReaderError, ReadError
from ...._tables.headers.set_headers import LINE_1, LINE_2
from ...._tables.schema import TableOptions
from ...._warnings import warn
from .. import decoding
from .text import header

# A formula that a script wrote and no spreadsheet program has yet worked out.
_NO_RESULT = re.compile(rb'<c r="(\w+)"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"[^>]*(?<!/)>')  # that is not empty
_TELLING_ROWS = 600  # more than a title may have
_MOST_EMPTY_CELLS = 10**7  # Each takes 40 bytes.


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, (date, time)):
        return cell.isoformat()
    if LINE_1.search(str(cell)) or LINE_2.search(str(cell)):  # Their spaces keep the columns.
        return " ".join(str(cell).splitlines())
    return " ".join(str(cell).split())


def _check_extent(sheet: bytes) -> None:
    """The whole rectangle around a sheet's cells is loaded, however few they are."""
    count = 0
    last_row = (0, b"")
    last_column = (0, b"", b"")  # with the number of its letters first, since AA comes after Z
    for cell in _CELL.finditer(sheet):
        letters, number = cell.groups()
        count += 1
        last_row = max(last_row, (int(number), letters + number))
        last_column = max(last_column, (len(letters), letters, number))
    width = reduce(lambda total, letter: 26 * total + letter - ord("@"), last_column[1], 0)
    if last_row[0] * width > max(_MOST_EMPTY_CELLS, 10 * count):
        farthest = dict.fromkeys([last_row[1].decode(), b"".join(last_column[1:]).decode()])
        raise ReadError(
            f"a sheet has only {count} cells, but reaches out to {' and '.join(farthest)}: clear "
            "the stray cell, or save the table as CSV"
        )


def _check_archive(data: bytes) -> None:
    if not data.startswith(b"PK"):
        return
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > decoding.MAX_BYTES:
        raise decoding.too_big()
    sheets = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
    for name in sheets:
        _check_extent(archive.read(name))
    for name in sheets:
        if cell := _NO_RESULT.search(archive.read(name)):
            warn(
                f"the formula in {cell[1].decode()} has no stored result, so it reads as empty, "
                "and a row of such cells is left out: save the workbook from a spreadsheet program"
            )
            return


def _sheets_of(book: Any) -> list[Any]:
    """Later releases of python-calamine warn unless they are told whether to load merged cells."""
    asks = "load_merged_cells" in inspect.signature(book.get_sheet_by_name).parameters
    options = {"load_merged_cells": False} if asks else {}
    return [book.get_sheet_by_name(name, **options) for name in book.sheet_names]


def _as_csv(sheet: Any, most_rows: int | None = None) -> str:
    first_row = sheet.start[0] if sheet.start else 0
    rows: list[Any] = [[]] * first_row + list(sheet.to_python(nrows=most_rows))
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_text, row) for row in rows)
    return text.getvalue()


def _chosen_sheet(data: bytes, options: TableOptions) -> str:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    _check_archive(data)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [sheet for sheet in _sheets_of(book) if sheet.height]
    if not sheets:
        raise ReadError("the workbook is empty")
    if len(sheets) == 1:
        return _as_csv(sheets[0])
    visible = {x.name for x in book.sheets_metadata if x.visible == SheetVisibleEnum.Visible}

    def rank(sheet: Any) -> tuple[bool, ...]:
        lines = _as_csv(sheet, _TELLING_ROWS).split("\n")
        found = header.find(lines, options)
        has_rows = any(header.holds_a_state(line, ",") for line in lines[found.at + 1 :])
        has_orbits = (found.survey.score >= 6 or found.survey.of_sets) and any(
            lines[found.at + 1 :]
        )
        is_visible = sheet.name in visible
        return is_visible and has_orbits, is_visible and has_rows, has_orbits, is_visible

    sheet = max(sheets, key=rank)  # which is the first of equals
    hidden = "" if sheet.name in visible else "hidden "
    warn(f"only the {hidden}sheet {sheet.name!r} is read, of {len(sheets)} that hold cells")
    return _as_csv(sheet)


def as_csv(data: bytes, options: TableOptions) -> bytes:
    try:
        return _chosen_sheet(data, options).encode()
    except ReadError:
        raise
    except ImportError as error:
        raise MissingReaderError(
            f"to read a workbook, install the extra astro_coe[excel], or save it as CSV ({error})"
        ) from error
    except Exception as error:  # The library has errors of its own.
        raise ReadError(
            "the file is a damaged workbook (.xls, .xlsx or .ods), or another Office file: save "
            f"its table as CSV ({error})"
        ) from error

"""Excel's xlsx."""

import contextlib
import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import openpyxl

from eew.errors import InputError, describe
from sakibure.sheets.sheet import NOT_CALCULATED, Sheet

MAX_UNPACKED_BYTES = 256 * 1024 * 1024

_NO_RESULT = re.compile(rb"(?:</f>|<f [^<>]*/>)\s*(?:<v\s*/>|<v></v>|</c>)")


def visible_sheets(data: bytes) -> list[Sheet]:
    with _reading():
        may_lack_results = _inspect(data)
        values = _load(data, data_only=True)
        formulas = _load(data, data_only=False) if may_lack_results else None
        return [
            Sheet(_rows(sheet, formulas and formulas[sheet.title]), sheet.max_row, name=sheet.title)
            for sheet in values.worksheets
            if sheet.sheet_state == "visible"
        ]


@contextlib.contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets out whatever a damaged part happens to raise
        cause = describe(error).splitlines()[0][:80]
        raise InputError(f"cannot be read as a workbook ({cause}); save it again as xlsx or CSV") from None


def _inspect(data: bytes) -> bool:
    """Refuse a zip bomb, and tell whether some formula may have been saved without its result."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        if not any(re.fullmatch(r"xl/workbook\d*\.xml", part.filename) for part in parts):
            raise InputError("an archive, but not an xlsx workbook; save the table as xlsx or CSV")
        # zipfile gives no more of a part than its stated size.
        if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes")
        return any(_NO_RESULT.search(archive.read(part)) for part in parts if "worksheets/" in part.filename)


def _load(data: bytes, data_only: bool) -> Any:
    # They are about styles and extensions that would be lost on saving.
    warnings.filterwarnings("ignore", module="openpyxl")
    return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)


def _rows(values: Any, formulas: Any) -> Iterator[list[str]]:
    with _reading():
        for row, written in zip(_cells(values), _cells(formulas), strict=False):
            texts = [_text(cell) for cell in row]
            for index, cell in enumerate(written):
                # A result that is empty text has a type; one that was never worked out has none.
                if cell.data_type == "f" and not texts[index] and row[index].data_type == "n":
                    texts[index] = NOT_CALCULATED
            yield texts


def _cells(sheet: Any) -> Iterator[Any]:
    if sheet is None:
        return itertools.repeat(())
    sheet.reset_dimensions()  # some programs state too small a size, and rows would be lost
    return iter(sheet.iter_rows())


def _text(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, datetime.timedelta):  # what Excel makes of 34:41:24
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, int) and not cell.number_format.strip("0"):  # shown as 007
        return str(value).zfill(len(cell.number_format))
    return str(value)

"""A table of numbers from a CSV or text file, as a spreadsheet or an instrument saved it.

Titles and a header may stand above the numbers, and blank and comment rows anywhere. Below the
first row of numbers, anything else is an error that names its line: no row is skipped in silence.
"""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from vnad._errors import FileError
from vnad.files._numbers import (
    SEPARATORS,
    Row,
    find_separator,
    is_missing,
    is_number,
    read_numbers,
    split_cells,
)
from vnad.files._text import PathLike, decode_text, line_error, read_file
from vnad.rf._types import FloatArray

_COMMENT = re.compile(r"""["' \t]*(?:!|%|//|#(?!N/A|[A-Z/0]+[!?]))""")
_BLANK = re.compile(r"""[\s,;|"]*(?:end[\s,;|"]*)?|[\s=_|+-]{3,}""", re.I)
_UNIT = re.compile(r"[(\[]?(|-|1|[kmg]?hz|[кмг]?гц|db|дб|deg\w*|°|rad\w*|град|ohms?|u)[)\]]?", re.I)
_INDEX_PAIR = re.compile(r"([\[(:Ss]\d),(\d)(?![\d.])")  # The comma of S[2,1] separates nothing.
_HEADER_WORD = re.compile(r"[^\s(\[]+(?:\s*[(\[][^)\]]{0,40}[)\]])*|\S+")


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    values: FloatArray  # (rows, columns)
    lines: tuple[int, ...]  # where each row stands in the file, from 1
    header: tuple[str, ...]  # one name for each column, or empty
    titles: tuple[str, ...]  # the other rows above the numbers
    extra: float | None  # a cell beyond the last column, in the first row only


def read_table(path: PathLike, *, allow_missing: bool = False) -> Table:
    return parse_table(read_file(path), str(path), allow_missing=allow_missing)


def parse_table(data: bytes, name: str, *, allow_missing: bool = False) -> Table:
    """With `allow_missing`, blank cells, short rows and NaN give NaN instead of an error."""
    return table_from_text(decode_text(data, name), name, allow_missing=allow_missing)


def table_from_text(text: str, name: str, *, allow_missing: bool = False) -> Table:
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if not _BLANK.fullmatch(line)]
    body = [(n, line) for n, line in lines if not _COMMENT.match(line)]
    separator = find_separator([line for _, line in body])
    rows = [(n, split_cells(line, separator)) for n, line in body]
    rows = rows[_first_data_row(rows, name) :]
    above = [line for n, line in lines if n < rows[0][0]]

    margin = min(next((i for i, cell in enumerate(cells) if cell), 0) for _, cells in rows)
    margin = 0 if allow_missing and above else margin
    rows = [(n, cells[margin:]) for n, cells in rows]
    widths = Counter(len(cells) for _, cells in rows[1:] or rows)
    width = max(widths) if allow_missing else widths.most_common(1)[0][0]
    beyond = [cell for cell in rows[0][1][width:] if cell]
    extra = None
    if len(beyond) == 1:
        rows[0] = (rows[0][0], [*rows[0][1][:width], *beyond])
    elif beyond and len(rows) == 2:
        width = len(rows[0][1])
    _check_widths(rows, width, len(beyond) == 1, allow_missing, name)
    if len(rows) * width > 2 * len(text):
        raise FileError(f"{name} has rows of very different lengths; check that it is a table")

    padded = [(n, cells + [""] * (width - len(cells))) for n, cells in rows]
    values = read_numbers(padded, name, allow_missing)
    if len(beyond) == 1:
        extra, values = float(values[width]), np.delete(values, width)
    header, titles = _find_header(above, separator, margin, width)
    return Table(name, values.reshape(-1, width), tuple(n for n, _ in rows), header, titles, extra)


def _first_data_row(rows: list[Row], name: str) -> int:
    for place, (_, cells) in enumerate(rows):
        if (
            cells[:3] == ["0", "1", "2"]
            and place == 0
            and len(rows) > 1
            and rows[1][1][:1] != ["1"]
        ):
            continue  # The header that pandas gives to columns with no names.
        filled = [cell for cell in cells if cell]
        numeric = [is_number(cell) or is_missing(cell) for cell in filled]
        # A damaged first row must count as data, so that it is reported and not taken for a title.
        damaged = len(filled) > 2 and numeric.count(False) == 1 and filled[0][-1].isdigit()
        damaged |= len(filled) > 2 and all(numeric[1:]) and filled[0][0].isdigit()
        if filled and (all(numeric) or damaged):
            return place
    raise FileError(f"{name} holds no rows of numbers; check that it is the right file")


def _check_widths(rows: list[Row], width: int, extra: bool, allow_short: bool, name: str) -> None:
    for line, cells in rows[extra:]:
        if len(cells) > width or (len(cells) < width and not allow_short):
            read_numbers([(line, [cell for cell in cells if not is_number(cell)])], name, True)
            found = f"{len(cells)} value{'s' * (len(cells) != 1)} where other rows have {width}"
            cause = "is cut short, with" if len(cells) < width else "has"
            raise line_error(name, line, f"the row {cause} {found}; correct or delete it")


def _find_header(
    above: list[str], separator: str, margin: int, width: int
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return the column names, joined with a row of units below them, and the other rows."""
    titles = list(above)
    units = [""] * width
    for place in reversed(range(len(above))[-3:]):
        line = above[place].lstrip("#!%/ ") if _COMMENT.match(above[place]) else above[place]
        line = _INDEX_PAIR.sub(r"\1\2", line[:10_000])
        splits = [split_cells(line, each)[margin:] for each in (separator, *SEPARATORS[:2], ",")]
        if separator == " ":
            splits[0] = re.split(r"\s{2,}", line.strip())
        if any(units) or separator == " " or _COMMENT.match(above[place]):
            splits.append(_HEADER_WORD.findall(line))
        if not any(units) and all(map(_UNIT.fullmatch, splits[0])) and len(splits[0]) <= width:
            units[: len(splits[0])] = splits[0]
            del titles[place]
        # A header may also name the extra cell of the first row.
        elif names := next((each for each in splits if len(each) - width in (0, 1)), None):
            del titles[place]
            units = [f"{a} {b}".strip() for a, b in zip(names, units, strict=False)]
            break
    return tuple(units) if any(units) else (), tuple(titles)

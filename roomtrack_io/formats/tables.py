"""The one CSV reader: streams the rows of a table however it was saved.

The encoding, the separator and the header row are found by looking. Columns are found by name, in
any order and letter case. Numbers may have a decimal comma, and times may be dates or be
in a finer unit than seconds.
"""

import csv
import functools
import itertools
import json
import math
import re
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from roomtrack_core.errors import InputError
from roomtrack_io.formats._cells import parse_number, parse_time
from roomtrack_io.formats._time_units import (
    TIME_NAMES,
    epoch_digits,
    named_time_column,
    parse_fine_time,
)
from roomtrack_io.formats.text import detect_encoding, open_text

_SEPARATORS = ",;\t|"
_HEADER_WITHIN = 30
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_NUMBER = re.compile(r"[-+\u2212]?[\d.,]+([eE][-+]?\d+)?")
_PROBED_ROWS = 1000
"""Rows from which the time unit is inferred; enough to span several stamps of a crowd."""

Row = tuple[int, list[Any]]
"""A line number, and a value for each column asked for: None where the cell is empty."""


class Table:
    """A CSV file with the columns `t`, `required` and perhaps `optional`, read in that order."""

    def __init__(
        self,
        path: Path,
        required: Sequence[str],
        optional: Sequence[str] = (),
        text: Sequence[str] = (),
        timed: bool = True,
        headings: Sequence[str] = (),
    ) -> None:
        """The columns in `text` stay text; all others are numbers. Unless `timed`, there is no `t`.

        `headings` are for a file that has no header.
        """
        required = ["t", *required] if timed else list(required)
        self.path = path
        self._names = [*required, *optional]
        self._encoding = detect_encoding(path)
        if headings:
            self._separator, self._header_line = _first_numbers(path, self._encoding)[0], 0
        else:
            self._separator, self._header_line, headings = self._find_header(required)
        header, digits = _column_names(list(headings))
        self._width = len(header)
        for name in self._names:
            if header.count(name) > 1:
                raise InputError(
                    f"{path}, line {self._header_line}: two columns are '{name}'; rename one"
                )
        self._columns = {name: header.index(name) for name in self._names if name in header}
        self._parsers: dict[str, Callable[[str], Any]] = dict.fromkeys(text, str)
        if timed:
            self._parsers["t"] = self._time_parser(digits)

    def has(self, column: str) -> bool:
        """Whether an optional column is there."""
        return column in self._columns

    def fault(self, line: int, problem: str) -> InputError:
        """An error about one row."""
        return InputError(f"{self.path}, line {line}: {problem}")

    def rows(self) -> Iterator[Row]:
        """The rows in the file's order; empty ones are skipped."""
        plan = [
            (name, self._columns.get(name, -1), self._parsers.get(name, parse_number))
            for name in self._names
        ]
        columns = [column for _, column, _ in plan]
        numeric = (
            all(parse in (parse_number, parse_time) for *_, parse in plan) and min(columns) >= 0
        )
        for line, cells in self._cells():
            if numeric and (values := self._plain_numbers(cells, columns)):
                yield line, values
            elif self._is_data(cells):
                yield line, self._parse(line, cells, plan)

    def rows_by_time(self) -> tuple[int, Iterator[Row]]:
        """Checks every row; then returns the number of distinct times, and the rows in time order."""
        last, count, ordered = -math.inf, 0, True
        for line, values in self.rows():
            if values[0] is None:
                raise self.fault(line, f"{self._names[0]} is empty; every row needs one")
            count += values[0] != last
            ordered &= values[0] >= last
            last = values[0]
        return count, self.rows() if ordered else self._sorted_on_disk()

    def _cells(self) -> Iterator[tuple[int, list[str]]]:
        with open_text(self.path, self._encoding) as file:
            lines = itertools.islice(file, self._header_line, None)
            reader = csv.reader(
                map(str.strip, lines) if self._separator == " " else lines,
                delimiter=self._separator,
                skipinitialspace=True,
            )
            try:
                for cells in reader:
                    yield self._header_line + reader.line_num, cells
            except csv.Error as error:
                raise self.fault(self._header_line + reader.line_num, str(error)) from None

    def _time_parser(self, named_digits: int | None) -> Callable[[str], float | None]:
        """A parser for the time unit in the column's name, or else that inferred from the values' size."""
        parse = functools.partial(parse_fine_time, separator=self._separator)
        if named_digits:
            return functools.partial(parse, digits=named_digits, since_1970=False)
        column = self._columns["t"]
        first = {
            line: cells[column].strip()
            for line, cells in itertools.islice(self._cells(), _PROBED_ROWS)
            if column < len(cells) and self._is_data(cells)
        }
        try:
            digits = epoch_digits(list(first.values()))
        except ValueError as error:
            raise self.fault(min(first), str(error)) from None
        if digits:
            return functools.partial(parse, digits=digits, since_1970=True)
        return parse_time

    def _is_data(self, cells: list[str]) -> bool:
        return bool("".join(cells).strip(" \t\xa0\x1a")) and not self._is_comment(cells)

    def _plain_numbers(self, cells: list[str], columns: list[int]) -> list[float] | None:
        """Fast path for a row of plain finite numbers; None for any other row."""
        if len(cells) != self._width or cells[0].startswith("#"):
            return None
        try:
            values = [float(cells[column]) for column in columns]
        except ValueError:
            return None
        return values if math.isfinite(sum(values)) else None

    def _is_comment(self, cells: list[str]) -> bool:
        """Whether the row starts with `#`, other than a name such as `#1` or a spreadsheet's `#VALUE!`."""
        if not cells[0].startswith("#") or _SPREADSHEET_ERROR.fullmatch(cells[0]):
            return False
        named = any(self._parsers.get(name) is str for name, n in self._columns.items() if n == 0)
        return not (named and len(cells) == self._width)

    def _sorted_on_disk(self) -> Iterator[Row]:
        with closing(sqlite3.connect("")) as store:
            store.execute("CREATE TABLE rows (t REAL, line INTEGER, content TEXT)")
            rows = ((values[0], line, json.dumps(values)) for line, values in self.rows())
            store.executemany("INSERT INTO rows VALUES (?, ?, ?)", rows)
            for line, content in store.execute("SELECT line, content FROM rows ORDER BY t, line"):
                yield line, json.loads(content)

    def _parse(
        self, line: int, cells: list[str], plan: list[tuple[str, int, Callable[[str], Any]]]
    ) -> list[Any]:
        if len(cells) > self._width and "".join(cells[self._width :]).strip():
            raise self.fault(
                line,
                f"{len(cells)} cells under {self._width} headings; quote any with a separator in it",
            )
        values = []
        for name, column, parse in plan:
            cell = cells[column].strip() if 0 <= column < len(cells) else ""
            try:
                values.append(parse(cell) if cell else None)
            except ValueError as error:
                raise self.fault(line, f"{name} is {cell[:40]!r}: {error}") from None
        if plan[0][0] == "t" and values[0] is None:
            raise self.fault(line, "t is empty; every row needs a time")
        return values

    def _find_header(self, required: list[str]) -> tuple[str, int, list[str]]:
        closest: tuple[int, list[str]] = (-1, [])
        for number, separator, cells in _first_lines(self.path, self._encoding):
            header, _ = _column_names(cells)
            found = sum(name in header for name in required)
            if found == len(required):
                return separator, number, cells
            closest = max(closest, (found, cells), key=lambda candidate: candidate[0])
        missing = [name for name in required if name not in _column_names(closest[1])[0]]
        raise InputError(
            f"{self.path} has no column {', '.join(missing)}; its header must name {', '.join(required)}"
            + (f", but has {', '.join(closest[1])[:200]}" if any(closest[1]) else "")
        )


def column_names(path: Path) -> set[str]:
    """Every candidate column name in the first lines, for a reader that accepts several forms."""
    lines = _first_lines(path, detect_encoding(path))
    return {name for _, _, cells in lines for name in _column_names(cells)[0]}


def unnamed_columns(path: Path) -> int:
    """How many columns it has, if it starts with numbers in place of a header; else zero."""
    return _first_numbers(path, detect_encoding(path))[1]


def _first_numbers(path: Path, encoding: str) -> tuple[str, int]:
    """The separator of the first row, and its count of cells if most are numbers."""
    rows = (row for row in _first_lines(path, encoding, ";,\t| ") if "".join(row[2]).strip(",;"))
    rows = (row for row in rows if not row[2][0].startswith("#"))
    for _, splits in itertools.islice(itertools.groupby(rows, key=lambda row: row[0]), 1):
        for _, separator, cells in splits:
            filled = [at for at, cell in enumerate(cells) if cell.strip()]
            numbers = sum(bool(_NUMBER.fullmatch(cell.strip())) for cell in cells)
            if numbers > max(len(filled) / 2, 1):
                return separator, filled[-1] + 1
    return ",", 0


def _first_lines(
    path: Path, encoding: str, separators: str = _SEPARATORS
) -> Iterator[tuple[int, str, list[str]]]:
    """The line number, separator and cells of each of the first lines, split by each separator."""
    with open_text(path, encoding) as file:
        lines = [file.readline(1 << 16).strip("\r\n") for _ in range(_HEADER_WITHIN)]
    for (number, line), separator in itertools.product(enumerate(lines, 1), separators):
        reader = csv.reader([line], delimiter=separator, skipinitialspace=True)
        yield number, separator, next(reader, [])


def _column_names(cells: list[str]) -> tuple[list[str], int | None]:
    """Names in lower case and without a bracketed SI unit; the first time column is renamed `t`.

    Also returns the decimal exponent of the unit of `t`, if its name states one.
    """
    names = [
        re.sub(r"\s*[(\[](s|m|px|rad)[)\]]$", "", cell.strip().lstrip("#\ufeff ").lower())
        for cell in cells
    ]
    for alias in TIME_NAMES:
        if "t" not in names and alias in names:
            names[names.index(alias)] = "t"
    if "t" in names or (named := named_time_column(names)) is None:
        return names, None
    names[named[0]] = "t"
    return names, named[1]

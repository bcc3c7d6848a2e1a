"""CSV and TSV."""

import csv
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TextIO

from .grid import Grid, Lines
from .problems import BadTable, Problem
from .text import open_as

MAX_LINE_CHARACTERS = 8_000_000  # a city's boundary as WKT
DELIMITERS = ",;\t|"


def delimited_grids(path: Path, encoding: str, delimiter: str | None) -> list[Grid]:
    with open_as(path, encoding) as file:
        declared = re.match(r'"?sep=([^"\r\n])', file.readline(100), re.IGNORECASE)
    candidates = delimiter or (declared[1] if declared else DELIMITERS)
    return [Grid(partial(_lines, path, encoding, each), delimiter=each) for each in candidates]


def _lines(path: Path, encoding: str, delimiter: str) -> Lines:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_CHARACTERS))
    with open_as(path, encoding) as file:
        record: list[str] = []
        line = 1
        try:
            for cells in csv.reader(_bounded(file, record), delimiter=delimiter, skipinitialspace=True):
                if len(record) > 1:  # a stray quotation mark must not swallow the rows after it
                    next(csv.reader(record, delimiter=delimiter, skipinitialspace=True, strict=True))
                yield line, cells
                line += len(record)
                record.clear()
        except csv.Error:
            message = 'a quotation mark is not closed. Inside a quoted cell, write it as "".'
            raise BadTable([Problem(path.name, line, "", message)]) from None
        except OverflowError:
            message = f"longer than the limit of {MAX_LINE_CHARACTERS:,} characters. Is this a table?"
            raise BadTable([Problem(path.name, line, "", message)]) from None


def _bounded(file: TextIO, record: list[str]) -> Iterator[str]:
    """Adds each line to `record` too, and ends with a blank one, into which an open quotation will run."""
    characters = 0
    for line in chain(iter(partial(file.readline, MAX_LINE_CHARACTERS), ""), "\n"):
        characters = len(line) + (characters if record else 0)
        if characters >= MAX_LINE_CHARACTERS:
            raise OverflowError
        record.append(line.removesuffix("\x1a"))  # the end-of-file mark of DOS
        yield record[-1]

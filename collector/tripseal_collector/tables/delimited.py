"""CSV and TSV."""

import csv
import re
from collections.abc import Iterator
from functools import partial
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
        # Without `strict`, a stray quotation mark would swallow the rows after it.
        reader = csv.reader(_bounded(file), delimiter=delimiter, skipinitialspace=True, strict=True)
        line = 1
        try:
            for cells in reader:
                yield line, cells
                line = reader.line_num + 1
        except csv.Error:
            message = (
                'a quotation mark is not closed, or text follows it. Inside a quoted cell, write it as "".'
            )
            raise BadTable([Problem(path.name, line, "", message)]) from None
        except OverflowError:
            message = f"longer than the limit of {MAX_LINE_CHARACTERS:,} characters. Is this a table?"
            raise BadTable([Problem(path.name, line, "", message)]) from None


def _bounded(file: TextIO) -> Iterator[str]:
    for line in iter(partial(file.readline, MAX_LINE_CHARACTERS), ""):
        if len(line) == MAX_LINE_CHARACTERS:
            raise OverflowError
        if line != "\x1a":  # the end-of-file mark of DOS
            yield line

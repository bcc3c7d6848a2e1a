"""An empty table for a user to fill."""

import csv
import io
import unicodedata

from tripseal_calc.framework.tables import Row, Table

NUMBERED_COLUMNS = 4


def template(table: Table[Row]) -> str:
    """One header line. Units are spelt in ASCII, which every spreadsheet opens and saves unharmed."""
    headers = []
    for field in table.fields:
        unit = unicodedata.normalize("NFKC", field.column.unit).replace("°", "deg")
        endings = [f"_{n + 1}" for n in range(NUMBERED_COLUMNS)] if field.column.numbered else [""]
        headers += [field.name + ending + (f" ({unit})" if unit else "") for ending in endings]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(headers)
    return text.getvalue()

"""Lists as CSV that a spreadsheet can open safely."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence

import orjson


def as_csv(items: Iterable[Mapping[str, object]], columns: Sequence[str]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows([_cell(item.get(column)) for column in columns] for item in items)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, str):  # an apostrophe keeps a spreadsheet from running the text as a formula
        return f"'{value}" if value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r", "\n")) else value
    return orjson.dumps(value).decode() if isinstance(value, list | tuple | dict | bool) else value

"""A list as a file for a spreadsheet."""

from typing import TypeVar

from followup.plant.files import File
from followup.reports.csv_file import as_csv
from followup.reports.xlsx_file import workbook
from followup.services.listing import Listing

Item = TypeVar("Item")


def list_file(name: str, listing: Listing[Item], *, as_workbook: bool, title: str = "") -> File:
    """A CSV file has a byte-order mark, by which Excel knows that it is UTF-8."""
    columns, items = listing.fields, listing.as_json()
    if not as_workbook:
        return File(f"{name}.csv", as_csv(items, columns).encode("utf-8-sig"))
    return File(f"{name}.xlsx", workbook({name: (columns, ([item[c] for c in columns] for item in items))}, title))

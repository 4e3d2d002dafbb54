"""Writes made-up rows as a file to upload."""

import csv
import io

from followup.plant.files import File


def made_up_file(name: str, rows: list[dict[str, object]]) -> File:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(heading for row in rows for heading in row)))
    writer.writeheader()
    writer.writerows(rows)
    return File(f"{name}.csv", text.getvalue().encode())

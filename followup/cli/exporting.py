"""The command that writes a file to work on in a spreadsheet."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from followup.cli.common import Site, app, opened, say
from followup.errors import Refused


@app.command()
def export(
    what: Literal["queue"],
    out: Annotated[Path, typer.Argument(metavar="OUT.csv|OUT.xlsx")],
    site: Site = "main",
) -> None:
    """Write the review queue to a file."""
    from followup.reports.review_sheet import review_sheet

    if out.suffix.lower() not in (".csv", ".xlsx"):
        raise typer.BadParameter("The name must end in .csv or .xlsx.")
    if out.exists():
        raise Refused(f"{out} exists already, and may have been filled in. Name another file.")
    with opened() as service:
        out.write_bytes(review_sheet(service, site, as_workbook=out.suffix.lower() == ".xlsx").content)
    say(f"Wrote {out}.")

"""Commands that get a register or a list out, and that change one entry of a register."""

from itertools import count
from pathlib import Path
from typing import Annotated, Literal

import typer

from followup.cli.common import AsJson, Reason, Reference, Site, app, day, me, opened, print_json, say, warn
from followup.cli.results import Before
from followup.errors import NotFound, Refused
from followup.plant.columns import SIF_PARTS, RegisterKind
from followup.scratch import write_whole


@app.command()
def export(
    what: Literal[RegisterKind, "queue", "due", "accepted"],
    out: Annotated[Path, typer.Argument(metavar="OUT.csv|OUT.xlsx")],
    site: Site = "main",
    before: Before = None,
) -> None:
    """Write a register, the review queue, the due tests or the accepted intervals to a file."""
    from followup.reports.list_files import list_file
    from followup.reports.register_export import register_export
    from followup.reports.review_sheet import review_sheet
    from followup.services.results.audit import accepted_intervals
    from followup.services.results.due_tests import DueFilter, list_due

    if out.suffix.lower() not in (".csv", ".xlsx"):
        raise typer.BadParameter("The name must end in .csv or .xlsx.")
    if what == "queue" and out.exists():
        raise Refused(f"{out} exists already, and may have been filled in. Name another file.")
    as_workbook = out.suffix.lower() == ".xlsx"
    with opened() as service:
        if what == "queue":
            file = review_sheet(service, site, as_workbook=as_workbook)
        elif what == "accepted":
            file = list_file("intervals", accepted_intervals(service, site), as_workbook=as_workbook)
        elif what == "due":
            due = list_due(service, site, DueFilter(before=day(before) if before else None))
            file = list_file("due", due, as_workbook=as_workbook)
        else:
            file = register_export(service, site, what, as_workbook=as_workbook)
    earlier = None
    if out.exists() and out.stat().st_size and out.read_bytes() != file.content:  # it may hold work of the user's
        backups = (Path(f"{out}.bak{number if number > 1 else ''}") for number in count(1))
        earlier = next(path for path in backups if not path.exists())
    write_whole(out, file.content, keeping_as=earlier)
    if earlier:
        warn(f"The earlier {out} is kept as {earlier}.")
    say(f"Wrote {out}.")


@app.command()
def edit(
    kind: RegisterKind,
    name: str,
    values: Annotated[list[str], typer.Argument(metavar="COLUMN=VALUE...", help="An empty value clears one.")],
    reason: Reason,
    site: Site = "main",
    reference: Reference = None,
    save: Annotated[bool, typer.Option("--save", help="Without it, only the effect is shown.")] = False,
    as_json: AsJson = False,
) -> None:
    """Add or change one group, tag or SIF."""
    from followup.cli.tables import print_table
    from followup.services.imports.design.edits import edit_entry
    from followup.services.results.site.registers import Entry, get_entry

    if not all("=" in pair for pair in values):
        raise typer.BadParameter("Write each value as COLUMN=VALUE.")
    stated = dict(pair.split("=", 1) for pair in values)
    with opened() as service:
        try:
            entry = get_entry(service, site, kind, name)
        except NotFound:
            entry = Entry(name=name, revision="", rows=[{}])
        if kind != "sifs":
            rows = [*entry["rows"][:-1], {**entry["rows"][-1], **stated}]
        elif stated.keys() & {part.tags for part in SIF_PARTS}:  # the whole structure anew, as a SIF list states it
            if entry["revision"] and (unnamed := [part.tags for part in SIF_PARTS if part.tags not in stated]):
                raise Refused(f"This states the whole SIF anew. Give {unnamed[0]}=TAGS too, or {unnamed[0]}= for none.")
            rows = [dict(stated)]
        else:
            rows = [{**row, **stated} for row in entry["rows"]]
        outcome = edit_entry(
            service,
            site,
            me(),
            kind,
            name,
            rows,
            revision=entry["revision"],
            reason=reason,
            dry_run=not save,
            reference=reference,
        )
    if as_json:
        print_json(outcome)
        return
    for line in [*outcome.changes, *outcome.notes]:
        say(line)
    if outcome.import_id:
        say(f"Saved as import {outcome.import_id}.")
    elif not save:
        print_table("effects", outcome.effects, "The SIFs that change")
        say("Nothing was stored. Add --save to keep it.")

"""Commands for the day's work: one record, and the search."""

from typing import Annotated, Literal

import typer

from followup.cli.common import AsJson, Site, app, me, opened, print_json, say, warn


@app.command()
def record(
    kind: Literal["test", "demand", "bypass"],
    values: Annotated[list[str], typer.Argument(metavar="COLUMN=VALUE...", help="A moment that is left out is now.")],
    site: Site = "main",
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only show what it does to the SIFs.")] = False,
    as_json: AsJson = False,
) -> None:
    """Enter one test, demand or bypass. End a bypass with tag=TAG ended_at=now."""
    from followup.services.imports.entries import EventKind
    from followup.services.runs import recording

    if not all("=" in pair for pair in values):
        raise typer.BadParameter("Write each value as COLUMN=VALUE.")
    kinds: dict[str, EventKind] = {"test": "tests", "demand": "demands", "bypass": "bypasses"}
    with opened() as service:
        stated = dict(pair.split("=", 1) for pair in values)
        entered = recording.record(service, site, me(), kinds[kind], stated, dry_run=dry_run)
    if as_json:
        print_json(entered)
        return
    for line in [*(vote.in_words() for vote in entered.votes), *entered.notes]:
        warn(line)
    say("Nothing was stored." if dry_run else f"Saved record {entered.record_id} as import {entered.import_id}.")


@app.command()
def search(words: list[str], site: Site = "main", as_json: AsJson = False) -> None:
    """Find a tag, a SIF, a group or a record."""
    from followup.cli.tables import print_table
    from followup.services.results.site import search as finding

    with opened() as service:
        found = finding.search(service, site, " ".join(words))
    print_json(found.items) if as_json else print_table("found", found.items)
    if note := found.about.get("note"):
        warn(note)

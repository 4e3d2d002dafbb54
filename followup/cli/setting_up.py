"""The command that takes a new site's documents."""

from pathlib import Path
from typing import Annotated

import typer

from followup.cli.common import AsJson, Site, app, day, me, opened, print_json, progress, say, warn
from followup.cli.importing import AllOf, Covers, Types, tell_of
from followup.cli.results import print_findings


@app.command()
def setup(
    files: Annotated[list[Path] | None, typer.Argument(metavar="[FILE]...", help="In any order.")] = None,
    site: Site = "main",
    covers: Covers = None,
    types: Types = None,
    all_of: AllOf = None,
    remove: Annotated[str | None, typer.Option(metavar="NAME", help="Take back a file that is waiting.")] = None,
    as_json: AsJson = False,
) -> None:
    """Set a site up from its instrument index, SIF list and maintenance export."""
    from followup.services.imports.design.instrument_index import TypeChoices
    from followup.services.imports.files import read_path
    from followup.services.runs.recalculation import recalculate
    from followup.services.set_up import documents

    period, choices = (day(covers[0]), day(covers[1])) if covers else None, TypeChoices.of(types or (), all_of or ())
    with opened() as service:
        if remove:
            documents.remove_file(service, site, me(), remove)
        reports = []
        if files or period or remove:
            documents.hand_in(
                service, site, me(), [each for path in files or () for each in read_path(service, path).files], period
            )
            reports = documents.take_what_is_ready(service, site, me(), choices)
        set_up = documents.get_set_up(service, site)
        is_complete = reports and all(step.state == "done" for step in set_up.steps)
        run = recalculate(service, site, me(), None, progress()) if is_complete else None
        for report in reports:
            tell_of(report, dry_run=False, as_json=as_json)
        if as_json:
            print_json(documents.get_set_up(service, site))
        elif run:
            print_findings(service, run)
        else:
            for step in set_up.steps:
                say(f"{step.state:8} {step.document}{': ' * bool(step.files)}{', '.join(step.files)}")
            say(f"Next: {set_up.next}" if set_up.next else "The site is set up.")
    for file in (each for each in set_up.waiting if each.refusal):
        warn("\n  ".join(map(str, [file.refusal, *file.problems])))
    if any(each.refusal for each in set_up.waiting):
        raise typer.Exit(1)

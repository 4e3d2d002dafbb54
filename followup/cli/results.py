"""Commands that compute and show."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from followup.cli.common import AsJson, Run, Site, app, day, me, opened, print_json, progress, say, warn
from followup.errors import Refused
from followup.plant.wording import counted

if TYPE_CHECKING:
    from followup.services.context import Service
    from followup.services.listing import Listing

What = Literal[
    "groups", "sifs", "flags", "deviations", "failures", "queue", "doubts", "rejected", "imports", "tests", "demands",
    "bypasses", "runs", "history", "changes", "decisions", "accepted", "audit", "fleet", "sites",
]  # fmt: skip
Group = Annotated[str | None, typer.Option(help="One group.")]
Sif = Annotated[str | None, typer.Option(help="One SIF.")]


@app.command()
def recalculate(
    site: Site = "main",
    as_of: Annotated[str | None, typer.Option(metavar="DATE", help="[default: today]")] = None,
    as_json: AsJson = False,
) -> None:
    """Compute rates, PFD, the interval plan and flags."""
    from followup.services import recalculation

    date = day(as_of) if as_of else None
    with opened() as service:
        run = recalculation.recalculate(service, site, me(), date, progress())
        if as_json:
            print_json(run)
        else:
            print_findings(service, run)


def print_findings(service: "Service", run: dict[str, Any]) -> None:
    from followup.cli.tables import print_table
    from followup.services.results import list_flags, list_results
    from followup.store.runs import Filter
    from followup.store.sql import Window

    site, summary, statuses = run["site"], run["summary"], run["summary"]["sif_statuses"]
    sizes = ", ".join(counted(summary[name.lower() + "s"], name) for name in ("tag", "group", "SIF"))
    say(
        f"Run {run['id']} of site '{site}' as of {run['as_of']}: {sizes}. Records reach "
        f"{summary['covered_until'] or 'no date'}."
    )
    worst = Filter(sort="-ratio")
    groups = list_results(service, site, "groups", run["id"], worst, Window(20))
    print_table("groups", groups.items, f"DU failure rates per hour{_part(groups)}; 'Used' is the operational rate")
    tally = f"{statuses.get('misses', 0)} miss, {statuses.get('at_risk', 0)} at risk, {statuses.get('meets', 0)} meet"
    shown = min(summary["sifs"] - statuses.get("meets", 0) + 3, 20)
    sifs = list_results(service, site, "sifs", run["id"], worst, Window(shown))
    print_table("sifs", sifs.items, f"SIFs against their targets: {tally}{_part(sifs)}")
    flags = list_flags(service, site, run["id"], window=Window(20))
    print_table("flags", flags.items, f"Flags{_part(flags)}")
    say("\nTwo digits are shown; trust only the first.")


def _part(listing: "Listing") -> str:
    return f" (the worst {len(listing.texts)} of {listing.total:,})" * (len(listing.texts) < listing.total)


@app.command()
def show(
    what: What,
    site: Site = "main",
    run: Run = None,
    group: Group = None,
    sif: Sif = None,
    tag: Annotated[str | None, typer.Option(help="One tag's records.")] = None,
    failure_class: Annotated[
        Literal["DU", "DD", "S", "NA", "review", "cancelled", "unmatched"] | None,
        typer.Option("--class", case_sensitive=False),
    ] = None,
    since: Annotated[
        int | None, typer.Option(min=0, max=2**53, metavar="ID", help="For changes: the run to compare with.")
    ] = None,
    as_json: AsJson = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV alone.")] = False,
) -> None:
    """Show results or records."""
    from followup.cli.tables import print_table
    from followup.reports import csv_file
    from followup.services import access, comparison, decisions, doubts, fleet, history, past_imports, records, results
    from followup.services.listing import Listing
    from followup.store.failures import Selection
    from followup.store.flags import FlagFilter
    from followup.store.runs import Filter
    from followup.store.sql import EVERYTHING

    with opened() as service:
        tags = records.tags_of_sif(service, site, sif) if sif and what == "failures" else None
        if what in ("groups", "sifs", "deviations", "flags"):
            number, subject = results.get_run(service, site, run)["id"], group or sif or tag
            if what == "flags":
                listing = results.list_flags(service, site, number, FlagFilter(subject=subject))
            else:
                listing = results.list_results(service, site, what, number, Filter(subject))
        elif what in ("tests", "demands", "bypasses"):
            listing = records.list_events(service, site, what, EVERYTHING, tag, group, sif)
        else:
            listing = {
                "failures": lambda: records.list_failures(
                    service, site, Selection(None, failure_class, group, tag, tags=tags), run_id=run
                ),
                "queue": lambda: records.review_queue(service, site),
                "doubts": lambda: Listing.of(doubt.model_dump() for doubt in doubts.site_doubts(service, site)),
                "rejected": lambda: past_imports.rejected_rows(service, site),
                "imports": lambda: past_imports.list_imports(service, site),
                "runs": lambda: results.list_runs(service, site),
                "history": lambda: history.history(service, site, group, sif, run),
                "changes": lambda: comparison.compare(service, site, run, since),
                "decisions": lambda: decisions.list_decisions(service, site),
                "accepted": lambda: decisions.accepted_intervals(service, site),
                "audit": lambda: records.audit_trail(service, site),
                "fleet": lambda: fleet.fleet(service, me(), group),
                "sites": lambda: access.list_sites(service, me()),
            }[what]()
        if not listing.total and what not in ("fleet", "sites"):  # a misspelt name must not read as a clean record
            records.check_registered(service, site, {"groups": group, "sifs": sif, "equipment": tag})
    warn_if_outdated(listing.about)
    if as_json:
        print_json(listing.items)
    elif as_csv:
        print(
            csv_file.as_csv(listing.items, list(listing.items[0]) if listing.items else []).replace("\r\n", "\n"),
            end="",
        )
    else:
        print_table(what, listing.items)


def warn_if_outdated(about: dict[str, Any]) -> None:
    if about.get("data_changed"):
        warn(
            f"The data has changed since run {about['run']} (as of {about['as_of']}). Recalculate to bring it up "
            "to date."
        )


def _pairs(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=f"{text} Repeatable.")


@app.command("what-if")
def what_if(
    sif: Annotated[str | None, typer.Option(help="One SIF. [default: all]")] = None,
    site: Site = "main",
    run: Run = None,
    basis: Literal["operational", "operational_70", "upper_70", "design"] = "operational",
    interval: Annotated[list[str] | None, _pairs("[GROUP_OR_TAG=]MONTHS", "Another test interval.")] = None,
    rate: Annotated[list[str] | None, _pairs("GROUP=PER_HOUR", "Another DU rate, such as ESV=2e-6.")] = None,
    beta: Annotated[list[str] | None, _pairs("GROUP=FRACTION", "Another beta, such as ESV=0.1.")] = None,
    voting: Annotated[list[str] | None, _pairs("SUBSYSTEM=MooN", "Another voting.")] = None,
    method: Literal["exact", "simplified", "pds", "iec61508"] | None = None,
    as_json: AsJson = False,
) -> None:
    """Compute SIFs under other assumptions, storing nothing."""
    from followup.cli.tables import print_table
    from followup.plant.policy import validated
    from followup.services import what_if as service_what_if

    given = {"intervals": interval, "rates": rate, "betas": beta, "votings": voting}
    named = {field: dict(text.rpartition("=")[::2] for text in texts or ()) for field, texts in given.items()}
    values = {"sif": sif, "basis": basis, "method": method, "test_interval_months": named["intervals"].pop("", None)}
    scenario = validated(service_what_if.Scenario, values | named, "The scenario")
    with opened() as service:
        listing = service_what_if.what_if(service, site, scenario, run)
    warn_if_outdated(listing.about)
    print_json(listing.items) if as_json else print_table("what-if", listing.items)


@app.command()
def report(
    out: Annotated[Path, typer.Argument(metavar="OUT.html|OUT.xlsx")], site: Site = "main", run: Run = None
) -> None:
    """Write the report on a run."""
    from followup.reports.report import is_report_workbook
    from followup.reports.report import report as make_report

    if out.suffix.lower() not in (".html", ".htm", ".xlsx"):
        raise typer.BadParameter("The report's name must end in .html or .xlsx.")
    if out.suffix.lower() == ".xlsx" and out.exists() and out.stat().st_size and not is_report_workbook(out):
        raise Refused(f"{out} exists, and is no earlier report. Name another file.")
    with opened() as service:
        out.write_bytes(make_report(service, site, run, "xlsx" if out.suffix.lower() == ".xlsx" else "html")[1])
    say(f"Wrote {out}.")

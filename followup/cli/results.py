"""Commands that compute and show."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

import typer

from followup.cli.common import AsJson, Run, Site, app, day, me, opened, print_json, progress, say, warn
from followup.errors import Refused
from followup.plant.wording import counted
from followup.scratch import write_whole

if TYPE_CHECKING:
    from followup.services.context import Service
    from followup.services.listing import About, Listing
    from followup.services.results import runs

What = Literal[
    "groups",
    "sifs",
    "impairments",
    "cases",
    "causes",
    "flags",
    "questions",
    "deviations",
    "due",
    "deferrals",
    "actions",
    "scorecard",
    "models",
    "tags",
    "design-values",
    "package-offers",
    "approvals",
    "change-records",
    "failures",
    "queue",
    "reviews",
    "rules",
    "unknowns",
    "meanings",
    "profiles",
    "doubts",
    "rejected",
    "imports",
    "sources",
    "tests",
    "demands",
    "bypasses",
    "runs",
    "history",
    "changes",
    "decisions",
    "accepted",
    "audit",
    "fleet",
    "fleet-models",
    "like-models",
    "sites",
]
Item = TypeVar("Item")
Group = Annotated[str | None, typer.Option(help="One group.")]
Before = Annotated[str | None, typer.Option(metavar="DATE", help="For due: what must be tested before this day.")]
Sif = Annotated[str | None, typer.Option(help="One SIF.")]


@app.command()
def recalculate(
    site: Site = "main",
    as_of: Annotated[str | None, typer.Option(metavar="DATE", help="[default: today]")] = None,
    as_json: AsJson = False,
) -> None:
    """Compute rates, PFD, the interval plan and flags."""
    from followup.services.runs import recalculation

    date = day(as_of) if as_of else None
    with opened() as service:
        run = recalculation.recalculate(service, site, me(), date, progress())
        if as_json:
            print_json(run)
        else:
            print_findings(service, run)


def print_findings(service: "Service", run: "runs.Run") -> None:
    from followup.cli.tables import print_table
    from followup.plant.results.groups import GroupResult
    from followup.plant.results.sifs import SifResult
    from followup.services.results.cases import list_cases
    from followup.services.results.flags import open_questions
    from followup.services.results.runs import list_results, list_runs
    from followup.services.set_up.trust import trust_in
    from followup.store.engine.sql import Window
    from followup.store.results.runs import Filter

    site, summary, statuses = run["site"], run["summary"], run["summary"]["sif_statuses"]
    sizes = (
        f"{counted(summary['tags'], 'tag')}, {counted(summary['groups'], 'group')}, {counted(summary['sifs'], 'SIF')}"
    )
    say(
        f"Run {run['id']} of site '{site}' as of {run['as_of']}: {sizes}. Records reach "
        f"{summary['covered_until'] or 'no date'}."
    )
    worst = Filter(sort="-ratio")
    groups = list_results(service, site, GroupResult, run["id"], worst, Window(20))
    print_table("groups", groups.items, f"DU failure rates per hour{_part(groups)}; 'Used' is the operational rate")
    tally = f"{statuses.get('misses', 0)} miss, {statuses.get('at_risk', 0)} at risk, {statuses.get('meets', 0)} meet"
    shown = min(summary["sifs"] - statuses.get("meets", 0) + 3, 20)
    sifs = list_results(service, site, SifResult, run["id"], worst, Window(shown))
    print_table("sifs", sifs.items, f"SIFs against their targets: {tally}{_part(sifs)}")
    cases = list_cases(service, site, run["id"], window=Window(20))
    print_table("cases", cases.items, f"Cases{_part(cases)}")
    trust = trust_in(service, site)
    if trust.assumed_groups or list_runs(service, site, Window(1)).total == 1:
        say(f"\nHow far to trust this: {trust.in_words}")
        for number, step in enumerate(trust.steps, 1):
            say(f"  {number}. {step.title} (`{step.command}`). {step.why}")
    if asked := len(open_questions(service, site, run["id"])):
        say(f"\n{counted(asked, 'question awaits', 'questions await')} an answer: see `followup show questions`.")
    say("\nTwo digits are shown; trust only the first.")


def _part(listing: "Listing[Item]") -> str:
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
    before: Before = None,
    all_sites: Annotated[
        bool, typer.Option("--all-sites", help="For deviations, flags, history, audit and the scorecard.")
    ] = False,
    as_json: AsJson = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV alone.")] = False,
) -> None:
    """Show results or records."""
    from followup.cli.listings import Narrowing, listing_of
    from followup.cli.tables import print_table
    from followup.reports import csv_file

    what = "unknowns" if what == "doubts" else what  # its older name
    narrowing = Narrowing(
        run=run,
        group=group,
        sif=sif,
        tag=tag,
        failure_class=failure_class,
        since=since,
        before=day(before) if before else None,
        all_sites=all_sites,
    )
    with opened() as service:
        listing = listing_of(what, service, site, narrowing)
    warn_if_outdated(listing.about)
    if note := listing.about.get("note"):
        warn(str(note))
    items = listing.as_json()
    if as_json:
        print_json(items)
    elif as_csv:
        print(csv_file.as_csv(items, list(items[0]) if items else []).replace("\r\n", "\n"), end="")
    else:
        title = f"As of {listing.about['as_of']}" if what == "due" else ""
        print_table(what, items, title, with_sites=all_sites and "site" in listing.fields)


def warn_if_outdated(about: "About") -> None:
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
    from followup.services.results import what_if as service_what_if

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
    out: Annotated[Path, typer.Argument(metavar="OUT.html|OUT.xlsx")],
    site: Site = "main",
    run: Run = None,
    sif: Annotated[str | None, typer.Option(help="The dossier of this SIF.")] = None,
    group: Annotated[str | None, typer.Option(help="The dossier of this group.")] = None,
    first: Annotated[str | None, typer.Option("--from", metavar="DATE", help="The review of a period.")] = None,
    last: Annotated[str | None, typer.Option("--to", metavar="DATE")] = None,
    change: Annotated[
        int | None,
        typer.Option(min=0, max=2**53, metavar="ID", help="The document of a change, or its sheet of intervals."),
    ] = None,
) -> None:
    """Write the report on a run, a dossier, the review of a period, or the document of a change."""
    from followup.reports.report import ReportFormat, change_report, is_report_workbook
    from followup.reports.report import report as make_report
    from followup.services.results.reporting.report_scopes import Scope

    if out.suffix.lower() not in (".html", ".htm", ".xlsx"):
        raise typer.BadParameter("The report's name must end in .html or .xlsx.")
    if out.suffix.lower() == ".xlsx" and out.exists() and out.stat().st_size and not is_report_workbook(out):
        raise Refused(f"{out} exists, and is no earlier report. Name another file.")
    form: ReportFormat = "xlsx" if out.suffix.lower() == ".xlsx" else "html"
    scope = Scope(sif, group, day(first) if first else None, day(last) if last else None)
    with opened() as service:
        file = (
            make_report(service, site, run, form, scope)
            if change is None
            else change_report(service, site, change, form)
        )
    write_whole(out, file.content)
    say(f"Wrote {out}.")

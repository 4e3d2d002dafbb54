"""Commands that compute and show."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from followup.cli.common import AsJson, Run, Site, app, day, me, opened, print_json, progress, say, warn
from followup.errors import Refused
from followup.plant.wording import counted, figure, percent, plain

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
    """Compute rates, PFD, the interval plan and flags, and store the run."""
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
    _warn_if_outdated(listing.about)
    if as_json:
        print_json(listing.items)
    elif as_csv:
        print(
            csv_file.as_csv(listing.items, list(listing.items[0]) if listing.items else []).replace("\r\n", "\n"),
            end="",
        )
    else:
        print_table(what, listing.items)


def _warn_if_outdated(about: dict[str, Any]) -> None:
    if about.get("data_changed"):
        warn(
            f"The data has changed since run {about['run']} (as of {about['as_of']}). Recalculate to bring it up "
            "to date."
        )


@app.command()
def explain(
    group: Group = None,
    sif: Sif = None,
    failure: Annotated[
        int | None, typer.Option(min=0, max=2**53, metavar="ID", help="One failure, with its rows as uploaded.")
    ] = None,
    site: Site = "main",
    run: Run = None,
    uncertainty: Annotated[
        bool, typer.Option("--uncertainty", help="Add a SIF's chance of meeting its target.")
    ] = False,
    seed: Annotated[int, typer.Option(min=0)] = 0,
    as_json: AsJson = False,
) -> None:
    """Show what stands behind one group, SIF or failure."""
    from followup.services import records, results, sif_detail

    if [group, sif, failure].count(None) != 2:
        raise typer.BadParameter("Give one of --group, --sif and --failure.")
    printer: Callable[[dict[str, Any]], None]
    with opened() as service:
        if failure is not None:
            detail, printer = records.get_failure(service, site, failure, run), _print_failure
        elif sif is not None:
            detail, printer = (
                sif_detail.get_sif(service, site, sif, run, uncertainty=uncertainty, seed=seed),
                _print_sif,
            )
        else:
            detail, printer = results.get_group(service, site, group or "", run), _print_group
    _warn_if_outdated(detail)
    (print_json if as_json else printer)(detail)


def _print_failure(failure: dict[str, Any]) -> None:
    say(
        f"Record {failure['record_id']}, {failure['tag']}, {failure['detected_at']}: {failure['failure_class']}. "
        f"{failure['reason']}"
    )
    for row in failure["rows"]:
        say(f"\n{row['file']}, line {row['line']} (import {row['import_id']}{', withdrawn' * row['withdrawn']})")
        say(
            "\n".join(
                f"  {heading}: {cell}" for heading, cell in zip(row["headings"], row["cells"], strict=False) if cell
            )
        )


def _print_group(group: dict[str, Any]) -> None:
    from followup.cli.tables import print_table

    print_table("groups", [group])
    for source in ("design", "field"):
        merit = group[f"{source}_merit"]
        availability = "–" if merit["availability"] is None else f"{merit['availability']:.4%}"
        say(
            f"By {source}: DC {percent(merit['diagnostic_coverage'])}, SFF {percent(merit['safe_failure_fraction'])}, "
            f"MTBF {figure(merit['mtbf_hours'])} h, availability {availability}"
        )
    say(f"Tests: {group['tests']:,}, of which {group['failed_tests']} failed ({percent(group['failed_test_share'])})")
    for name in ("mode", "cause"):
        say(
            f"By {name}: "
            + (", ".join(f"{text} {sum(n.values())}" for text, n in group[f"failures_by_{name}"].items()) or "none")
        )
    print_table("cohorts", group["cohorts"], "Test intervals")
    print_table("years", group["years"], "Year by year")


def _print_sif(sif: dict[str, Any]) -> None:
    from followup.cli.tables import print_table

    print_table("sifs", [sif])
    say(
        f"Achieved SIL {sif['achieved_sil']}; risk reduction {plain(sif['risk_reduction_factor'])}; fault tolerance "
        f"{sif['fault_tolerance']} (required {sif['required_fault_tolerance']}); with the real test dates "
        f"{figure(sif['pfd_as_tested'] or sif['pfh_as_tested'])}.\n"
        f"Demands a year: {plain(sif['demands_per_year'])}. "
        f"Spurious trips a year: {plain(sif['spurious_trips_per_year'])}, "
        f"against {plain(sif['spurious_trips_per_year_predicted'])} predicted."
    )
    if chance := sif["uncertainty"]:
        say(
            f"Chance of meeting the target {chance['probability_of_meeting_target']:.0%}; 90% interval "
            f"{' to '.join(map(figure, chance['interval_90']))}."
        )
        if chance["awaiting_review"]:
            say(
                f"That leaves out {counted(chance['awaiting_review'], 'record')} in review, which the 70% value counts."
            )
    for note in sif["notes"]:
        say(note)
    print_table("shares", sif["subsystem_shares"], "Shares by subsystem")
    print_table("shares", sif["group_shares"], "Shares by group")
    print_table("cut sets", sif["cut_sets"][:15], "Largest minimal cut sets")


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
    _warn_if_outdated(listing.about)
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

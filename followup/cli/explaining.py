"""The command that shows the working behind one group, SIF or failure."""

from typing import TYPE_CHECKING, Annotated

import typer

from followup.cli.common import AsJson, Run, Site, app, opened, print_json, say
from followup.cli.results import Group, Sif, warn_if_outdated
from followup.plant.wording import counted, figure, listed, percent, plain

if TYPE_CHECKING:
    from followup.services.results.runs import GroupDetail
    from followup.services.results.sif_detail import SifDetail
    from followup.services.results.site.failures import FailureDetail
    from followup.services.results.site.tags import TagDetail


@app.command()
def explain(
    group: Group = None,
    sif: Sif = None,
    failure: Annotated[
        int | None, typer.Option(min=0, max=2**53, metavar="ID", help="One failure, with its rows as uploaded.")
    ] = None,
    tag: Annotated[str | None, typer.Option(help="One tag, with its SIFs and its timeline.")] = None,
    site: Site = "main",
    run: Run = None,
    uncertainty: Annotated[
        bool, typer.Option("--uncertainty", help="Add a SIF's chance of meeting its target.")
    ] = False,
    seed: Annotated[int, typer.Option(min=0)] = 0,
    as_json: AsJson = False,
) -> None:
    """Show what stands behind one group, SIF, tag or failure."""
    from followup.services.results.runs import get_group
    from followup.services.results.sif_detail import get_sif
    from followup.services.results.site.failures import get_failure
    from followup.services.results.site.tags import get_tag

    if [group, sif, tag, failure].count(None) != 3:
        raise typer.BadParameter("Give one of --group, --sif, --tag and --failure.")
    with opened() as service:
        if failure is not None:
            (print_json if as_json else _print_failure)(get_failure(service, site, failure, run))
        elif tag is not None:
            (print_json if as_json else _print_tag)(get_tag(service, site, tag))
        elif sif is not None:
            of_sif = get_sif(service, site, sif, run, uncertainty=uncertainty, seed=seed)
            warn_if_outdated({"run": of_sif.run, "as_of": of_sif.as_of, "data_changed": of_sif.data_changed})
            (print_json if as_json else _print_sif)(of_sif)
        else:
            of_group = get_group(service, site, group or "", run)
            warn_if_outdated({"run": of_group.run, "as_of": of_group.as_of, "data_changed": of_group.data_changed})
            (print_json if as_json else _print_group)(of_group)


def _print_failure(failure: "FailureDetail") -> None:
    say(
        f"Record {failure['record_id']}, {failure['tag']}, {failure['detected_at']}: {failure['failure_class']}. "
        f"{failure['reason']}"
    )
    for row in failure["rows"]:
        withdrawn = ", withdrawn" if row["withdrawn"] else ""
        say(f"\n{row['file']}, line {row['line']} (import {row['import_id']}{withdrawn})")
        cells = zip(row["headings"], row["cells"], strict=False)
        say("\n".join(f"  {heading}: {cell}" for heading, cell in cells if cell))


def _print_tag(tag: "TagDetail") -> None:
    from followup.cli.tables import print_table

    print_table("tags", tag.devices)
    say(f"Tested every {counted(tag.current_months, 'month')}. In {listed(tag.sifs, 20) or 'no SIF'}.")
    print_table("timeline", tag.timeline, "Timeline")


def _print_group(group: "GroupDetail") -> None:
    from followup.cli.tables import print_table

    print_table("groups", [group])
    say(
        f"Hours: {group.exposure_hours:,.0f} covered, {group.doubted_hours:,.0f} in doubt, "
        f"{group.tested_hours:,.0f} tested, {group.credited_hours:,.0f} credited"
    )
    if group.rate_results:
        print_table("rate results", group.rate_results, "The worst of three results holds")
        say(group.rate_explanation)
    for source, merit in (("design", group.design_merit), ("field", group.field_merit)):
        availability = "–" if merit.availability is None else f"{merit.availability:.4%}"
        say(
            f"By {source}: DC {percent(merit.diagnostic_coverage)}, SFF {percent(merit.safe_failure_fraction)}, "
            f"MTBF {figure(merit.mtbf_hours)} h, availability {availability}"
        )
    say(f"Tests: {group.tests:,}, of which {group.failed_tests} failed ({percent(group.failed_test_share)})")
    for name, tally in group.tallies.items():
        totals = ", ".join(f"{text} {sum(by_class.values())}" for text, by_class in tally.items())
        say(f"By {name}: {totals or 'none'}")
    for each in group.removed_causes:
        say(f"Removed on {each.day}: {each.cause}, with {counted(len(each.failure_ids), 'failure')}. {each.action}")
    if group.removed_causes:
        say(f"With those failures the rate would be {figure(group.lambda_with_removed)}.")
    print_table("cohorts", group.cohorts, "Test intervals")
    print_table("years", group.years, "Year by year")


def _print_sif(sif: "SifDetail") -> None:
    from followup.cli.tables import print_table

    print_table("sifs", [sif])
    say(
        f"Achieved SIL {sif.achieved_sil}; risk reduction {plain(sif.risk_reduction_factor)}; fault tolerance "
        f"{sif.fault_tolerance} (required {sif.required_fault_tolerance}); with the real test dates "
        f"{figure(sif.value_as_tested)}.\n"
        f"Demands a year: {plain(sif.demands_per_year)}. "
        f"Spurious trips a year: {plain(sif.spurious_trips_per_year)}, "
        f"against {plain(sif.spurious_trips_per_year_predicted)} predicted."
    )
    if chance := sif.uncertainty:
        say(
            f"Chance of meeting the target {chance.probability_of_meeting_target:.0%}; 90% interval "
            f"{' to '.join(map(figure, chance.interval_90))}."
        )
        if chance.awaiting_review:
            say(f"That leaves out {counted(chance.awaiting_review, 'record')} in review, which the 70% value counts.")
    for note in sif.notes:
        say(note)
    print_table("shares", sif.subsystem_shares, "Shares by subsystem")
    print_table("shares", sif.group_shares, "Shares by group")
    print_table("headroom", sif.headroom, "Headroom: the DU rate of each group at which the SIF would just miss")
    print_table("cut sets", sif.cut_sets[:15], "Largest minimal cut sets")

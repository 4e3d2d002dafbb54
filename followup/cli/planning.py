"""Commands that plan the work: the test plan, deferrals, approvals, and the actions on flags."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from followup.cli.common import (
    AsJson,
    Id,
    IsACase,
    Reason,
    Reference,
    Site,
    app,
    day,
    me,
    opened,
    print_json,
    progress,
    say,
    warn,
)
from followup.plant.wording import counted, listed, percent

if TYPE_CHECKING:
    from followup.plant.results.change_records import ChangeRecord
    from followup.plant.results.plans import TestPlan

_MOST_SHOWN = 30


@app.command()
def plan(
    site: Site = "main",
    use_margin: Annotated[
        bool, typer.Option("--use-margin", help="Spend the SIFs' margin on longer intervals.")
    ] = False,
    turnaround: Annotated[
        float | None, typer.Option(min=1, max=600, metavar="MONTHS", help="For the tags that need a shutdown.")
    ] = None,
    accept: Annotated[Path | None, typer.Option(metavar="FILE", help="Accept the plan that --json printed.")] = None,
    reason: Reason = "",
    reference: Reference = None,
    as_json: AsJson = False,
) -> None:
    """Show the test plan, study a turnaround, or accept a plan as a whole."""
    from followup.services.change_control import Grounds
    from followup.services.runs import plans

    if accept and (use_margin or turnaround):
        raise typer.BadParameter("The file has the plan's options. Give --accept without them.")
    with opened() as service:
        if accept:
            record = plans.accept_plan(
                service, site, me(), plans.read_plan(accept.read_bytes(), accept.name), Grounds.of(reason, reference)
            )
            _tell_of_a_change(record, as_json=as_json)
            return
        made = plans.make_plan(service, site, use_margin=use_margin, turnaround=turnaround, progress=progress())
    print_json(made) if as_json else _print_plan(made)


def _print_plan(made: "TestPlan") -> None:
    from followup.cli.tables import print_table

    gap = f", at most {percent(made.gap)} above the least" if made.gap else ""
    hours = f"Test hours a year: {made.hours_now:,.0f} now, {made.hours_after:,.0f} after{gap}."
    say(f"Run {made.run}, as of {made.as_of}. {hours}")
    print_table("steps", made.changes, "The intervals that change")
    holding = f"{sum(each.holds for each in made.sifs):,} of {counted(len(made.sifs), 'SIF')} hold"
    print_table("planned SIFs", [each for each in made.sifs if each.needs_a_look][:_MOST_SHOWN], holding)
    for each in made.not_lengthened[:_MOST_SHOWN]:
        say(f"Not lengthened: {listed(each.tags)}: {each.reason}.")
    if made.perfect_tests:
        say(f"It takes the proof tests of {listed(made.perfect_tests)} as perfect.")
    for text in [*made.cautions, *made.objections[:_MOST_SHOWN]]:
        warn(text)
    if made.changes:
        say(
            "It may not be accepted."
            if made.objections
            else "To accept it, save it with --json and give that file to --accept."
        )


def _tell_of_a_change(record: "ChangeRecord", *, as_json: bool) -> None:
    for warning in record.warnings if record.kind != "upload" else ():
        warn(warning)
    print_json(record) if as_json else say(
        f"{record.in_words()} `followup report FILE --change {record.id}` writes its document."
    )


@app.command()
def approve(
    change_id: Id,
    reason: Reason,
    site: Site = "main",
    reject: Annotated[bool, typer.Option("--reject", help="Reject it instead.")] = False,
    as_json: AsJson = False,
) -> None:
    """Approve a change that another engineer has asked for."""
    from followup.services.runs.approvals import decide_on_change

    with opened() as service:
        record = decide_on_change(service, site, me(), change_id, "reject" if reject else "approve", reason)
    _tell_of_a_change(record, as_json=as_json)


@app.command()
def defer(
    tags: Annotated[list[str], typer.Argument(metavar="TAG...")],
    until: Annotated[str, typer.Option(metavar="DATE", help="The day to which their next test moves.")],
    reason: Reason,
    site: Site = "main",
    reference: Reference = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Give the answer, and store nothing.")] = False,
    as_json: AsJson = False,
) -> None:
    """Move tests to a later day, if every SIF allows it."""
    from followup.cli.tables import print_table
    from followup.services.runs import deferrals

    with opened() as service:
        try:
            if dry_run:
                verdict = deferrals.try_deferral(service, site, tags, day(until))
            else:
                verdict = deferrals.defer(service, site, me(), tags, day(until), reason, reference=reference)
        except deferrals.DeferralRefused as refusal:
            verdict = refusal.verdict
    if as_json:
        print_json(verdict)
    elif verdict.sifs:
        print_table("deferral", verdict.sifs, "Each SIF at 70% confidence")
    for caution in verdict.cautions:
        warn(caution)
    if not verdict.granted:
        warn(verdict.in_words())
        raise typer.Exit(0 if verdict.change else 1)
    if not as_json:
        say(f"{verdict.in_words()} {f'That is deferral {verdict.id}.' if verdict.id else 'Nothing was stored.'}")


@app.command()
def undefer(deferral_id: Id, reason: Reason, site: Site = "main") -> None:
    """Withdraw a deferral."""
    from followup.services.runs import deferrals

    with opened() as service:
        withdrawn = deferrals.withdraw_deferral(service, site, me(), deferral_id, reason)
        say(f"Deferral {deferral_id} is withdrawn. {deferrals.what_still_stands(service, site, withdrawn)}".strip())


@app.command()
def assign(
    flag_id: Id,
    owner: Annotated[str | None, typer.Option(help="Who is to deal with it.")] = None,
    due: Annotated[str | None, typer.Option(metavar="DATE", help="By when.")] = None,
    note: Annotated[str | None, typer.Option(help="It goes into the audit trail.")] = None,
    done: Annotated[bool, typer.Option("--done", help="End the action.")] = False,
    clear: Annotated[Literal["owner", "due"] | None, typer.Option(help="Leave the action without this.")] = None,
    case: IsACase = False,
    site: Site = "main",
    as_json: AsJson = False,
) -> None:
    """Give a flag or a case an owner, a date or a note."""
    from followup.services.runs import actions

    asked = actions.Assignment(owner, day(due) if due else None, note, done, [clear] if clear else ())
    with opened() as service:
        matter = (actions.assign_case if case else actions.assign)(service, site, me(), flag_id, asked)
    by_when = f", due {matter.action_due}" if matter.action_due else ""
    said = f"{'Case' if case else 'Flag'} {flag_id} is with {matter.owner or 'nobody'}{by_when}."
    print_json(matter) if as_json else say(said)

"""Commands that plan the work: deferrals, and the actions on flags."""

from typing import Annotated, Literal

import typer

from followup.cli.common import AsJson, Id, Reason, Site, app, day, me, opened, print_json, say, warn


@app.command()
def defer(
    tags: Annotated[list[str], typer.Argument(metavar="TAG...")],
    until: Annotated[str, typer.Option(metavar="DATE", help="The day to which their next test moves.")],
    reason: Reason,
    site: Site = "main",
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
                verdict = deferrals.defer(service, site, me(), tags, day(until), reason)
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
        raise typer.Exit(1)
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
    site: Site = "main",
    as_json: AsJson = False,
) -> None:
    """Give a flag an owner, a date or a note."""
    from followup.services.runs import actions

    with opened() as service:
        flag = actions.assign(
            service,
            site,
            me(),
            flag_id,
            owner=owner,
            due=day(due) if due else None,
            note=note,
            done=done,
            clear=[clear] if clear else (),
        )
    by_when = f", due {flag.action_due}" if flag.action_due else ""
    print_json(flag) if as_json else say(f"Flag {flag_id} is with {flag.owner or 'nobody'}{by_when}.")

"""Commands for an engineer's judgements."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from followup.cli.common import (
    AsJson,
    Id,
    Ids,
    IsACase,
    Reason,
    Reference,
    Site,
    app,
    day,
    me,
    opened,
    print_json,
    say,
    warn,
)
from followup.plant.classing.standing_rules import RuleClass
from followup.plant.columns import Confirmable
from followup.plant.records.classed import FailureClass
from followup.plant.wording import counted

rule_app = typer.Typer(help="Add and withdraw standing rules for the review queue.", no_args_is_help=True)
app.add_typer(rule_app, name="rule")

_CLEARS = "An empty value clears it."


@app.command()
def review(
    failure_ids: Ids,
    reason: Reason,
    site: Site = "main",
    failure_class: Annotated[
        Literal[FailureClass, "auto"] | None,
        typer.Option("--class", case_sensitive=False, help="auto goes back to the codes."),
    ] = None,
    cause: Annotated[str | None, typer.Option(help=_CLEARS)] = None,
    ccf_id: Annotated[str | None, typer.Option(help=f"Links the failures into a common cause event. {_CLEARS}")] = None,
    tag: Annotated[str | None, typer.Option(help="Which of the record's tags failed.")] = None,
    as_json: AsJson = False,
) -> None:
    """Class failures, or set their cause or common cause event."""
    from followup.services.review import reviews

    fields = reviews.ReviewFields(tag=tag)
    if failure_class:
        fields["failure_class"] = None if failure_class == "auto" else failure_class
    if cause is not None:
        fields["cause"] = cause
    if ccf_id is not None:
        fields["ccf_id"] = ccf_id
    with opened() as service:
        reviewed = reviews.review(service, site, me(), failure_ids, fields, reason)
    if as_json:
        print_json(reviewed)
    else:
        say("\n".join(f"Failure {f['id']} ({f['record_id']}, {f['tag']}) is {f['failure_class']}." for f in reviewed))


@app.command("remove-cause")
def remove_cause(
    group: str,
    cause: str,
    action: Annotated[str, typer.Option(help="What removed it.")],
    on: Annotated[str, typer.Option(metavar="DATE", help="The day on which that was done.")],
    site: Site = "main",
) -> None:
    """Leave out a group's DU failures whose cause is gone, until it comes back."""
    from followup.services.review import reviews

    with opened() as service:
        removed = reviews.remove_cause(service, site, me(), group, cause, action, day(on))
    say(f"{counted(len(removed), 'failure is', 'failures are')} now NA. `followup undo` takes that back.")


@app.command()
def undo(
    review_id: Annotated[
        int | None, typer.Argument(min=0, max=2**53, help="From `show reviews`. [default: your latest]")
    ] = None,
    site: Site = "main",
    reason: Reason = "",
) -> None:
    """Undo a review."""
    from followup.services.review import reviews

    with opened() as service:
        undone = reviews.undo(service, site, me(), review_id, reason)
    say(f"Review {undone['id']} of {counted(undone['records'], 'record')} is undone.")


@app.command("review-sheet")
def review_sheet(file: Path, site: Site = "main", as_json: AsJson = False) -> None:
    """Take in a sheet from `followup export queue`, with its classes and reasons filled in."""
    from followup.services.imports.files import read_path
    from followup.services.review.sheets import take_sheet

    if file.is_dir():
        raise typer.BadParameter("Name the sheet itself, not its folder.")
    with opened() as service:
        outcome = take_sheet(service, site, me(), read_path(service, file).files[0])
    print_json(outcome) if as_json else say(outcome.in_words())
    for problem in outcome.changed_meanwhile:
        warn(f"  {problem}")


@rule_app.command("add")
def add_rule(
    text: Annotated[str, typer.Argument(help="A record's whole text. Tags, numbers and spelling may differ.")],
    failure_class: Annotated[RuleClass, typer.Option("--class", case_sensitive=False)],
    reason: Reason,
    group: Annotated[list[str] | None, typer.Option(help="Repeatable. [default: every group there is now]")] = None,
    site: Site = "main",
    save: Annotated[bool, typer.Option("--save", help="Without it, the rule only shows what it would class.")] = False,
    as_json: AsJson = False,
) -> None:
    """Class every uncoded record with this text, now and later."""
    from followup.cli.tables import print_table
    from followup.services.review import standing_rules

    with opened() as service:
        outcome = standing_rules.add_rule(service, site, me(), text, failure_class, group or (), reason, save=save)
    if as_json:
        print_json(outcome)
        return
    rule = outcome["rule"]
    if not save:
        print_table("failures", outcome["classed_failures"])
    if outcome["left"]:
        print_table("queue", outcome["left_failures"], "These have that text, but stay in review")
    records = f"{counted(rule['records'], 'record')} as {failure_class}"
    say(f"Rule {rule['id']} has classed {records}." if save else f"It would class {records}. Add --save to keep it.")


@rule_app.command("withdraw")
def withdraw_rule(rule_id: Id, reason: Reason, site: Site = "main") -> None:
    """Withdraw a rule, which sends its records back to review."""
    from followup.services.review import standing_rules

    with opened() as service:
        rule = standing_rules.withdraw_rule(service, site, me(), rule_id, reason)
    say(f"Rule {rule_id} is withdrawn, and no longer classes {counted(rule['records'], 'record')}.")


@app.command()
def dismiss(row_ids: Ids, reason: Reason, site: Site = "main") -> None:
    """Dismiss rejected rows that hide no failure."""
    from followup.services.imports.earlier.rejections import dismiss_rows

    with opened() as service:
        dismiss_rows(service, site, me(), row_ids, reason)
    say(f"Dismissed {counted(len(row_ids), 'row')}.")


@app.command()
def confirm(
    column: Confirmable,
    text: str,
    reason: Reason,
    value: Annotated[
        str | None,
        typer.Argument(help=f"The registered tag, the code or the input column; {{tag}} for a pattern. {_CLEARS}"),
    ] = None,
    site: Site = "main",
    another_device: Annotated[
        bool, typer.Option("--another-device", help="In place of a value: the name only looks like a registered tag.")
    ] = False,
) -> None:
    """Say what an unknown code or a misspelt tag means, a pattern of tags such as NOR-{tag}, or a heading."""
    from followup.plant.matching.matcher import ANOTHER_DEVICE
    from followup.services.classing.meanings import Confirmation
    from followup.services.review import confirmations

    if another_device != (value is None):
        raise typer.BadParameter("Give either a value or --another-device.")
    confirmation = Confirmation(column, text, ANOTHER_DEVICE if another_device else value or None)
    with opened() as service:
        warnings = confirmations.confirm(service, site, me(), [confirmation], reason)
    say(f"'{text}' now means {'another device' if another_device else value or 'nothing'}, in the stored records too.")
    for warning in warnings:
        warn(warning)


@app.command()
def decide(
    flag_id: Id,
    decision: Literal["accept", "reject", "acknowledge"],
    revision: Annotated[int, typer.Option(help="The revision that you read, as `show flags` gives it.")],
    reason: Reason,
    site: Site = "main",
    until: Annotated[
        str | None,
        typer.Option(
            metavar="DATE", help="The last day of an acknowledgement. By default in 90 days, or 7 if critical."
        ),
    ] = None,
    reference: Reference = None,
    case: IsACase = False,
    as_json: AsJson = False,
) -> None:
    """Accept, reject or acknowledge a flag, answer a question, or acknowledge a case."""
    from followup.services.runs import decisions

    if case and decision != "acknowledge":
        raise typer.BadParameter(f"A case can only be acknowledged. Name one of its flags to {decision} it.")
    last = day(until) if until else None
    with opened() as service:
        if case:
            seen = decisions.acknowledge_case(service, site, me(), flag_id, revision, reason, last)
            print_json(seen) if as_json else say(f"Case {flag_id} is acknowledged until {seen.acknowledged_until}.")
            return
        flag = decisions.decide(service, site, me(), flag_id, decision, revision, reason, last, reference=reference)
    for warning in flag.warnings:
        warn(warning)
    if as_json:
        print_json(flag)
    else:
        export = (
            " `followup show accepted --csv` gives the new intervals."
            if flag.state == "accepted" and flag.changes
            else ""
        )
        last_day = f" until {flag.acknowledged_until}" if flag.acknowledged_until else ""
        say(f"Flag {flag_id} is {flag.state}{last_day}.{export}")

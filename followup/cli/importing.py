"""Commands that bring data in, or take it back."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from followup.cli.common import (
    AsJson,
    Id,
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
from followup.errors import Refused
from followup.plant.columns import Kind
from followup.plant.wording import counted, limits_in_words, listed
from followup.scratch import write_whole

if TYPE_CHECKING:
    from followup.intake.columns.profiles import Profile
    from followup.services.imports.report import ImportReport, ImportResult

Groups = Annotated[
    list[str] | None, typer.Option("--group", help="Limit the covered period to this group. Repeatable.")
]
Locations = Annotated[
    list[str] | None, typer.Option("--location", help="Limit the covered period to this location's tags. Repeatable.")
]
Types = Annotated[
    list[str] | None,
    typer.Option("--type", metavar="TYPE=GROUP", help="Of an instrument index; TYPE= leaves it out. Repeatable."),
]
AllOf = Annotated[
    list[str] | None, typer.Option(metavar="TYPE", help="Take all tags of this type from the index. Repeatable.")
]
Covers = Annotated[
    tuple[str, str] | None, typer.Option(metavar="FROM TO", help="The days for which it lists every record.")
]
_SHOWN = 20


@app.command("import")
def import_(
    path: Annotated[Path, typer.Argument(help="A file, a workbook, or a folder of files named after their kinds.")],
    kind: Annotated[Kind | None, typer.Option(help="Without it, the name or the headings decide.")] = None,
    site: Site = "main",
    covers: Covers = None,
    group: Groups = None,
    location: Locations = None,
    profile: Annotated[str | None, typer.Option(metavar="NAME_OR_FILE", help="An export profile.")] = None,
    date_order: Annotated[Literal["dmy", "mdy"] | None, typer.Option(help="For dates that read both ways.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The code page of a file that is not Unicode.")] = None,
    accept_mapping: Annotated[
        bool, typer.Option("--accept-mapping", help="Take the guessed columns, and keep them as a profile of the site.")
    ] = False,
    create_groups: Annotated[
        bool, typer.Option("--create-groups", help="Take an index's safety tags, in assumed groups where needed.")
    ] = False,
    types: Types = None,
    all_of: AllOf = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="INPUT=HEADING", help="Read this heading as that column, now and later. Repeatable."),
    ] = None,
    set_aside: Annotated[
        list[str] | None, typer.Option(metavar="HEADING", help="Ask no more about this column. Repeatable.")
    ] = None,
    bypass_event: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="Of a journal: rows with this text are bypasses. Repeatable."),
    ] = None,
    trip_event: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="Of a journal: rows with this text are trips. Repeatable.")
    ] = None,
    reference: Reference = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what is understood, and store nothing.")] = False,
    as_json: AsJson = False,
) -> None:
    """Import registers or records."""
    from followup.intake.columns.choices import ColumnChoices
    from followup.intake.columns.profiles import JournalRules
    from followup.services.change_control import checked_reference
    from followup.services.imports.design.instrument_index import TypeChoices
    from followup.services.imports.files import read_path
    from followup.services.imports.upload import Upload, import_upload

    period = (day(covers[0]), day(covers[1])) if covers else None
    with opened() as service:
        files, notes = read_path(service, path, kind)
        upload = Upload(
            files,
            kind=kind,
            covers=period,
            groups=group or (),
            locations=location or (),
            profile=_profile(profile),
            date_order=date_order,
            encoding=encoding,
            dry_run=dry_run,
            accept_mapping=accept_mapping,
            create_groups=create_groups,
            types=TypeChoices.of(types or (), all_of or ()),
            choices=ColumnChoices.of(column or (), set_aside or ()),
            events=JournalRules.of(bypass_event, trip_event),
            notes=notes,
            reference=checked_reference(reference),
        )
        result = import_upload(service, site, me(), upload, progress())
    _tell_of_all(result, site, as_json=as_json)


@app.command()
def reread(
    reason: Reason,
    import_ids: Annotated[
        list[int] | None, typer.Argument(metavar="[ID]...", min=0, max=2**53, help="[default: every import of records]")
    ] = None,
    site: Site = "main",
    profile: Annotated[
        str | None, typer.Option(metavar="NAME_OR_FILE", help="[default: its own, as it is today]")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would change, and store nothing.")] = False,
    as_json: AsJson = False,
) -> None:
    """Read stored uploads anew, keeping reviews and decisions."""
    from followup.services.imports.earlier.reread import reread as read_anew

    with opened() as service:
        result = read_anew(service, site, me(), import_ids or (), reason, profile=_profile(profile), dry_run=dry_run)
    _tell_of_all(result, site, as_json=as_json)


def _profile(name_or_file: str | None) -> "str | Profile | None":
    from followup.intake.columns.profiles import read_profile

    if name_or_file and (name_or_file.endswith(".toml") or Path(name_or_file).is_file()):
        return read_profile(Path(name_or_file))
    return name_or_file


def _tell_of_all(result: "ImportResult", site: str, *, as_json: bool) -> None:
    dry_run = result.dry_run
    if as_json:
        print_json(result)
    for report in result.imports:
        tell_of(report, dry_run=dry_run, as_json=as_json)
    for note in result.notes:
        warn(note)
    if not as_json and not result.change:
        say(
            "Dry run: nothing was stored."
            if dry_run
            else f"Next: followup recalculate{'' if site == 'main' else f' --site {site}'}"
        )


@app.command()
def pull(
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", help="[default: every source]")] = None,
    as_json: AsJson = False,
) -> None:
    """Fetch what is new or changed from the sources in FOLLOWUP_SOURCES."""
    from followup.services.imports.sources.pulls import pull_sources

    with opened() as service:
        result = pull_sources(service, me(), names or (), progress=progress())
    if as_json:
        print_json(result)
    for outcome in result.pulls:
        if outcome.error:
            warn(f"The pull of {outcome.source} failed, and covered no day. {outcome.error}")
        for report in outcome.imports:
            tell_of(report, dry_run=False, as_json=as_json)
    if any(outcome.error for outcome in result.pulls):
        raise typer.Exit(1)


def tell_of(report: "ImportReport", *, dry_run: bool, as_json: bool) -> None:
    if not as_json:
        _describe(report, dry_run)
    for line in [*report.problems[:_SHOWN], *report.notes[:_SHOWN]]:
        warn(f"  {line}" if str(line).startswith(report.file) else f"  {report.file}: {line}")
    if report.rejected and not dry_run:
        warn(f"  {counted(report.rejected, 'row')} rejected and kept: see `followup show rejected`.")


def _limits(report: "ImportReport") -> str:
    return f" for {words}" if (words := limits_in_words(report.groups, report.locations)) else ""


def _describe_columns(report: "ImportReport", in_full: bool) -> None:
    def with_values(heading: str) -> str:
        values = ", ".join(f"'{value}'" for value in report.column_samples.get(heading, ())[:3])
        return f"{heading} ({values or 'empty'})"

    read = [f"{name} <- {', '.join(map(with_values, found))}" for name, found in report.mapping.items() if in_full]
    for line in report.guess.columns if report.guess else read:
        say(f"  {line}")
    for name in report.guessed_columns:
        naming = f'--column "{name}={report.mapping[name][0]}"'
        say(f"  {name} is only guessed, and acquits no record. If it is right: {naming}")
    if report.set_aside_columns:
        shown = list(map(with_values, report.set_aside_columns)) if in_full else report.set_aside_columns
        say(f"  set aside: {listed(shown, 100 if in_full else 4)}")
    for heading in report.unread_columns[: None if in_full else _SHOWN]:
        say(f"  unread: {with_values(heading)}")
    if report.unread_columns:
        say("  Read each with --column INPUT=HEADING, or say once that it is harmless with --set-aside HEADING.")


def _describe(report: "ImportReport", in_full: bool) -> None:
    counts = report.model_dump(include={"added", "updated", "unchanged", "duplicates", "filtered", "rejected"})
    tally = "".join(f", {count:,} {name}" for name, count in counts.items() if count)
    place = f"{report.file}, sheet '{report.sheet}'" if report.sheet else report.file
    say(
        f"{f'Import {report.id}: ' if report.id else ''}{report.kind} from {place}: "
        f"{counted(report.rows, 'row')}{tally}"
    )
    if in_full or report.profile:
        say(
            f"  container: {report.container}; profile: {report.profile or 'none'}; date order: "
            f"{report.date_order or 'not needed'}"
        )
    _describe_columns(report, in_full)
    for each in report.types[:_SHOWN]:
        say(f"  {each}")
    if report.covers:
        gaps = f", with {counted(len(report.periods) - 1, 'gap')}" * (len(report.periods) > 1)
        say(
            "  covers "
            f"{' to '.join(report.covers)}{gaps}{_limits(report)}"
            f"{' (provisional: state it with --covers)' * report.provisional}"
        )
    if report.unmatched:
        subjects = "SIFs" if report.kind == "demands" else "tags"
        say(
            f"  {counted(report.unmatched, 'record')} of unregistered {subjects}, kept: "
            f"{listed([d.text for d in report.unmatched_tags])}"
        )
    unknowns = [*report.near_miss_tags, *(d for d in report.unmatched_tags if d.suggestion), *report.unknown_codes]
    for unknown in unknowns[:_SHOWN]:
        if unknown.examples:
            say(
                f"  {counted(unknown.count, 'record has', 'records have')} the tag behind a prefix: "
                f"'{unknown.examples[0]}'"
            )
            say(f'    To settle all: followup confirm tag "{unknown.text}" "{unknown.suggestion}" --reason ...')
            continue
        say(
            f"  unknown {'SIF' if report.kind == 'demands' else unknown.column} '{unknown.text}' "
            f"({unknown.count}){f': {unknown.suggestion}?' if unknown.suggestion else ''}"
        )
    if unknowns and report.kind != "demands":
        say("  Say what these mean with `followup confirm`; `followup show unknowns` lists those that matter.")
    for change in report.changes:
        say(f"  {change}")


@app.command()
def template(
    kind: Literal[Kind, "fmeda"],
    out: Annotated[
        Path | None, typer.Argument(help="A .csv or .xlsx file, or - for standard output. [default: KIND.csv]")
    ] = None,
) -> None:
    """Write an empty file to fill in."""
    from followup.reports.blank_files import blank_file

    out = out or Path(f"{kind}.csv")
    content = blank_file(kind, as_workbook=out.suffix.lower() == ".xlsx")
    if str(out) != "-":
        if out.exists():
            raise Refused(f"{out} exists already. Name another file.")
        write_whole(out, content)
        warn(f"Wrote {out}.")
    if out.suffix.lower() != ".xlsx":
        say(content.decode().strip())


@app.command()
def cover(
    import_id: Id,
    first: Annotated[str, typer.Argument(metavar="FROM")],
    last: Annotated[str, typer.Argument(metavar="TO")],
    site: Site = "main",
    group: Groups = None,
    location: Locations = None,
    reason: Reason = "The period was stated afterwards.",
    whole_site: Annotated[bool, typer.Option("--whole-site", help="Lift its limit to groups or locations.")] = False,
) -> None:
    """State the period that an earlier import covers."""
    from followup.services.imports.periods import state_period

    if whole_site and (group or location):
        raise typer.BadParameter("Give either --whole-site, or --group and --location.")
    if whole_site:
        group, location = [], []
    with opened() as service:
        stated = state_period(service, site, me(), import_id, day(first), day(last), group, reason, location)
    say(f"Import {import_id} covers {' to '.join(stated.covers or ())}{_limits(stated)}.")


@app.command()
def withdraw(import_id: Id, reason: Reason, site: Site = "main") -> None:
    """Take back an import that was made by mistake."""
    from followup.services.imports.earlier import withdrawal

    with opened() as service:
        outcome = withdrawal.withdraw(service, site, me(), import_id, reason)
    also = "".join(f", and with it import {each}" for each in outcome.also_withdrawn)
    say(f"Import {import_id} is withdrawn{also}. Recalculate to see the effect.")
    for remark in outcome.kept:
        warn(remark)


@app.command("remove-profile")
def remove_profile(name: str, reason: Reason, site: Site = "main") -> None:
    """Remove one of the site's own profiles."""
    from followup.services.imports import profiles

    with opened() as service:
        profiles.remove_profile(service, site, me(), name, reason)
    say(f"The profile '{name}' is removed. What was read by it stays as it is.")


@app.command()
def fmeda(
    file: Path,
    group: Annotated[str | None, typer.Option(help="The group's name. [default: the file's]")] = None,
    as_json: AsJson = False,
) -> None:
    """Sum an FMEDA sheet into a row for the groups register, and rank its modes where it has ranks."""
    from followup.cli.tables import print_table
    from followup.intake.registers.fmeda import NoRates, rank_modes, sum_fmeda
    from followup.plant.policy import load_policy
    from followup.plant.wording import percent
    from followup.reliability import merit
    from followup.reports.csv_file import as_csv
    from followup.settings import load_settings

    settings = load_settings()
    sheet = (file.read_bytes(), settings.code_page, load_policy(settings.policy))
    ranked = [mode._asdict() for mode in rank_modes(*sheet)]
    try:
        sums, notes = sum_fmeda(*sheet)
    except NoRates:
        if not ranked:
            raise
        print_json({"ranked_modes": ranked}) if as_json else print_table("ranked modes", ranked)
        return
    for note in notes:
        warn(note)
    safe = float(f"{sums.lambda_sd + sums.lambda_su:.12g}")
    row = {
        "group": group or file.stem,
        "lambda_du": sums.lambda_du,
        "lambda_dd": sums.lambda_dd,
        "lambda_s": safe,
        "source": f"FMEDA {file.name}",
    }
    figures = merit(sums.lambda_du, sums.lambda_dd, safe, mttr_hours=0)
    coverage, safe_fraction = figures.diagnostic_coverage, figures.safe_failure_fraction
    if as_json:
        shares = {"diagnostic_coverage": coverage, "safe_failure_fraction": safe_fraction}
        print_json(row | sums._asdict() | shares | {"ranked_modes": ranked})
        return
    say(as_csv([row], list(row)).replace("\r", "").strip())
    dc, sff = [percent(None) if share is None else f"{share:.1%}" for share in (coverage, safe_fraction)]
    warn(f"DC {dc}, SFF {sff}. A new group also needs equipment_class, beta and test_interval_months.")
    if ranked:
        with redirect_stdout(sys.stderr):  # standard output stays a register that can be imported
            print_table("ranked modes", ranked, "Modes by risk priority number")

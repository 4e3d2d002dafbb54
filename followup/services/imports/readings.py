"""What an import notes of how its file was read."""

from followup.intake.reading import Parsed
from followup.plant.wording import listed
from followup.services.classing.column_choices import key_of_heading, set_aside_keys
from followup.services.context import Change
from followup.services.imports.report import ImportReport
from followup.store.uploads import imports


def first_report(change: Change, parsed: Parsed, assumed_code_page: str | None) -> ImportReport:
    """It says what was read, and storing the rows adds the rest."""
    table, layout = parsed.table, parsed.table.layout
    set_aside, unread = set_aside_keys(change.tx, change.site.id), [each.heading for each in parsed.fates.unread]
    report = ImportReport(
        kind=parsed.kind,
        file=parsed.file.name,
        sheet=table.sheet.name,
        container=table.sheet.container,
        profile=layout.profile and layout.profile.name,
        headings=layout.labels,
        mapping=layout.mapping,
        ignored_columns=layout.ignored if parsed.fates.samples or not table.rows else [],
        date_order=parsed.date_order,
        rows=len(table.rows) + table.other_events,
        filtered=parsed.filtered,
        guess=parsed.guess,
        unread_columns=[heading for heading in unread if key_of_heading(heading) not in set_aside],
        set_aside_columns=[*(each for each in unread if key_of_heading(each) in set_aside), *parsed.fates.harmless],
        column_samples=parsed.fates.samples | {each.heading: each.values for each in parsed.fates.unread},
        guessed_columns=layout.guessed,
    )
    report.notes += table.sheet.notes
    if layout.units:
        report.notes.append(f"Line {table.sheet.lines[layout.row + 1]} is read as the units of the columns.")
    if assumed_code_page and report.container.endswith(assumed_code_page):
        report.notes.append(
            f"The file is not Unicode, and is read as {assumed_code_page}. If its letters look wrong, say which "
            "they are (command line: --encoding)."
        )
    if table.passed_over:
        lines = listed([str(line) for line in table.passed_over], 8)
        report.notes.append(f"Passed over as titles, captions, repeated headings or totals: line {lines}.")
    return report


def save_reading(change: Change, import_id: int, parsed: Parsed) -> None:
    reading, rows = parsed.reading.model_dump_json(exclude_defaults=True), _data_rows(change, parsed)
    imports.save_reading(change.tx, import_id, reading, parsed.table.layout.headings, rows)
    imports.note_heard_by(change.tx, import_id, change.service.policy.hearing_digest)


def _data_rows(change: Change, parsed: Parsed) -> int:
    """The row count by which a cut-off is told. A stray line without a date, such as a footer, must not hide one."""
    rejected, row_limits = parsed.records.rejected if parsed.records else [], change.service.policy.doubts.row_limits
    rows, undated = len(parsed.table.rows), sum(not (row.summary and row.summary.day) for row in rejected)
    return max((limit for limit in row_limits if rows - undated <= limit <= rows), default=rows)

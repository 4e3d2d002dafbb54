"""Reads the rows of older imports again, for what the rules did not yet need when they were uploaded.

That is the tags in unmapped columns, the statuses that say work was done, and filtered rows that describe a failure.
"""

from itertools import chain
from typing import cast

import orjson

from followup.errors import Refused
from followup.intake.columns.headings import Layout
from followup.intake.columns.profiles import Profile
from followup.intake.containers.sheet import Sheet
from followup.intake.records.record_rows import Records, read_records
from followup.intake.rows.table import Table
from followup.plant.records.uploaded import FailureItem, Item, RecordVersion
from followup.services.classing.reclassifier import Reclassifier
from followup.services.classing.site_profiles import profiles_for
from followup.store.records import versions
from followup.store.uploads import imports, source_rows
from followup.store.uploads.imports import ImportRow


def reread_older_imports(reclassifier: Reclassifier) -> None:
    for row in imports.take_those_to_reread(reclassifier.tx, reclassifier.site_id):
        report = orjson.loads(row.report)
        table, is_as_then = _table(reclassifier, row, report["profile"], report["mapping"])
        try:
            filtered = table.filtered()
        except Refused:  # the profile has come to filter on a column that this file lacks
            filtered, is_as_then = set(), False
        records = read_records(table, reclassifier.policy, report["date_order"], filtered)
        _store_what_is_new(reclassifier, row.id, records, may_add=is_as_then)


def _table(
    reclassifier: Reclassifier, row: ImportRow, profile_name: str | None, mapping: dict[str, list[str]]
) -> tuple[Table, bool]:
    """The import's rows, and whether its profile is still at hand. If not, the columns are mapped as it reported."""
    known = profiles_for(reclassifier.tx, reclassifier.site_id, reclassifier.change.service.settings.profiles)
    profile = next((each for each in known if each.name == profile_name), None)
    layout = Layout(kind="failures", profile=profile, row=0, headings=row.headings)
    if not (is_as_then := layout.mapping == mapping and (profile is not None or profile_name is None)):
        layout = Layout(kind="failures", profile=Profile(name="", columns=mapping), row=0, headings=row.headings)
    sheet = Sheet(container="").fill(chain([(0, row.headings)], source_rows.all_rows(reclassifier.tx, row.id)))
    return Table(sheet, layout), is_as_then


def _store_what_is_new(reclassifier: Reclassifier, import_id: int, records: Records, *, may_add: bool) -> None:
    """Stored items keep all that was read then. A record is added only where it was filtered out, or repeated."""
    tx, site_id, matcher = reclassifier.tx, reclassifier.site_id, reclassifier.ledger.tags

    def matters(item: Item) -> bool:
        assert isinstance(item, FailureItem)
        return item.filtered or item.work_done or bool(item.other_cells and not matcher.matches(item.tags))

    telling = {record.key: record for record in records.by_key() if any(map(matters, record.items))}
    by_line = {n: cast(FailureItem, item) for r in telling.values() for n, item in zip(r.lines, r.items, strict=True)}
    completed = {}
    for stored in versions.all_versions(tx, site_id, "failures", list(telling)):
        if stored.import_id == import_id:
            version = stored.version("failures")
            pairs = zip(version.lines, cast("list[FailureItem]", version.items), strict=True)
            completed[stored.record_key] = version._replace(items=[_with(item, by_line.get(n)) for n, item in pairs])
    added = {
        name: RecordVersion(
            import_id=import_id,
            record_id=record.record_id,
            most_severe=len(record.lines) > 1,
            lines=record.lines,
            items=record.items,
        )
        for name, record in telling.items()
        if may_add and name not in completed
    }
    if completed:
        versions.replace_items(tx, versions.as_stored(completed))
    if added:
        versions.add_versions(tx, site_id, "failures", versions.as_stored(added))


def _with(stored: FailureItem, reread: FailureItem | None) -> FailureItem:
    return stored._replace(other_cells=reread.other_cells, work_done=reread.work_done) if reread else stored

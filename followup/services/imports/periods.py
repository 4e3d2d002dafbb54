"""The covered period of an import: the days for which it lists every record."""

from collections.abc import Sequence
from datetime import date

from followup.errors import Conflict, Refused
from followup.plant.columns import RECORD_KINDS
from followup.plant.coverage.covers import Cover
from followup.plant.coverage.periods import Periods, day_of, iso
from followup.plant.files import ENTRY_PREFIX
from followup.plant.names import key
from followup.plant.wording import counted, listed
from followup.services.classing.reclassifier import Reclassifier
from followup.services.context import Caller, Change, Service, checked_reason, not_registered, today
from followup.services.imports.earlier.past_imports import find_import, shown_import
from followup.services.imports.report import PROVISIONAL_NOTE, ImportReport, StoredImport
from followup.store.design import registers
from followup.store.uploads import imports
from followup.store.uploads.coverage import place_of


def stated_period(first: date, last: date) -> Periods:
    """No export can list the failures of days to come, so a period ends today at the latest."""
    if first > last:
        raise Refused(f"The covered period {first} to {last} ends before it starts. Give the earlier date first.")
    if first > today() or first.year < 1900:
        raise Refused(f"The covered period cannot start on {first}. Give a date between 1900 and today.")
    return Periods([(first.toordinal(), min(last, today()).toordinal())])


def registered_groups(change: Change, names: Sequence[str]) -> tuple[str, ...]:
    """The names as the register spells them. One that it lacks is refused."""
    known = registers.groups(change.tx, change.site.id, names)
    if absent := [name for name in names if key(name) not in known]:
        raise not_registered("group", absent)
    return tuple(group["group"] for group in known.values())


def registered_locations(change: Change, names: Sequence[str]) -> tuple[str, ...]:
    """Likewise. A tag without a location is in the area of the number that it begins with."""
    if not names:
        return ()
    areas = {place_of(tag).area for _, tag in registers.each_tag(change.tx, change.site.id)}
    known = {key(area): area for area in sorted(areas) if area}
    if absent := [name for name in names if key(name) not in known]:
        raise not_registered("location", absent)
    return tuple(sorted({known[key(name)] for name in names}))


def save_period(change: Change, cover: Cover, dates: set[str], report: ImportReport, *, is_pull: bool) -> None:
    """Where the cover has no stated period, it gets a provisional one from the `dates` of the records."""
    days = set(map(day_of, dates))
    is_an_entry = report.file.startswith(ENTRY_PREFIX)  # which says nothing of any other record
    if not cover.stated and not is_an_entry and not is_pull:
        past = (day for day in days if day <= today().toordinal())
        cover = cover._replace(periods=Periods.spanning(past, change.service.policy.evidence.provisional_gap_days))
        report.provisional = True
        report.notes.append(PROVISIONAL_NOTE)
    record_days = Periods((day, day) for day in days)
    if not is_pull:
        cover = cover.judged_by(record_days)
    imports.save_cover(change.tx, cover)
    imports.save_record_days(change.tx, cover.import_id, record_days)
    report.periods, report.covers = cover.periods.dates(), cover.periods.outer_dates()
    report.groups, report.locations = list(cover.groups), list(cover.locations)
    if cover.is_beside_its_period:
        report.notes.insert(
            0,
            f"All its records ({iso(record_days.first)} to {iso(record_days.last)}) lie outside the stated period, "
            "which would count as one without any. Check that this is the right file, and the right period.",
        )
    elif not is_an_entry and (outside := [iso(day) for day in sorted(days) if day not in cover.periods]):
        report.notes.append(
            f"Records of {counted(len(outside), 'day')} ({listed(outside)}) lie outside this period. They are "
            "kept, and count once covered."
        )


def covered_periods(service: Service, site_name: str) -> list[Cover]:
    with service.reading(site_name) as (tx, site):
        return [cover for cover in imports.covers(tx, site.id) if cover.periods]


def state_period(
    service: Service,
    site: str,
    caller: Caller,
    import_id: int,
    first: date,
    last: date,
    groups: Sequence[str] | None,
    reason: str,
    locations: Sequence[str] | None = None,
) -> StoredImport:
    """State or correct the period of an earlier import. Where `groups` or `locations` is None, it keeps its own."""
    with service.changing(site, caller) as change:
        row = find_import(change.tx, change.site.id, import_id)
        if row.withdrawn_at or row.kind not in RECORD_KINDS:
            state = "withdrawn" if row.withdrawn_at else "a register"
            raise Conflict(f"Import {import_id} is {state}, and covers no period.")
        if row.cover.stated:
            caller.require("engineer", what="Changing a stated period")
        cover = row.cover._replace(periods=stated_period(first, last), stated=True)
        if row.kind != "demands":
            cover = _limited_anew(change, cover, groups, locations)
        cover = cover.judged_by(imports.record_days(change.tx, change.site.id, import_id)[import_id])
        imports.save_cover(change.tx, cover)
        Reclassifier(change, "import").compare_records()
        before, after = _for_the_audit_trail(row.cover), _for_the_audit_trail(cover)
        change.audit("state_period", f"import {import_id}", checked_reason(reason), before=before, after=after)
        change.data_changed = True
        return shown_import(row._replace(cover=cover))


def _limited_anew(change: Change, cover: Cover, groups: Sequence[str] | None, locations: Sequence[str] | None) -> Cover:
    """Other names than before mean the tags that they hold now."""
    limited = cover
    if groups is not None and set(map(key, groups)) != set(map(key, cover.groups)):
        limited = limited._replace(groups=registered_groups(change, groups))
    if locations is not None and set(map(key, locations)) != set(map(key, cover.locations)):
        limited = limited._replace(locations=registered_locations(change, locations))
    return cover if limited == cover else limited._replace(limited_after=imports.latest_id(change.tx, change.site.id))


def _for_the_audit_trail(cover: Cover) -> object:
    return {
        "periods": cover.periods.dates(),
        "groups": cover.groups,
        "locations": cover.locations,
        "stated": cover.stated,
    }

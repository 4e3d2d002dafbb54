"""The covered period of an import: the days for which it lists every record."""

from collections.abc import Sequence
from datetime import date

from followup.errors import Conflict, Refused
from followup.plant.columns import RECORD_KINDS
from followup.plant.names import key
from followup.plant.periods import Cover, Periods
from followup.services.context import Caller, Change, Service, checked_reason, not_registered, today
from followup.services.imports.past_imports import find_import, shown_import
from followup.services.imports.report import StoredImport
from followup.store import imports, registers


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
) -> StoredImport:
    """State or correct the period of an earlier import. Where `groups` is None it keeps the groups that it had."""
    with service.changing(site, caller) as change:
        row = find_import(change.tx, change.site.id, import_id)
        if row.withdrawn_at or row.kind not in RECORD_KINDS:
            state = "withdrawn" if row.withdrawn_at else "a register"
            raise Conflict(f"Import {import_id} is {state}, and covers no period.")
        if row.cover.stated:
            caller.require("engineer", what="Changing a stated period")
        named = row.cover.groups if groups is None or row.kind == "demands" else registered_groups(change, groups)
        cover = row.cover._replace(periods=stated_period(first, last), groups=named, stated=True)
        imports.save_cover(change.tx, cover)
        before, after = _for_the_audit_trail(row.cover), _for_the_audit_trail(cover)
        change.audit("state_period", f"import {import_id}", checked_reason(reason), before=before, after=after)
        change.data_changed = True
        return shown_import(row._replace(cover=cover))


def _for_the_audit_trail(cover: Cover) -> object:
    return {"periods": cover.periods.dates(), "groups": cover.groups, "stated": cover.stated}

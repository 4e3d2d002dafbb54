"""Where an upload overwrote a register so that the past, or a SIF, looks better than it did."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from followup.plant.names import key
from followup.plant.registers.design import Group, SifDesign
from followup.plant.registers.documents import GroupDocument, SifDocument, TagDocument, device_on, devices_of, tags_in


class Rewrite(NamedTuple):
    """`what` names the value in words. The groups and SIFs are those that it touches."""

    import_id: int
    subject: str
    what: str
    before: str | float
    after: str | float
    groups: tuple[str, ...] = ()
    sifs: tuple[str, ...] = ()


def of_a_group(import_id: int, before: GroupDocument, after: GroupDocument, now: GroupDocument) -> Iterator[Rewrite]:
    """Like the next two, it leaves out what has been put back since."""
    if before.get("assumed"):
        return
    values = {
        "design rate": [each["lambda_du"] for each in (before, after, now)],
        "design interval": [each["test_interval_months"] for each in (before, after, now)],
    }
    for what, (old, new, present) in values.items():
        if old < min(new, present):
            yield Rewrite(import_id, now["group"], what, old, new, groups=(now["group"],))


def of_a_tag(
    import_id: int, before: TagDocument, after: TagDocument, now: TagDocument, groups: Mapping[str, Group]
) -> Iterator[Rewrite]:
    """Device by device, so that a replacement from a day on is no rewrite."""
    for old in devices_of(before):
        new, present = (device_on(each, old.get("in_service_from", "")) for each in (after, now))
        touched = tuple(dict.fromkeys([old["group"], present["group"]]))
        was_assumed = old["group"] in groups and groups[old["group"]].assumed
        for what in ("manufacturer", "model") if was_assumed else ("group", "manufacturer", "model"):
            was, became, stays = (str(each.get(what, "")) for each in (old, new, present))
            if was and key(was) not in (key(became), key(stays)):
                yield Rewrite(import_id, now["tag"], what, was, became, touched)
        if was_assumed and "design_test_interval_months" not in old:
            continue
        of_its_group = groups[present["group"]].test_interval_months
        months, longer, still = (each.get("design_test_interval_months", of_its_group) for each in (old, new, present))
        if months < min(longer, still):
            yield Rewrite(import_id, now["tag"], "design interval", months, longer, touched)


def of_a_sif(import_id: int, before: SifDocument, after: SifDocument, now: SifDocument) -> Iterator[Rewrite]:
    old, new, present = (SifDesign(**each) for each in (before, after, now))
    if old.measure not in (new.measure, present.measure):
        yield Rewrite(import_id, present.sif, "demand mode", old.demand_mode, new.demand_mode, sifs=(present.sif,))
    elif old.measure == new.measure == present.measure and old.target < min(new.target, present.target):
        yield Rewrite(import_id, present.sif, "target", old.target, new.target, sifs=(present.sif,))
    kept = {*tags_in(after), *tags_in(now)}
    for tag in tags_in(before):
        if tag not in kept:
            yield Rewrite(import_id, present.sif, "tag", tag, "taken out", sifs=(present.sif,))

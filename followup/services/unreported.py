"""Failed tests and demands that no failure record accounts for."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from followup.plant.dangerous import Decisions
from followup.plant.ledger import unreported, with_decision
from followup.plant.names import key
from followup.plant.periods import day_of
from followup.plant.records import Event, Failure
from followup.plant.registers import Document, SifDesign
from followup.services.context import Change
from followup.store import events, failures, imports, registers


class Unreported(NamedTuple):
    doubts: list[Failure]
    existing_keys: list[str]
    handed_on: dict[tuple[str, str], Document]  # by record and tag key: what was decided of the doubt that it settles


def find_unreported(change: Change, reviews: Mapping[str, Decisions]) -> Unreported:
    tx, site_id, window = change.tx, change.site.id, change.service.policy.watch.match_window_days
    suspects, existing = _suspects(change), failures.unreported_keys(tx, site_id)
    live = {cover.import_id for cover in imports.covers(tx, site_id)}
    confirmed = [
        failure
        for _, until, failure in failures.of_records(tx, site_id, existing)
        if until is None and failure.failure_class == "DU" and failure.import_id in live
    ]
    tag_keys = sorted({key(tag) for *_, tags in suspects for tag in tags} | {f.tag_key for f in confirmed})
    group_of = {d["tag"]: d["group"] for d in registers.documents(tx, site_id, "equipment", tag_keys).values()}
    reported: dict[str, list[Failure]] = defaultdict(list)
    for record in failures.reported_on(tx, site_id, tag_keys):
        decided = reviews.get(record.record_key, {}).get(record.tag_key, {}).get("failure_class")
        if decided or record.failure_class not in ("NA", "cancelled"):
            reported[record.tag].append(record)

    def near(tags: Sequence[str], moment: str) -> list[Failure]:
        return [r for tag in tags for r in reported[tag] if abs(day_of(r.detected_at) - day_of(moment)) <= window]

    doubts = []
    handed_on: dict[tuple[str, str], Document] = {}
    for doubt in confirmed:  # one that an engineer made DU gives way only to a DU record, whatever became of the test
        if record_of_it := next((r for r in near([doubt.tag], doubt.detected_at) if r.failure_class == "DU"), None):
            facts = {
                n: getattr(doubt, n) for n in ("cause", "ccf_id") if getattr(doubt, n) and not getattr(record_of_it, n)
            }
            handed_on |= {record_of_it[:2]: facts} if facts else {}
        elif doubt.tag in group_of:
            doubts.append(doubt._replace(group=group_of[doubt.tag]))
    doubts += [
        unreported(kind, e, tag, group_of[tag]) for kind, e, tags in suspects if not near(tags, e.at) for tag in tags
    ]
    each_once = {f[:2]: with_decision(f, reviews.get(f.record_key, {}).get(f.tag_key)) for f in doubts}
    return Unreported(list(each_once.values()), existing, handed_on)


def _suspects(change: Change) -> list[tuple[str, Event, Sequence[str]]]:
    """Each failed test and demand, with the tags that may have failed in it."""
    tests, demands = (events.failed(change.tx, change.site.id, kind) for kind in ("tests", "demands"))
    sifs = registers.documents(change.tx, change.site.id, "sifs", [key(event.subject) for event in demands])
    return [
        *(("tests", event, (event.subject,)) for event in tests),
        *(("demands", event, SifDesign(**sifs[key(event.subject)]).structure.tags) for event in demands),
    ]

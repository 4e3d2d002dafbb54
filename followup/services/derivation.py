"""Keeps the classed failures and the events in step with the uploads, the register and the reviews."""

import hashlib
from collections.abc import Mapping, Sequence
from functools import cache, cached_property, partial
from sys import intern
from typing import Literal

from followup.errors import Refused
from followup.plant.classification import Classifier
from followup.plant.columns import RECORD_KINDS
from followup.plant.ledger import Ledger
from followup.plant.matching import Match, Matcher
from followup.plant.names import key
from followup.plant.periods import covered
from followup.plant.policy import Policy
from followup.plant.records import Event, Failure, Version, made
from followup.plant.registers import Document, read_group
from followup.services.context import Change
from followup.services.unreported import find_unreported
from followup.store import events, failures, imports, registers, sites, versions
from followup.store.sql import batches

BATCH = 4000
Cause = Literal["import", "review", "register", "withdrawal", "policy"]


def rules_digest(policy: Policy) -> str:
    deciding = policy.model_dump_json(include={"classification": True, "codes": True, "watch": {"match_window_days"}})
    return hashlib.sha256(deciding.encode()).hexdigest()


class Derivation:
    def __init__(self, change: Change, cause: Cause) -> None:
        self.change, self.cause = change, cause
        self.tx, self.site_id, self.policy = change.tx, change.site.id, change.service.policy

    @cached_property
    def ledger(self) -> Ledger:
        tags, sifs = (registers.each_document(self.tx, self.site_id, kind) for kind in ("equipment", "sifs"))
        groups = {
            d["group"]: read_group(d, self.policy)
            for d in registers.documents(self.tx, self.site_id, "groups").values()
        }
        spellings = registers.spellings(self.tx, self.site_id)
        confirmed = {text: key(tag) for (column, text), tag in spellings.items() if column == "tag"}
        return Ledger(
            Matcher((made(Match, (own, d["tag"], intern(d["group"]), None)) for own, d in tags), confirmed),
            cache(lambda: Matcher((Match(own, document["sif"]) for own, document in sifs), {})),
            Classifier(groups, spellings, self.policy),
            cache(partial(covered, imports.covers(self.tx, self.site_id), "failures")),
        )

    @cached_property
    def reviews(self) -> dict[str, dict[str, Document]]:
        return failures.reviews(self.tx, self.site_id)

    def rows(self, kind: str, record: str, history: Sequence[Version]) -> list[Failure] | list[Event]:
        if kind == "failures":
            return self.ledger.failures({record: history}, self.reviews)
        return self.ledger.events(kind, record, history)

    def write(self, kind: str, histories: Mapping[str, Sequence[Version]], *, all_new: bool = False) -> None:
        """Store what each record's versions amount to. A record without any goes."""
        known = [] if all_new else list(histories)
        if kind == "failures":
            self._replace(known, self.ledger.failures(histories, self.reviews))
        elif histories:
            events.remove(self.tx, self.site_id, kind, known)
            found = [event for own, h in histories.items() if h for event in self.ledger.events(kind, own, h)]
            events.add(self.tx, self.site_id, kind, found)
            self.change.touched = True

    def redo(self, kind: str, keys: Sequence[str]) -> None:
        for batch in batches(keys, BATCH):
            stored = versions.live_versions(self.tx, self.site_id, kind, batch)
            self.write(kind, {own: [each.version(kind) for each in stored.get(own, ())] for own in batch})

    def redo_all(self, kinds: Sequence[str] = RECORD_KINDS) -> None:
        for kind in kinds:
            self.redo(kind, versions.keys_of(self.tx, self.site_id, kind))
        self.link_unreported()

    def _replace(self, keys: Sequence[str], wanted: Sequence[Failure]) -> None:
        """A failure keeps its id for good, and gets a new row only where it differs."""
        ids: dict[tuple[str, str], int] = {}
        current: dict[int, Failure] = {}
        for number, until, failure in failures.of_records(self.tx, self.site_id, keys) if keys else ():
            ids[failure[:2]] = number
            if until is None:
                current[number] = failure
        fresh, last = [], self.change.last_failure_id
        for failure in wanted:
            number = (ids and ids.get(failure[:2])) or (last := last + 1)
            if current and current.get(number) == failure:
                del current[number]
            else:
                fresh.append((number,) + failure)
        if current:
            failures.end_rows(self.tx, self.site_id, list(current), self.change.version)
        if fresh:
            failures.add_rows(self.tx, self.site_id, self.change.version, self.cause, fresh)
        self.change.last_failure_id = last
        self.change.touched |= bool(current or fresh)

    def link_unreported(self) -> None:
        """Send each failed test or demand to review, unless a failure record near its date accounts for it."""
        if not any(versions.has_records(self.tx, self.site_id, kind) for kind in ("tests", "demands")):
            return
        found = find_unreported(self.change, self.reviews)
        self._replace(sorted({*found.existing_keys, *(f.record_key for f in found.doubts)}), found.doubts)
        for (record, tag_key), facts in found.handed_on.items():
            decisions = self.reviews.setdefault(record, {})
            decisions[tag_key] = facts | decisions.get(tag_key, {})
            failures.save_review(self.tx, self.site_id, record, tag_key, decisions[tag_key])
            self.change.audit("review", f"record {record}", "Taken over from its failed test or demand.", after=facts)
        self.redo("failures", sorted({record for record, _ in found.handed_on}))


def follow_policy(change: Change) -> None:
    """Class every record again where the policy's tables have changed since the site's records were classed."""
    digest = rules_digest(change.service.policy)
    if change.site.rules != digest:
        check_policy_fits(
            change.service.policy, *(registers.documents(change.tx, change.site.id, k) for k in ("groups", "sifs"))
        )
        Derivation(change, "policy").redo_all()
        sites.update_site(change.tx, change.site.id, rules=digest)
        if change.site.rules:
            change.audit("reclassify", "site", "The policy's classification tables changed.")


def check_policy_fits(policy: Policy, groups: Mapping[str, Document], sifs: Mapping[str, Document]) -> None:
    absent = {d["equipment_class"] for d in groups.values()} - set(policy.classification.classes)
    absent |= {d["ccf_factors"] for d in sifs.values() if "ccf_factors" in d} - set(policy.ccf_factors)
    if absent:
        raise Refused(
            f"The register uses {', '.join(sorted(absent))}, which the policy lacks. Set FOLLOWUP_POLICY to the "
            "file that defines it."
        )

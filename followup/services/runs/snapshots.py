"""Reads all that an assessment needs of a site."""

import hashlib
from datetime import date

import orjson

from followup import __version__
from followup.plant.policy import Policy
from followup.plant.registers import SifDesign, read_group, read_tag
from followup.plant.snapshot import Snapshot
from followup.services.classing.policy_changes import check_policy_fits
from followup.services.classing.unknowns import count_unmatched_tags
from followup.store import decisions, events, failures, imports, registers, rejected_rows
from followup.store.database import Transaction
from followup.store.sites import StoredSite
from followup.store.sql import batches


def load_snapshot(tx: Transaction, site: StoredSite, as_of: date, policy: Policy) -> Snapshot:
    day = as_of.isoformat()
    group_documents, sif_documents = registers.groups(tx, site.id).values(), registers.sifs(tx, site.id).values()
    check_policy_fits(policy, group_documents, sif_documents)
    groups = {document["group"]: read_group(document, policy) for document in group_documents}
    tags = {
        document["tag"]: read_tag(document, groups[document["group"]].test_interval_months, day)
        for document in registers.tags(tx, site.id).values()
    }
    fewest = policy.watch.unmatched_records
    return Snapshot(
        site=site.name,
        as_of=as_of.toordinal(),
        policy=policy,
        groups=groups,
        tags=tags,
        sifs=[SifDesign(**document) for document in sif_documents if document.get("retired_on", "9999") > day],
        covers=imports.covers(tx, site.id),
        failures=failures.observed(tx, site.id),
        tests=events.observed(tx, site.id, "tests"),
        demands=events.observed(tx, site.id, "demands"),
        bypasses=events.observed(tx, site.id, "bypasses"),
        decisions=decisions.past_decisions(tx, site.id, day),
        rejected_rows=rejected_rows.unsettled_ids(tx, site.id),
        imports_without_a_match=sorted(
            number for table in (failures, events) for number in table.imports_without_a_match(tx, site.id, fewest)
        ),
        unmatched_tags=sorted(count_unmatched_tags(tx, site.id)),
        unmatched_demands=sorted(
            events.failed(tx, site.id, "demands", matched=False),
            key=lambda event: (event.record_key, event.record_id, event.subject, event.at),
        ),
    )


def fingerprint(snapshot: Snapshot) -> str:
    """Two runs with the same fingerprint read the same data, for the same date, under the same policy and program."""
    covers = sorted({(c.kind, tuple(c.periods.dates()), c.stated, c.groups) for c in snapshot.covers if c.periods})
    small = [__version__, snapshot.as_of, snapshot.policy.model_dump(), snapshot.groups, covers, snapshot.rejected_rows]
    hashed = hashlib.sha256(orjson.dumps([*small, snapshot.imports_without_a_match, snapshot.unmatched_tags]))
    hashed.update(orjson.dumps([sif.document() for sif in snapshot.sifs]))
    for rows in (
        snapshot.tags.values(),
        snapshot.failures,
        snapshot.tests,
        snapshot.demands,
        snapshot.bypasses,
        snapshot.decisions,
        snapshot.unmatched_demands,
    ):
        for batch in batches(map(tuple, rows), 50_000):
            hashed.update(orjson.dumps(batch, default=tuple))
        hashed.update(b"\n")
    return hashed.hexdigest()

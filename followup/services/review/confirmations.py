"""Lists a site's unknown codes and tags, and takes an engineer's word for what they mean."""

from collections import Counter
from collections.abc import Sequence

from followup.services.classing import column_choices
from followup.services.classing.matchers import classifier_of, tag_matcher
from followup.services.classing.meanings import Confirmation, save_meaning
from followup.services.classing.policy_changes import follow_policy
from followup.services.classing.reclassifier import Reclassifier
from followup.services.classing.unknowns import (
    Unknown,
    count_unmatched_tags,
    unknown_codes,
    unknown_tags,
    with_patterns,
)
from followup.services.context import Caller, Service, checked_reason, in_bulk
from followup.services.imports.earlier.reread import follow_choices
from followup.services.listing import Listing
from followup.store.records import failures


def list_unknowns(service: Service, site_name: str) -> Listing[Unknown]:
    """What is still unconfirmed among the stored records."""
    with service.reading(site_name) as (tx, site):
        unknowns = [
            Unknown(column="tag", text=miss.name, count=miss.records, suggestion=miss.tag)
            for miss in failures.near_misses(tx, site.id)
        ]
        if unmatched := count_unmatched_tags(tx, site.id):
            others = unknown_tags(unmatched, tag_matcher(tx, site.id)).unmatched
            unknowns += [unknown for unknown in others if unknown.suggestion]
        unknowns = with_patterns(_added_up(unknowns))
        classifier = classifier_of(tx, site.id, service.policy)
        groups = failures.groups_by_mode(tx, site.id)
        for column in ("failure_mode", "detection_method", "impact", "status"):
            unknowns += unknown_codes(
                column, failures.count_texts(tx, site.id, column, matched=True), classifier, groups
            )
        return Listing.of(Unknown, unknowns)


def _added_up(unknowns: list[Unknown]) -> list[Unknown]:
    """One name may have records in review, and others that are unmatched."""
    counts: Counter[tuple[str, str | None]] = Counter()
    for unknown in unknowns:
        counts[unknown.text, unknown.suggestion] += unknown.count
    return [Unknown(column="tag", text=text, count=count, suggestion=tag) for (text, tag), count in counts.items()]


def confirm(
    service: Service, site: str, caller: Caller, confirmations: Sequence[Confirmation], reason: str
) -> list[str]:
    """They hold for the stored records and for later ones. Returns a warning if that takes a record out of DU."""
    with in_bulk(), service.changing(site, caller) as change:
        follow_policy(change)
        for confirmation in confirmations:
            save_meaning(change, confirmation, checked_reason(reason))
        of_headings = {each.column in column_choices.FIELDS for each in confirmations}
        warnings = follow_choices(change, reason) if True in of_headings else []
        return warnings + (Reclassifier(change, "review").redo_all_and_warn() if False in of_headings else [])

"""Warns at the upload of the doubts that the next run would raise."""

from dataclasses import replace

from followup.assessment.evidence.gaps.doubts import Doubts
from followup.assessment.evidence.proof_tests import ProofTests
from followup.assessment.findings.doubts import doubt_findings
from followup.services.context import Change, today
from followup.services.snapshots import load_coverage_only
from followup.store.records import events
from followup.store.uploads import imports


def doubts_in_words(change: Change) -> list[str]:
    if not any(cover.kind == "failures" for cover in imports.covers(change.tx, change.site.id)):
        return []
    snapshot = load_coverage_only(change.tx, change.site, today(), change.service.policy)
    doubts = Doubts(snapshot, {})
    if doubts.held_by("silent_group") or doubts.held_by("hole"):  # nothing else needs the tests read
        snapshot = replace(snapshot, tests=events.observed(change.tx, change.site.id, "tests"))
        doubts = Doubts(snapshot, ProofTests(snapshot).full_test_days)
    return [finding.message for finding in doubt_findings(doubts)]

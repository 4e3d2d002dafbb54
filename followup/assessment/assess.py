"""A whole run, from the snapshot on."""

from dataclasses import dataclass
from typing import get_args

from followup.assessment.common_cause import possible_ccf
from followup.assessment.data_findings import data_findings, stale_groups
from followup.assessment.demands import Demands
from followup.assessment.deviations import deviations
from followup.assessment.group_findings import group_findings
from followup.assessment.group_results import group_basis, group_result, headrooms
from followup.assessment.impairment import excessive_bypasses, impaired
from followup.assessment.plan import Plan, make_plan
from followup.assessment.proof_tests import ProofTests
from followup.assessment.proposals import Proposals
from followup.assessment.sif_results import sif_findings, sif_result
from followup.assessment.standing import Standing
from followup.assessment.unmatched import Unmatched
from followup.plant.flags import Finding
from followup.plant.results import Blocker, Deviation, GroupBasis, GroupResult, SifResult
from followup.plant.snapshot import Snapshot


@dataclass
class Assessment:
    standing: Standing
    plan: Plan
    groups: list[GroupResult]
    group_bases: list[GroupBasis]
    sifs: list[SifResult]
    deviations: list[Deviation]
    findings: list[Finding]


def assess(snapshot: Snapshot) -> Assessment:
    standing = Standing(snapshot)
    tests, demands, unmatched = ProofTests(standing), Demands(snapshot), Unmatched(snapshot)
    findings = [*group_findings(standing), *possible_ccf(standing)]
    plan = make_plan(standing, _blockers(standing, findings, tests, unmatched))
    proposals, achieved = Proposals(standing, plan), tests.achieved()
    groups = [group_result(standing, name, tests, proposals) for name in snapshot.groups]
    sifs = [sif_result(standing, sif, demands, achieved.get(sif.sif)) for sif in snapshot.sifs]
    findings += [
        *proposals.findings(),
        *sif_findings(standing, sifs, proposals),
        *tests.findings(),
        *demands.findings(),
        *impaired(standing),
        *excessive_bypasses(standing),
        *data_findings(standing),
        *unmatched.findings(),
    ]
    findings.sort(key=lambda finding: (finding.rank, finding.key))
    headroom = headrooms(standing)
    bases = [group_basis(standing, name, proposals, headroom.get(name)) for name in snapshot.groups]
    return Assessment(standing, plan, groups, bases, sifs, deviations(groups, sifs, findings, tests), findings)


def _blockers(
    standing: Standing, findings: list[Finding], tests: ProofTests, unmatched: Unmatched
) -> dict[str, list[Blocker]]:
    """What keeps each group as a whole from an extension."""
    holding = {(finding.subject, str(finding.kind)) for finding in findings}
    holding |= {(name, "stale_data") for name in stale_groups(standing)}
    for name, evidence in standing.evidence.items():
        if evidence.stated and evidence.stated.last < evidence.as_of - standing.policy.evidence.stale_after_days:
            holding.add((name, "stale_data"))  # a later period that is only guessed does not lift this
        if unmatched.imports or unmatched.demands or name in unmatched.groups:
            holding.add((name, "unmatched_tags"))
        if standing.snapshot.rejected_rows:
            holding.add((name, "rejected_rows"))
        if len(tests.overdue[name]) > standing.policy.intervals.overdue_share * len(evidence.in_service) + 1e-9:
            holding.add((name, "test_overdue"))
    return {name: [b for b in get_args(Blocker) if (name, b) in holding] for name in standing.evidence}

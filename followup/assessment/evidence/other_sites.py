"""Models that fail at the other sites. Bad news travels, and good news does not."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from followup.assessment.evidence.estimates import Estimates
from followup.assessment.evidence.group_evidence import GroupEvidence
from followup.plant.matching.models import Make, ModelOfClass
from followup.plant.policy import OtherSitesPolicy
from followup.plant.results.groups import BasisName
from followup.plant.snapshot import Snapshot
from followup.reliability.rates import poisson_p_value


class BadModel(NamedTuple):
    """A group's tags of one model, with the other sites' sums on the basis where those look worst."""

    group: str
    model_key: str
    make: Make
    tags: list[str]
    basis: BasisName
    failures: int
    hours: float
    expected: float  # at this group's design rate
    all_failures: int

    @property
    def rate(self) -> float:
        return self.failures / self.hours


def are_too_many(
    failures: ArrayLike, expected: ArrayLike, policy: OtherSitesPolicy, leniency: float = 1.0
) -> NDArray[np.bool_]:
    is_unlikely = poisson_p_value(failures, expected) < policy.chance * leniency
    return np.asarray(is_unlikely & np.greater_equal(failures, np.multiply(policy.factor, expected)))


def bad_models(
    snapshot: Snapshot, evidence: Mapping[str, GroupEvidence], estimates: Mapping[str, Estimates[float]]
) -> list[BadModel]:
    """A group whose own records are better than its design has shown that it differs."""
    if not snapshot.elsewhere:
        return []
    rejected = _failures_when_rejected(snapshot)
    bad = []
    for group in (group for name, group in evidence.items() if estimates[name].status != "below_design"):
        for model in _failing_elsewhere(snapshot, group):
            known = rejected.get((group.name, model.model_key), 0)
            if model.all_failures >= known * snapshot.policy.other_sites.rejection_factor:
                bad.append(model)
    return bad


def _failing_elsewhere(snapshot: Snapshot, group: GroupEvidence) -> Iterator[BadModel]:
    by_make: dict[Make, list[str]] = defaultdict(list)
    for tag in group.in_service:
        by_make[Make(tag.manufacturer, tag.model)].append(tag.tag)
    by_key: dict[str, list[Make]] = defaultdict(list)
    for make in by_make:
        if model_key := snapshot.model_keys.of(make):
            by_key[model_key].append(make)

    for model_key, makes in by_key.items():
        counts = snapshot.elsewhere.get(ModelOfClass(model_key, group.group.equipment_class), {})
        leniency = snapshot.leniency("model_fails_elsewhere", "group", group.name, model_key)
        failing = []
        for basis, count in counts.items():
            expected = count.hours * group.group.lambda_du
            if expected and are_too_many(count.du_failures, expected, snapshot.policy.other_sites, leniency):
                model = BadModel(
                    group=group.name,
                    model_key=model_key,
                    make=makes[0],
                    tags=sorted(tag for make in makes for tag in by_make[make]),
                    basis=basis,
                    failures=count.du_failures,
                    hours=count.hours,
                    expected=expected,
                    all_failures=counts["all"].du_failures,
                )
                failing.append(model)
        if failing:
            yield max(failing, key=lambda model: model.rate)


def _failures_when_rejected(snapshot: Snapshot) -> dict[tuple[str, str], int]:
    """By group and model key, at the latest rejection."""
    known = {}
    for decision in (decision for decision in snapshot.decisions if decision.decision == "reject"):
        for model_key, failures in decision.memory.get("failures_elsewhere", {}).items():
            known[decision.subject, snapshot.model_keys.after_joins(model_key)] = failures
    return known

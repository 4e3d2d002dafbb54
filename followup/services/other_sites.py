"""What the sites' stored runs say of each manufacturer and model."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, get_args

from pydantic import BaseModel

from followup.assessment.evidence.rounding import rounded_up
from followup.plant.coverage.periods import Periods
from followup.plant.matching.models import Make, ModelKeys, ModelOfClass
from followup.plant.policy import Policy
from followup.plant.results.groups import BasisName, Cohort, Count, MakeEvidence
from followup.services.listing import joined
from followup.store.engine.database import Transaction
from followup.store.operations import sites
from followup.store.operations.sites import StoredSite
from followup.store.results import runs
from followup.store.results.runs import StoredRun
from followup.store.review import model_pairs


class GroupMakes(BaseModel):
    """The part of a stored group that matters here, which is much quicker to read than all of it."""

    group: str
    equipment_class: str
    lambda_design: float
    cohorts: list[Cohort]
    covered: list[tuple[str, str]]
    makes: list[MakeEvidence] = []


class StoredModel(NamedTuple):
    model: ModelOfClass
    group: GroupMakes
    evidence: MakeEvidence

    @property
    def make(self) -> Make:
        return Make(self.evidence.manufacturer, self.evidence.model)


def load_model_keys(tx: Transaction, policy: Policy) -> ModelKeys:
    joins = [pair for pair, is_same in model_pairs.all_pairs(tx).items() if is_same]
    return ModelKeys(policy.other_sites.placeholders, joins)


def models_in(tx: Transaction, run: StoredRun, keys: ModelKeys) -> Iterator[StoredModel]:
    for texts in runs.details(tx, run.groups_set):
        group = GroupMakes.model_validate_json(joined(texts.summary, texts.detail))
        for evidence in group.makes:
            if model_key := keys.of(Make(evidence.manufacturer, evidence.model)):
                yield StoredModel(ModelOfClass(model_key, group.equipment_class), group, evidence)


def runs_of_others(
    tx: Transaction, site: StoredSite, as_of: str, finished_before: str | None = None
) -> list[StoredRun]:
    """Those that bear on a site's run for this date. A site that does not share its evidence hears none either."""
    others = [other for other in sites.all_sites(tx) if other.share_evidence and other.id != site.id]
    latest = (runs.last_run_by(tx, other.id, as_of, finished_before) for other in others if site.share_evidence)
    return [run for run in latest if run]


def summed(models: Iterable[StoredModel], policy: Policy) -> dict[ModelOfClass, dict[BasisName, Count]]:
    sums: dict[ModelOfClass, dict[BasisName, Count]] = {}
    for stored in models:
        if stored.model not in sums:
            sums[stored.model] = {basis: Count(hours=0, du_failures=0) for basis in get_args(BasisName)}
        for basis, total in sums[stored.model].items():
            count = stored.evidence.shared.get(basis) or _of_an_earlier_release(stored, policy)
            total.hours += count.hours
            total.du_failures += count.du_failures
    return sums


def _of_an_earlier_release(stored: StoredModel, policy: Policy) -> Count:
    """Its runs kept only the count of all the hours, and not in whole intervals."""
    days = Periods.from_dates(stored.group.covered).days
    count = Count(hours=stored.evidence.exposure_hours, du_failures=stored.evidence.du_failures, days_to_round=days)
    tags_by_months = {cohort.current_months: cohort.tags for cohort in stored.group.cohorts}
    return rounded_up(count, tags_by_months, policy.rates.unrounded_days)

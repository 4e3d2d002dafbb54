"""The review queue: the failures that wait for an engineer, most important first."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from typing_extensions import TypedDict

from followup.assessment.plan.review_stakes import what_could_change
from followup.assessment.suggestions.like_records import like_sets
from followup.assessment.suggestions.texts import Text
from followup.plant.results.flags import FlagKind
from followup.services.context import Service, in_bulk
from followup.services.listing import Listing
from followup.services.results.runs import stored_groups
from followup.services.results.site.failures import Failure, add_suggestions, select_failures
from followup.services.results.site.queue_models import queue_model
from followup.store.engine.database import Transaction
from followup.store.engine.sql import EVERYTHING, Window
from followup.store.operations.sites import StoredSite
from followup.store.records import failures
from followup.store.records.failures import Selection
from followup.store.results import runs

MOST_IN_A_SET = 200  # as many as a person will look over before deciding; a standing rule takes any number


class QueuedFailure(Failure):
    """`could_change` names the flags of its group that depend on how the review turns out."""

    could_change: list[FlagKind]


class LikeSet(TypedDict):
    """Queued records that differ only in tags, numbers and spelling."""

    failures: list[QueuedFailure]


class Stake(NamedTuple):
    group: str
    records: int
    could_change: list[FlagKind]


@dataclass
class Backlog:
    """What is left of the queue. `stakes` is None before the first run."""

    sets: Listing[LikeSet]
    records: int
    looking_dangerous: int
    decided: int
    stakes: list[Stake] | None


class _Queue:
    """First come the records of groups where the outcome could change a flag, and among those the likely dangerous."""

    def __init__(self, service: Service, tx: Transaction, site: StoredSite, search: str | None) -> None:
        self.service, self.tx, self.site = service, tx, site
        self.model, self.run = queue_model(service, tx, site), runs.find_run(tx, site.id)
        self.stakes = self._stakes()
        self.texts = sorted(self.model.likeliest_first, key=lambda text: not self.stakes.get(text.record.group))
        if search:
            found = failures.ids_of(tx, site.id, Selection(queued=True, search=search))
            self.texts = [text for text in self.texts if text.record.id in found]

    def _stakes(self) -> dict[str, list[FlagKind]]:
        if not self.run:
            return {}
        counts = failures.queue_counts(self.tx, self.site.id)
        du_since = failures.du_since(self.tx, self.site.id, self.run.data_version)
        return {
            group.group: what_could_change(
                group, self.service.policy, **counts[group.group]._asdict(), du_since=du_since.get(group.group, 0)
            )
            for group in stored_groups(self.tx, self.run, list(counts))
            if group.group in counts
        }

    def shown(self, texts: Sequence[Text]) -> dict[int, QueuedFailure]:
        """By id, in the order of `texts`."""
        ids = [text.record.id for text in texts]
        by_id = {each["id"]: each for each in select_failures(self.tx, self.site, Selection(ids=ids), EVERYTHING).items}
        add_suggestions(self.service, self.tx, self.site, list(by_id.values()))
        return {n: QueuedFailure(**by_id[n], could_change=self.stakes.get(by_id[n]["group"] or "", [])) for n in ids}


@in_bulk()
def review_queue(
    service: Service, site_name: str, window: Window = EVERYTHING, search: str | None = None
) -> Listing[QueuedFailure]:
    with service.reading(site_name) as (tx, site):
        queue = _Queue(service, tx, site, search)
        return Listing.of(QueuedFailure, queue.shown(window.of(queue.texts)).values(), len(queue.texts))


@in_bulk()
def backlog(service: Service, site_name: str, window: Window = EVERYTHING, search: str | None = None) -> Backlog:
    """The queue in sets of like records. The `window` counts sets."""
    with service.reading(site_name) as (tx, site):
        queue = _Queue(service, tx, site, search)
        sets = like_sets(queue.texts, MOST_IN_A_SET)
        shown = queue.shown([text for each in window.of(sets) for text in each])
    chosen = (LikeSet(failures=[shown[text.record.id] for text in each]) for each in window.of(sets))
    queued = queue.model.texts.queued
    counts = Counter(text.record.group for text in queued)
    stakes = [
        Stake(group, records, kinds) for group, records in counts.most_common() if (kinds := queue.stakes.get(group))
    ]
    return Backlog(
        sets=Listing.of(LikeSet, chosen, len(sets)),
        records=len(queued),
        looking_dangerous=sum(text.looks_dangerous for text in queued),
        decided=len(queue.model.texts.decided),
        stakes=stakes if queue.run else None,
    )

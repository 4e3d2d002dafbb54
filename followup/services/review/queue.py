"""The review queue: the failures that wait for an engineer, most important first."""

from followup.assessment.plan.review_stakes import what_could_change
from followup.plant.flags import FlagKind
from followup.services.context import Service
from followup.services.listing import Listing
from followup.services.results.failures import Failure, select_failures
from followup.services.results.runs import stored_groups
from followup.store import failures, runs
from followup.store.failures import QueueCounts, Selection
from followup.store.sql import EVERYTHING, Window


class QueuedFailure(Failure):
    """`could_change` names the flags of its group that depend on how the review turns out."""

    could_change: list[FlagKind]


def review_queue(
    service: Service, site_name: str, window: Window = EVERYTHING, search: str | None = None
) -> Listing[QueuedFailure]:
    """First come the records of groups where the outcome could change a flag, going by the current run."""
    with service.reading(site_name) as (tx, site):
        run, counts = runs.find_run(tx, site.id), failures.queue_counts(tx, site.id)
        stakes = {
            group.group: what_could_change(group, service.policy, **counts.get(group.group, QueueCounts())._asdict())
            for group in (stored_groups(tx, run, list(counts)) if run else ())
        }
        order = sorted(
            filter(stakes.get, stakes), key=lambda name: (stakes[name] == ["extend_interval"], -len(stakes[name]))
        )
        queued = select_failures(tx, site, Selection(queued=True, search=search, group_order=order), window)
    items = [QueuedFailure(**failure, could_change=stakes.get(failure["group"] or "", [])) for failure in queued.items]
    return Listing.of(QueuedFailure, items, queued.total)

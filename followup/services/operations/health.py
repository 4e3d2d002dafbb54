"""Whether the database answers and the nightly pulls and runs go well."""

import threading
from concurrent.futures import Future
from datetime import UTC, datetime, timedelta
from typing import Literal, NamedTuple

from pydantic import BaseModel

from followup import __version__
from followup.errors import Unavailable
from followup.services.context import Service
from followup.services.imports.sources.source_states import source_states
from followup.store.operations import jobs, sites
from followup.store.operations.jobs import Night
from followup.store.operations.sites import StoredSite

_LATE = timedelta(hours=26)
_PATIENCE_SECONDS = 4


class SiteNights(NamedTuple):
    site: StoredSite
    latest: Night | None
    latest_good: Night | None


class Health(BaseModel):
    """The state of the service. `last_good_night` is the oldest among the sites' last good nights."""

    status: Literal["ok", "degraded", "down"]
    database: Literal["ok", "unreachable"]
    version: str = __version__
    last_good_night: str | None = None
    last_good_night_age_hours: float | None = None
    sites_failing: int = 0
    sites_late: int = 0
    pulls_failing: int = 0


def nights_by_site(service: Service) -> list[SiteNights]:
    """Of each site that is not archived."""
    with service.database.reading() as tx:
        active = [site for site in sites.all_sites(tx) if not site.archived]
        return [
            SiteNights(site, jobs.latest_night(tx, site.id), jobs.latest_night(tx, site.id, good=True))
            for site in active
        ]


def health(service: Service) -> Health:
    """A database can accept a connection and never answer, so it is asked in a thread that can be left behind."""
    answer: Future[Health] = Future()

    def ask() -> None:
        try:
            answer.set_result(_health(service))
        except Exception as error:
            answer.set_exception(error)

    threading.Thread(target=ask, daemon=True).start()
    try:
        return answer.result(_PATIENCE_SECONDS)
    except (Unavailable, TimeoutError):
        return Health(status="down", database="unreachable")


def _health(service: Service) -> Health:
    nights, pulls_failing = nights_by_site(service), sum(bool(state.error) for state in source_states(service))

    def age(moment: str) -> timedelta:
        return datetime.now(UTC) - datetime.fromisoformat(moment)

    oldest = min((each.latest_good.finished_at for each in nights if each.latest_good), default=None)
    failing = sum(bool(each.latest and each.latest.error) for each in nights)
    late = sum(
        age(each.latest_good.finished_at if each.latest_good else each.site.created_at) > _LATE for each in nights
    )
    return Health(
        status="degraded" if failing or late or pulls_failing else "ok",
        database="ok",
        last_good_night=oldest,
        last_good_night_age_hours=round(age(oldest) / timedelta(hours=1), 2) if oldest else None,
        sites_failing=failing,
        sites_late=late,
        pulls_failing=pulls_failing,
    )

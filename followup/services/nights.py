"""Recalculates each site once a night, however many workers there are, and says how the nights went."""

import logging
from datetime import UTC, datetime, timedelta
from typing import Literal

from pydantic import BaseModel

from followup import __version__
from followup.errors import Refused, Unavailable
from followup.services.context import Caller, Change, Service, now
from followup.services.recalculation import recalculate
from followup.store import jobs, sites
from followup.store.jobs import Night
from followup.store.runs import Run
from followup.store.sites import Site

_log = logging.getLogger(__name__)
_ATTEMPTS = 3
_LATE = timedelta(hours=26)


def last_due(service: Service, moment: datetime) -> datetime:
    """When the latest night began. Nights are kept in UTC, where no day is skipped or repeated."""
    due = datetime.combine(moment.date(), service.settings.nightly_at, UTC)
    return due if due <= moment else due - timedelta(days=1)


def run_due_nights(service: Service, worker_started: datetime, moment: datetime | None = None) -> None:
    """A site made since the night began, and since the worker started, waits for the next one."""
    due = last_due(service, moment or datetime.now(UTC))
    with service.database.reading() as tx:
        active = [site for site in sites.all_sites(tx) if not site.archived]
    for site in active:
        if datetime.fromisoformat(site.created_at) <= max(due, worker_started) and _owed(service, site, due):
            with service.database.lock(f"night {site.id}") as mine:
                if mine and (night := _owed(service, site, due)):
                    _run_night(service, site, night)


def _owed(service: Service, site: Site, due: datetime) -> Night | None:
    with service.database.reading() as tx:
        last = jobs.latest_night(tx, site.id)
    if not last or last.night < due.date().isoformat():
        return Night(site.id, due.date().isoformat(), 1, "", None, None)
    return last._replace(attempts=last.attempts + 1) if last.error and last.attempts < _ATTEMPTS else None


class _DoneMeanwhile(Exception):
    """Another worker did this night while this one had lost its lock, as in a restart of the database."""


def _run_night(service: Service, site: Site, night: Night) -> None:
    def record(change: Change, run: Run | None, error: str | None = None) -> None:
        if (good := jobs.latest_night(change.tx, site.id, good=True)) and good.night >= night.night:
            raise _DoneMeanwhile
        jobs.save_night(change.tx, night._replace(finished_at=now(), run_id=run.id if run else None, error=error))

    try:
        run = recalculate(service, site.name, Caller("nightly"), along=record)
        _log.info("Recalculated %s: run %s", site.name, run["id"])
    except _DoneMeanwhile:
        pass
    except Unavailable:
        raise  # not the site's fault, so it costs no attempt
    except Exception as error:
        _log.error("The night of %s failed: %s", site.name, error, exc_info=not isinstance(error, Refused))
        with service.changing(site.name, Caller("nightly")) as change:
            record(change, None, str(error) or type(error).__name__)


class Health(BaseModel):
    """The last good night is that of the site whose own is oldest."""

    status: Literal["ok", "degraded", "down"]
    database: Literal["ok", "unreachable"]
    version: str = __version__
    last_good_night: str | None = None
    last_good_night_age_hours: float | None = None
    sites_failing: int = 0
    sites_late: int = 0


def nights_by_site(service: Service) -> list[tuple[Site, Night | None, Night | None]]:
    """Each site that is not archived, with its latest night and its latest good one."""
    with service.database.reading() as tx:
        active = [site for site in sites.all_sites(tx) if not site.archived]
        return [(site, jobs.latest_night(tx, site.id), jobs.latest_night(tx, site.id, good=True)) for site in active]


def health(service: Service) -> Health:
    try:
        nights = nights_by_site(service)
    except Unavailable:
        return Health(status="down", database="unreachable")

    def age(moment: str) -> timedelta:
        return datetime.now(UTC) - datetime.fromisoformat(moment)

    oldest = min((good.finished_at for _, _, good in nights if good), default=None)
    failing = sum(bool(last and last.error) for _, last, _ in nights)
    late = sum(age(good.finished_at if good else site.created_at) > _LATE for site, _, good in nights)
    return Health(
        status="degraded" if failing or late else "ok",
        database="ok",
        last_good_night=oldest,
        last_good_night_age_hours=round(age(oldest) / timedelta(hours=1), 2) if oldest else None,
        sites_failing=failing,
        sites_late=late,
    )

"""Pulls the sources of each site and recalculates it once a night, however many workers there are."""

import logging
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from followup.errors import Refused, TimedOut, Unavailable
from followup.secrecy import without_secrets
from followup.services.context import Caller, Service, now, today
from followup.services.imports.sources.pulls import pull_for_the_night
from followup.services.runs.recalculation import recalculate
from followup.store.engine.database import Transaction
from followup.store.operations import jobs, sites
from followup.store.operations.jobs import Night
from followup.store.operations.sites import StoredSite
from followup.store.results.thinning import thin

_log = logging.getLogger(__name__)
_ATTEMPTS = 3
_THIN_AFTER_DAYS = 60


def last_due(service: Service, moment: datetime) -> datetime:
    """When the latest night began. Nights are kept in UTC, where no day is skipped or repeated."""
    due = datetime.combine(moment.date(), service.settings.nightly_at, UTC)
    return due if due <= moment else due - timedelta(days=1)


def run_due_nights(service: Service, worker_started: datetime, moment: datetime | None = None) -> None:
    """A site made since the night began, and since the worker started, waits for the next one."""
    due = last_due(service, moment or datetime.now(UTC))
    with service.database.reading() as tx:
        active = [site for site in sites.all_sites(tx) if not site.archived]
    for site in (site for site in active if datetime.fromisoformat(site.created_at) <= max(due, worker_started)):
        try:
            if _night_to_run(service, site, due):
                with service.database.lock(f"night {site.id}") as is_held:
                    if is_held and (night := _night_to_run(service, site, due)):
                        _run_night(service, site, night, began=due)
        except TimedOut as error:
            _log.warning("The night of %s will be tried again: %s", site.name, error)


def thin_runs(service: Service, site: StoredSite) -> None:
    stated = service.settings.thin_after_days
    if days := _THIN_AFTER_DAYS * site.is_thinned if stated is None else stated:
        with service.changing(site.name, Caller("nightly")) as change:
            thin(change.tx, site.id, (today() - timedelta(days=days)).isoformat())


def _night_to_run(service: Service, site: StoredSite, due: datetime) -> Night | None:
    """The night that is due, unless it has been done or has failed too often."""
    with service.database.reading() as tx:
        last = jobs.latest_night(tx, site.id)
    if not last or last.night < due.date().isoformat():
        return Night(site_id=site.id, night=due.date().isoformat(), attempts=1, finished_at="", run_id=None, error=None)
    return last._replace(attempts=last.attempts + 1) if last.error and last.attempts < _ATTEMPTS else None


class _DoneMeanwhile(Exception):
    """Another worker did this night while this one had lost its lock, as in a restart of the database."""


def _run_night(service: Service, site: StoredSite, night: Night, began: datetime) -> None:
    """Only the other sites' runs from before the night count, so that the order of the sites makes no difference."""

    def record(tx: Transaction, run_id: int | None, error: str | None = None) -> None:
        if (good := jobs.latest_night(tx, site.id, good=True)) and good.night >= night.night:
            raise _DoneMeanwhile
        jobs.save_night(tx, night._replace(finished_at=now(), run_id=run_id, error=error))

    try:
        pull_for_the_night(service, site.name)
        run = recalculate(
            service,
            site.name,
            Caller("nightly"),
            also_store=lambda change, run: record(change.tx, run.id),
            others_finished_before=f"{began:%Y-%m-%dT%H:%M:%SZ}",
        )
        _log.info("Recalculated %s: run %s", site.name, run["id"])
        thin_runs(service, site)
    except _DoneMeanwhile:
        pass
    except Exception as error:
        if isinstance(error, Unavailable) and not isinstance(error, TimedOut):
            raise  # not the site's fault, so it costs no attempt
        _log.error("The night of %s failed: %s", site.name, error, exc_info=not isinstance(error, Refused))
        with suppress(_DoneMeanwhile), service.database.writing() as tx:  # the site's lock may be what timed out
            record(tx, None, without_secrets(error) or type(error).__name__)

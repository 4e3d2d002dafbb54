"""The worker. It runs each job at the start and on its schedule; the job finds in the database what is due."""

import logging
import runpy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from apscheduler.schedulers.background import BackgroundScheduler

from followup.bundled import bundled
from followup.errors import Refused
from followup.services.context import Service

_log = logging.getLogger(__name__)


@contextmanager
def working(service: Service) -> Iterator[list[str]]:
    """Yields the names of the jobs that are switched on. On leaving, waits for those in progress."""
    scheduler, started, names = BackgroundScheduler(timezone="UTC"), datetime.now(UTC), []
    for path in sorted(bundled("jobs").glob("[!_]*.py")):
        job = runpy.run_path(str(path))
        if trigger := job["schedule"](service.settings):
            arguments = (path.stem, job["run"], service, started)
            scheduler.add_job(_turn, trigger, arguments, id=path.stem, next_run_time=started, misfire_grace_time=None)
            names.append(path.stem)
    scheduler.start()
    try:
        yield names
    finally:
        scheduler.shutdown()


def _turn(name: str, run: Callable[[Service, datetime], None], service: Service, started: datetime) -> None:
    try:
        run(service, started)
    except (Refused, OSError) as error:
        _log.warning("The job %s will be tried again: %s", name, error)

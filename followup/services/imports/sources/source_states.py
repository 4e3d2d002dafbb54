"""How the pulls of each source are going."""

from datetime import timedelta
from typing import Literal

from pydantic import BaseModel

from followup.errors import Refused
from followup.plant.names import key
from followup.remote.sources import load_sources
from followup.services.context import Service, now
from followup.store.operations import sites
from followup.store.uploads import pulls
from followup.store.uploads.pulls import Pull

THE_FILE = "the sources file"  # stands for a source where that file cannot be read
_REMEMBERED = timedelta(days=3)


class SourceState(BaseModel):
    """`error` says why its latest pull failed. `site` is in lower case."""

    name: str
    site: str
    state: Literal["never", "running", "ok", "failed"]
    last_tried: str | None = None
    last_good: str | None = None
    error: str | None = None


def lock_name(source: str) -> str:
    return f"pull {key(source)}"


def source_states(service: Service, site_name: str | None = None) -> list[SourceState]:
    """Of one site, or of all that are not archived.

    A process that is not given the sources file goes by the pulls that others have tried in the last days.
    """
    with service.database.reading() as tx:
        tried, good = pulls.latest(tx), pulls.latest(tx, good=True)
        is_archived = {site.key: site.archived for site in sites.all_sites(tx)}
    try:
        named = [(source.name, key(source.site)) for source in load_sources(service.settings.sources)]
    except Refused as refusal:
        site_keys = [key(site_name)] if site_name else list(is_archived) or ["main"]
        return [SourceState(name=THE_FILE, site=each, state="failed", error=str(refusal)) for each in site_keys]
    if not service.settings.sources:
        named = [name for name, pull in sorted(tried.items()) if pull.started_at > now(-_REMEMBERED)]
    states = []
    for name, site in named:
        if site == key(site_name) if site_name else not is_archived.get(site):
            state = SourceState(name=name, site=site, state="never")
            if site not in is_archived:
                state.state, state.error = "failed", f"There is no site '{site}'. Import its registers first."
            elif last := tried.get((name, site)):
                _fill_in(service, state, last, good.get((name, site)))
            states.append(state)
    return states


def _fill_in(service: Service, state: SourceState, last: Pull, good: Pull | None) -> None:
    """A pull holds a lock while it runs, so an unfinished one whose lock is free was killed."""
    if not last.finished_at:
        with service.database.lock(lock_name(last.source)) as is_free, service.database.reading() as tx:
            last = pulls.latest(tx)[last.source, last.site_key]
            if is_free and not last.finished_at:
                last = last._replace(error="The process stopped in the middle of it.")
    state.last_tried, state.last_good, state.error = last.started_at, good.finished_at if good else None, last.error
    state.state = "failed" if last.error else "ok" if last.finished_at else "running"

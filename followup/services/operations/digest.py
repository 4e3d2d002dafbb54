"""Tells people of new flags, by e-mail or webhook."""

import hashlib
import logging

import apprise

from followup.plant.flags import FlagContent
from followup.plant.wording import counted
from followup.services.context import Service
from followup.store import flags, jobs, runs, sites
from followup.store.flags import FlagFilter
from followup.store.sites import StoredSite
from followup.store.sql import Window

_log = logging.getLogger(__name__)
_MOST_LISTED = 50


def send_digests(service: Service, urls: list[str]) -> None:
    """Send each address the flags that are new to it. One that was not reached gets them the next time."""
    with service.database.lock("digest") as is_held:
        with service.database.reading() as tx:
            active = [site for site in sites.all_sites(tx) if is_held and not site.archived]
        for number, url in enumerate(urls, 1):
            if not all(_send(service, site, url) for site in active):
                _log.warning(
                    "The digest did not reach address %s of FOLLOWUP_NOTIFY_URLS, and will be sent again", number
                )


def _send(service: Service, site: StoredSite, url: str) -> bool:
    target = hashlib.sha256(url.encode()).hexdigest()  # an address may hold a password
    with service.database.reading() as tx:
        run, sent = runs.find_run(tx, site.id), jobs.last_digest(tx, site.id, target)
        if not run or run.id <= sent:
            return True
        new = flags.list_flags(tx, site.id, FlagFilter(state="open", opened_after_run=sent), Window(_MOST_LISTED))
    if new.total:
        contents = [FlagContent.model_validate_json(flag.content) for flag in new.items]
        lines = [f"[{content.severity}] {content.message}" for content in contents]
        if new.total > len(lines):
            lines.append(f"... and {new.total - len(lines)} more.")
        notifier = apprise.Apprise()
        title = f"{site.name}: {counted(new.total, 'new flag')} as of {run.as_of}"
        if not (
            notifier.add(url) and notifier.notify("\n\n".join(lines), title, body_format=apprise.NotifyFormat.TEXT)
        ):
            return False
    with service.database.writing() as tx:
        jobs.save_digest(tx, site.id, target, run.id)
    return True

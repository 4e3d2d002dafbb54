"""Brings a site up to date with the program and the policy, before anything is judged on its data."""

from followup.plant.snapshot import News
from followup.services.classing.news import note_news
from followup.services.classing.policy_changes import follow_policy, rules_digest
from followup.services.context import Caller, Change, Progress, Service, silently
from followup.services.imports.earlier.reread import read_older_registers
from followup.store.uploads import imports


def bring_up_to_date(change: Change, progress: Progress = silently) -> None:
    follow_policy(change, progress)
    note_news(change, News(registers=read_older_registers(change, progress)))


def ensure_up_to_date(service: Service, site_name: str) -> None:
    """For those who only read. It takes the site's lock only where there is something to do."""
    with service.reading(site_name) as (tx, site):
        has_older_uploads = imports.heard_otherwise(tx, site.id, service.policy.hearing_digest)
    if has_older_uploads or site.rules != rules_digest(service.policy):
        with service.changing(site_name, Caller("policy")) as change:
            bring_up_to_date(change)

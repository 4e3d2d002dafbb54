"""Imports the files dropped in FOLLOWUP_INBOX. Off until that is set."""

from datetime import datetime

from apscheduler.triggers.base import BaseTrigger
from apscheduler.triggers.interval import IntervalTrigger

from followup.services.context import Service
from followup.services.imports.sources.inbox import empty_inbox
from followup.settings import Settings


def schedule(settings: Settings) -> BaseTrigger | None:
    return IntervalTrigger(seconds=settings.poll_seconds, timezone="UTC") if settings.inbox else None


def run(service: Service, worker_started: datetime) -> None:
    if service.settings.inbox:
        empty_inbox(service, service.settings.inbox)

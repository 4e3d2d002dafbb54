"""Sends new cases to FOLLOWUP_NOTIFY_URLS. Off until that is set."""

from datetime import datetime

from apscheduler.triggers.base import BaseTrigger
from apscheduler.triggers.interval import IntervalTrigger

from followup.services.context import Service
from followup.services.operations.digest import send_digests
from followup.settings import Settings


def schedule(settings: Settings) -> BaseTrigger | None:
    return IntervalTrigger(seconds=settings.poll_seconds, timezone="UTC") if settings.notify_urls else None


def run(service: Service, worker_started: datetime) -> None:
    send_digests(service, service.settings.notify_urls.split())

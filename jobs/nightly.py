"""Pulls and recalculates every site once a night, and catches up on a night that was missed or cut short."""

from datetime import datetime

from apscheduler.triggers.base import BaseTrigger
from apscheduler.triggers.combining import OrTrigger
from apscheduler.triggers.cron import CronTrigger
from apscheduler.triggers.interval import IntervalTrigger

from followup.services.context import Service
from followup.services.runs.nights import run_due_nights
from followup.settings import Settings


def schedule(settings: Settings) -> BaseTrigger:
    at = settings.nightly_at
    night = CronTrigger(hour=at.hour, minute=at.minute, second=at.second, timezone="UTC")
    return OrTrigger([night, IntervalTrigger(seconds=settings.poll_seconds, timezone="UTC")])


def run(service: Service, worker_started: datetime) -> None:
    run_due_nights(service, worker_started)

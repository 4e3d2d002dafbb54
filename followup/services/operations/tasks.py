"""Work that goes on after its request has been answered."""

import hashlib
import logging
import re
import secrets
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Literal

from pydantic import BaseModel

from followup.errors import NotFound, Problem, Refused, Unavailable
from followup.plant.names import key
from followup.plant.wording import counted
from followup.services.context import Progress, Service
from followup.store.operations import jobs

_log = logging.getLogger(__name__)
_LOCK_SLOTS = 4096  # tasks share lock names, so that a SQLite database's folder of lock files stays small


class Task(BaseModel):
    """The progress of some work, and then its result or its error."""

    id: str
    state: Literal["running", "done", "failed"] = "running"
    stage: str = "Waiting"
    done: int = 0
    total: int = 0
    result: dict[str, object] | None = None
    error: str | None = None
    problems: list[Problem] = []


# SQLite's one writer is the work itself, so there its progress is known only to the process that does it.
_running: dict[tuple[str, str], Task] = {}


def start_task(service: Service, site: str, work: Callable[[Progress], Mapping[str, object]]) -> Task:
    task, started = Task(id=_id_from(secrets.token_hex(8), site)), threading.Event()
    _running[key(site), task.id] = task

    def save() -> None:
        with service.database.writing() as tx:
            jobs.save_task(tx, key(site), task.id, task.model_dump_json())

    def progress(stage: str, done: int, total: int) -> None:
        task.stage, task.done, task.total = stage, done, total
        if not service.database.file:
            save()

    def run() -> None:
        with suppress(Unavailable), service.database.lock(_lock_name(task.id), wait=True):
            save()
            started.set()
            _perform(task, lambda: work(progress))
            save()
        del _running[key(site), task.id]

    threading.Thread(target=run, name=f"task-{task.id}").start()
    started.wait(2)  # so that the service's other processes know of it, unless a long write keeps it waiting
    return task


def _id_from(start: str, site: str) -> str:
    """An id ends in a check, so that a task is known for one even if it was killed before it could be stored."""
    return start + hashlib.sha256(f"{start} {key(site)}".encode()).hexdigest()[:8]


def finish_tasks() -> None:
    """Wait for the work that this process has promised."""
    if _running:
        _log.info("Finishing %s before stopping", counted(len(_running), "task"))
    for thread in threading.enumerate():
        if thread.name.startswith("task-"):
            thread.join()


def _perform(task: Task, work: Callable[[], Mapping[str, object]]) -> None:
    try:
        task.result = dict(work())
    except Refused as refusal:
        task.error, task.problems = str(refusal), refusal.problems
    except Exception:
        _log.exception("Task %s failed", task.id)
        task.error = "The work failed unexpectedly, and nothing was stored. The service's log has the details."
    task.state, task.stage = ("failed", "Failed") if task.error else ("done", "Done")


def _lock_name(task_id: str) -> str:
    return f"task {int(task_id, 16) % _LOCK_SLOTS}"


def get_task(service: Service, site: str, task_id: str) -> Task:
    """A task holds a lock while it runs, so one whose lock is free was cut off."""

    def stored() -> Task:
        with service.database.reading() as tx:
            document = jobs.find_task(tx, key(site), task_id)
        if not document and not (re.fullmatch("[0-9a-f]{24}", task_id) and task_id == _id_from(task_id[:16], site)):
            raise NotFound(f"The site has no task {task_id}.")
        return Task.model_validate_json(document) if document else Task(id=task_id)

    if in_this_process := _running.get((key(site), task_id)):
        return in_this_process
    if (task := stored()).state == "running":
        with service.database.lock(_lock_name(task.id)) as abandoned:
            if abandoned and (task := stored()).state == "running":
                task.state, task.stage = "failed", "Failed"
                task.error = (
                    "The service stopped during this work. It is stored whole or not at all: check, and send it again."
                )
    return task

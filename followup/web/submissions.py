"""A form that is sent twice is carried out once: after a double click, a reload, or an answer that got lost."""

import asyncio
import hashlib
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager
from datetime import timedelta

from fastapi import Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData

from followup.services.context import Service, now
from followup.store.engine.sql import dumps
from followup.store.operations import submissions
from followup.store.operations.submissions import Done

_REMEMBERED_FOR = timedelta(days=7)
_SECONDS_BETWEEN_TRIES = 0.05


def digest_of_form(request: Request, form: FormData) -> str:
    """Each page has a `form_id` of its own. The CSRF token is left out, since signing in again changes it."""
    fields = [
        (name, value if isinstance(value, str) else (value.filename, value.size))
        for name, value in form.multi_items()
        if name != "csrf"
    ]
    return hashlib.sha256(dumps([request.state.caller.name, request.scope["path"], fields]).encode()).hexdigest()


@asynccontextmanager
async def in_turn(service: Service, digest: str) -> AsyncIterator[None]:
    """Wait for any process that is carrying out the same form. The wait holds no thread that the other may need."""
    name = f"form {digest[:3]}"  # few names, so that a SQLite database's folder of lock files stays small
    while True:
        held = ExitStack()
        try:
            if await run_in_threadpool(held.enter_context, service.database.lock(name)):
                yield
                return
        finally:
            await run_in_threadpool(held.close)
        await asyncio.sleep(_SECONDS_BETWEEN_TRIES)


def done_before(service: Service, digest: str) -> Done | None:
    with service.database.reading() as tx:
        return submissions.find(tx, digest)


def remember(service: Service, digest: str, done: Done) -> None:
    with service.database.writing() as tx:
        submissions.add(tx, digest, done, now=now(), forget_before=now(-_REMEMBERED_FOR))

"""The notice of what a form has done. Its words come from the audit entries that were stored, and from nowhere else."""

import base64
from collections import defaultdict
from collections.abc import Sequence
from textwrap import shorten
from urllib.parse import unquote, urlsplit

import orjson
from fastapi import Request, Response

from followup.services.audit_words import ToldEntry
from followup.store.operations.submissions import Done

NOTHING = "Nothing has changed."
_COOKIE = "followup_notice"
_LONGEST = 500  # characters, so that a cookie holds them in any script
_SECONDS_KEPT = 60


def receipt_in_words(receipt: Sequence[ToldEntry]) -> str:
    by_action = defaultdict(list)
    for told in receipt:
        by_action[told.entry["action"]].append(told)
    sentences = [
        f"{first.what}, and {len(others):,} more." if others else first.in_words()
        for first, *others in by_action.values()
    ]
    return " ".join(sentences)


def leave_notice(response: Response, done: Done) -> None:
    """It is shown once, and only on the page that the form leads to."""
    path = unquote(urlsplit(done.address).path)
    words = shorten(done.words, _LONGEST, placeholder=" …")
    value = base64.urlsafe_b64encode(orjson.dumps([path[-200:], words])).decode()
    response.set_cookie(_COOKIE, value, _SECONDS_KEPT, httponly=True, samesite="strict")


def waiting_notice(request: Request) -> str:
    try:
        path, words = orjson.loads(base64.urlsafe_b64decode(request.cookies.get(_COOKIE, "")))
    except (ValueError, TypeError):
        return ""
    return str(words) if request.method == "GET" and path == request.scope["path"][-200:] else ""


def clear_notice(response: Response) -> None:
    response.delete_cookie(_COOKIE)

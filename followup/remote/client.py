"""Asks a web service for JSON: with its certificate checked, without redirects, and trying again within bounds."""

import ssl
import time
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any

import httpx
import orjson

from followup.errors import Refused, RemoteFailure
from followup.secrecy import without_secrets

JsonObject = dict[str, Any]

_PAUSES_SECONDS = (0.5, 1, 2, 4)  # before each further try, where the server names none
_LONGEST_PAUSE_SECONDS = 120
_CURES = {
    401: "Check the secret.",
    403: "Check the secret, and what its user may read.",
    404: "Check the address.",
}


def client_for(ca_file: Path | None, timeout_seconds: float, headers: dict[str, str] | None = None) -> httpx.Client:
    """It trusts the system's certificate authorities, and the company's own in `ca_file`."""
    trusted = ssl.create_default_context()
    try:
        if ca_file:
            trusted.load_verify_locations(ca_file)
    except OSError as error:
        raise Refused(f"FOLLOWUP_CA_FILE names {ca_file}, which is no PEM file of certificates: {error}.") from None
    return httpx.Client(
        verify=trusted, timeout=timeout_seconds, headers={"Accept": "application/json", **(headers or {})}
    )


def get_json(client: httpx.Client, url: httpx.URL) -> JsonObject:
    """A 429, a 5xx and a broken connection are tried again."""
    for pause in _PAUSES_SECONDS:
        try:
            return ask_once(client, "GET", url)
        except _MayPass as fault:
            if (seconds := pause if fault.wait_seconds is None else fault.wait_seconds) > _LONGEST_PAUSE_SECONDS:
                raise
            time.sleep(seconds)
    return ask_once(client, "GET", url)


class BadRequest(RemoteFailure):
    """The server does not take the request as it is put."""


class _MayPass(RemoteFailure):
    def __init__(self, message: str, wait_seconds: float | None = None) -> None:
        super().__init__(message)
        self.wait_seconds = wait_seconds


def ask_once(client: httpx.Client, method: str, url: httpx.URL | str, **request: Any) -> JsonObject:
    host = httpx.URL(url).host
    try:
        answer = client.request(method, url, **request)
    except httpx.HTTPError as error:
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            cure = "If your company's own authority issued it, name that in FOLLOWUP_CA_FILE."
            raise RemoteFailure(f"The certificate of {host} is not trusted: {error}. {cure}") from None
        raise _MayPass(f"{host} gave no whole answer: {without_secrets(error) or type(error).__name__}.") from None
    try:
        reply = orjson.loads(answer.content)
    except orjson.JSONDecodeError:
        reply = None
    if answer.status_code == 200 and isinstance(reply, dict):
        return reply
    if answer.status_code == 200 or answer.is_redirect:
        raise RemoteFailure(f"{host} answered with another page than the data. Check the address and the secret.")
    fault = " ".join(
        filter(None, [f"{host} answered {answer.status_code}.", error_in(reply), _CURES.get(answer.status_code)])
    )
    if answer.status_code == 429 or answer.status_code >= 500:
        raise _MayPass(fault, _wait_seconds(answer.headers.get("retry-after", "")))
    raise (BadRequest if answer.status_code == 400 else RemoteFailure)(fault)


def error_in(reply: object) -> str:
    """The message of an error document, as Maximo, OData and OAuth each write it."""
    while isinstance(reply, dict):
        names = ("error_description", "Error", "oslc:Error", "error", "message", "oslc:message", "value")
        reply = next((reply[name] for name in names if name in reply), None)
    return f"It says: {without_secrets(reply)[:300].rstrip('.')}." if isinstance(reply, str) and reply else ""


def _wait_seconds(retry_after: str) -> float | None:
    if retry_after.isdecimal():
        return int(retry_after)
    try:
        return max((parsedate_to_datetime(retry_after) - datetime.now(UTC)).total_seconds(), 0)
    except (TypeError, ValueError):
        return None

"""Keeps secrets out of the texts that other systems hand us: errors, replies and log lines."""

import re
from urllib.parse import quote, quote_plus

_SHORTEST = 4  # hiding a shorter one wherever it occurs would spell it out
_MARK = "***"
_IN_AN_ADDRESS = re.compile(r"(?<=://)([^/\s:@]*:)[^/\s]*(?=@)")
_AS_A_PARAMETER = re.compile(
    r"(?i)((?:pass(?:word|wd)?|pwd|secret|token|api[_-]?key|maxauth|[?&]code)=)(?:'[^']*'|[^&;\s'\"]+)"
)
_known: set[str] = set()


def keep_secret(*secrets: str | None) -> None:
    """From now on, `without_secrets` hides these, also as they are written in an address."""
    for secret in (secret for secret in secrets if secret and len(secret) >= _SHORTEST):
        _known.update({secret, quote(secret, safe=""), quote_plus(secret), repr(secret)[1:-1]})


def without_secrets(text: object) -> str:
    hidden = str(text)
    for secret in sorted(_known, key=len, reverse=True):
        hidden = hidden.replace(secret, _MARK)
    return masked_address(hidden)


def masked_address(address: str) -> str:
    """Without whatever stands where a password does."""
    return _AS_A_PARAMETER.sub(rf"\1{_MARK}", _IN_AN_ADDRESS.sub(rf"\1{_MARK}", address))

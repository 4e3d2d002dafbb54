"""The ways in which a request is turned down. Each message names the place and the cure."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Problem:
    """Something wrong at one place in a file."""

    line: int | None
    column: str | None
    value: str | None
    message: str

    def __str__(self) -> str:
        place = [f"line {self.line}" if self.line else "", self.column or "", repr(self.value) if self.value else ""]
        where = ", ".join(filter(None, place))
        return f"{where}: {self.message}" if where else self.message


class Refused(Exception):
    """The input cannot be used, and nothing was stored."""

    status = 422

    def __init__(self, message: str, problems: Sequence[Problem] = ()) -> None:
        super().__init__(message)
        self.problems = list(problems)


class NotSignedIn(Refused):
    status = 401


class Forbidden(Refused):
    status = 403


class NotFound(Refused):
    status = 404


class Conflict(Refused):
    status = 409


class Outdated(Conflict):
    """What a change rests on has changed since the caller read it. `problems` say how."""

    def __init__(self, changes: Sequence[str]) -> None:
        problems = [Problem(line=None, column=None, value=None, message=change) for change in changes]
        super().__init__("Nothing was stored, since this has changed after you read it.", problems)


class PassingTrouble(Refused):
    """The fault is this machine's and not the input's, so the same input may work later."""


class TooLarge(Refused):
    status = 413


class Unavailable(Refused):
    status = 503


class TimedOut(Unavailable):
    """The database answers, but has given up on one statement."""


class RemoteFailure(Refused):
    """Another system did not give what was asked of it."""

    status = 502

"""Every error is an RFC 9457 problem document."""

from http import HTTPStatus
from typing import Any

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from followup.errors import Problem, Refused
from followup.intake.columns.guessing.mapping import MappingGuess
from followup.intake.columns.layouts import UnknownLayout
from followup.plant.results.due_tests import DeferralVerdict
from followup.services.imports.design.instrument_index import UndecidedTypes
from followup.services.imports.report import IndexType
from followup.services.runs.deferrals import DeferralRefused

MEDIA_TYPE = "application/problem+json"
_SCHEMA = {"schema": {"$ref": "#/components/schemas/ProblemDocument"}}
PROBLEM_RESPONSES: dict[int | str, dict[str, Any]] = {
    "4XX": {"description": "Refused. Nothing was stored.", "content": {MEDIA_TYPE: _SCHEMA}},
    "503": {"description": "The database cannot be reached.", "content": {MEDIA_TYPE: _SCHEMA}},
}


class ProblemDocument(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    problems: list[Problem] = []
    guess: MappingGuess | None = None  # only where a file's headings are unknown
    types: list[IndexType] | None = None  # only where those of an instrument index need groups
    deferral: DeferralVerdict | None = None  # only where one is refused


def problem_of(error: Exception) -> ProblemDocument:
    status, detail, problems = 500, "The service failed unexpectedly. Its log has the details.", []
    if isinstance(error, Refused):
        status, detail, problems = error.status, str(error), error.problems
    elif isinstance(error, HTTPException):
        status, detail = error.status_code, str(error.detail)
    elif isinstance(error, RequestValidationError):
        faults = (f"{'.'.join(map(str, fault['loc'][1:] or fault['loc']))}: {fault['msg']}" for fault in error.errors())
        status, detail = 422, "; ".join(faults)
    guess = error.guess if isinstance(error, UnknownLayout) else None
    detail = detail.encode(errors="replace").decode()
    return ProblemDocument(
        title=HTTPStatus(status).phrase,
        status=status,
        detail=detail,
        problems=problems,
        guess=guess,
        types=error.types if isinstance(error, UndecidedTypes) else None,
        deferral=error.verdict if isinstance(error, DeferralRefused) else None,
    )


def problem_response(request: Request, error: Exception) -> Response:
    problem = problem_of(error)
    headers = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "5"}}.get(problem.status)
    document = problem.model_dump_json(
        exclude={name for name in ("guess", "types", "deferral") if not getattr(problem, name)}
    )
    return Response(document, problem.status, headers or getattr(error, "headers", None), MEDIA_TYPE)

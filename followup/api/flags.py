"""Flags, and the decisions on them."""

from typing import Literal

from fastapi import Response
from pydantic import BaseModel

from followup.api.bodies import Reasoned
from followup.api.guard import Id, TheCaller, TheService, api_router, needs
from followup.api.lists import List, Paging, Results, RunId, Search, listing_of
from followup.plant.flags import Change, Flag, FlagKind, State, SubjectType, Verdict
from followup.plant.registers import Document
from followup.services import decisions, results
from followup.store.flags import FlagFilter

router = api_router("flags")


class NewDecision(Reasoned):
    decision: Verdict
    revision: int


class Decision(BaseModel):
    id: int
    flag_id: int
    revision: int
    decision: Verdict
    reason: str
    author: str
    made_at: str
    as_of: str
    kind: FlagKind
    subject_type: SubjectType
    subject: str
    changes: list[Change]


@router.get("/flags", **listing_of(Results[Flag]))
@needs("viewer")
def list_flags(
    site: str,
    service: TheService,
    paging: Paging,
    run: RunId = None,
    kind: FlagKind | None = None,
    state: Literal[State, "all"] | None = None,
    subject: str | None = None,
    q: Search = None,
) -> Response:
    """Worst first. Without `state`, those that are not resolved."""
    chosen = FlagFilter([kind] if kind else [], state, subject, search=q)
    return paging.respond(results.list_flags(service, site, run, chosen, paging.window), Flag)


@router.get("/flags/{id}", response_model=Flag)
@needs("viewer")
def get_flag(site: str, id: Id, service: TheService) -> Document:
    return results.get_flag(service, site, id)


@router.post("/flags/{id}/decision", response_model=Flag)
@needs("engineer")
def decide(site: str, id: Id, body: NewDecision, service: TheService, caller: TheCaller) -> Document:
    """Answers 409 for an outdated revision, and for an extension that must wait for another proposal."""
    return decisions.decide(service, site, caller, id, body.decision, body.revision, body.reason)


@router.get("/decisions", **listing_of(List[Decision]))
@needs("viewer")
def list_decisions(site: str, service: TheService, paging: Paging) -> Response:
    return paging.respond(decisions.list_decisions(service, site, paging.window), Decision)


@router.get("/accepted-intervals", **listing_of(List[decisions.AcceptedInterval]))
@needs("viewer")
def list_accepted_intervals(site: str, service: TheService, paging: Paging) -> Response:
    """Each tag that runs on an accepted interval: with `format=csv`, the file for the maintenance system."""
    return paging.cut(decisions.accepted_intervals(service, site), decisions.AcceptedInterval)

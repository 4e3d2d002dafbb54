"""Cases, their flags, and the decisions on them."""

from typing import Literal

from fastapi import Response
from pydantic import Field

from followup.api.bodies import Body, Day, Reasoned, Referenced
from followup.api.lists import List, Paging, Results, listing_of
from followup.api.router import api_router
from followup.http.guard import TheCaller, TheService, needs
from followup.http.parameters import Id, RunId, Search
from followup.plant.results.cases import Case
from followup.plant.results.flags import DecidedFlag, Flag, FlagKind, State, Verdict
from followup.services.results import audit, cases, flags
from followup.services.runs import actions, decisions
from followup.store.operations.audit import AuditEntry
from followup.store.results.cases import CaseFilter
from followup.store.results.decisions import Decision
from followup.store.results.flags import FlagFilter

router = api_router("flags")


class NewDecision(Referenced):
    """`until` is the last day of an acknowledgement: by default in 90 days, or in 7 for a critical flag."""

    decision: Verdict
    revision: int
    until: Day | None = None


class Action(Body):
    """What is not given stays as it is, unless `clear` names it. `done` ends the action."""

    owner: str | None = Field(None, max_length=200)
    due: Day | None = None
    note: str | None = Field(None, max_length=10_000)
    done: bool = False
    clear: list[actions.ActionPart] = []


class Acknowledgement(Reasoned):
    revision: int
    until: Day | None = None


@router.get("/cases", **listing_of(Results[Case]))
@needs("viewer")
def list_cases(
    site: str,
    service: TheService,
    paging: Paging,
    run: RunId = None,
    only_open: bool = False,
    with_action: bool = False,
    q: Search = None,
) -> Response:
    """Each cause with the flags that follow from it. The open ones come first, and among them the worst."""
    chosen = CaseFilter(only_open=only_open, with_action=with_action, search=q)
    return paging.respond(cases.list_cases(service, site, run, chosen, paging.window))


@router.get("/cases/{id}")
@needs("viewer")
def get_case(site: str, id: Id, service: TheService) -> Case:
    return cases.get_case(service, site, id)[0]


@router.post("/cases/{id}/acknowledgement")
@needs("engineer")
def acknowledge_case(site: str, id: Id, body: Acknowledgement, service: TheService, caller: TheCaller) -> Case:
    """Acknowledge all its open flags. Answers 409 for an outdated revision."""
    return decisions.acknowledge_case(service, site, caller, id, body.revision, body.reason, body.until)


@router.post("/cases/{id}/action")
@needs("engineer")
def assign_case(site: str, id: Id, body: Action, service: TheService, caller: TheCaller) -> Case:
    """Give a case an owner, a date or a note."""
    return actions.assign_case(service, site, caller, id, actions.Assignment(**dict(body)))


@router.get("/cases/{id}/notes", **listing_of(List[AuditEntry]))
@needs("viewer")
def list_case_notes(site: str, id: Id, service: TheService, paging: Paging) -> Response:
    return paging.respond_from_whole(audit.action_notes(service, site, id, of_a_case=True))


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
    chosen = FlagFilter(kinds=[kind] if kind else [], state=state, subject=subject, search=q)
    return paging.respond(flags.list_flags(service, site, run, chosen, paging.window))


@router.get("/flags/{id}")
@needs("viewer")
def get_flag(site: str, id: Id, service: TheService) -> Flag:
    return flags.get_flag(service, site, id)


@router.post("/flags/{id}/decision")
@needs("engineer")
def decide(site: str, id: Id, body: NewDecision, service: TheService, caller: TheCaller) -> DecidedFlag:
    """Answers 409 for an outdated revision, and for an extension that must wait or that is unfounded today."""
    return decisions.decide(
        service, site, caller, id, body.decision, body.revision, body.reason, body.until, reference=body.reference
    )


@router.post("/flags/{id}/action")
@needs("engineer")
def assign(site: str, id: Id, body: Action, service: TheService, caller: TheCaller) -> Flag:
    """Give a flag an owner, a date or a note."""
    return actions.assign(service, site, caller, id, actions.Assignment(**dict(body)))


@router.get("/flags/{id}/notes", **listing_of(List[AuditEntry]))
@needs("viewer")
def list_notes(site: str, id: Id, service: TheService, paging: Paging) -> Response:
    """What has been said of its action, newest first. Each entry's `reason` is the note."""
    return paging.respond_from_whole(audit.action_notes(service, site, id))


@router.get("/actions", **listing_of(Results[Flag]))
@needs("viewer")
def list_actions(site: str, service: TheService, paging: Paging, overdue: bool = False) -> Response:
    """The flags that have an owner or a date, the earliest first."""
    return paging.respond(flags.list_actions(service, site, paging.window, overdue=overdue))


@router.get("/decisions", **listing_of(List[Decision]))
@needs("viewer")
def list_decisions(site: str, service: TheService, paging: Paging) -> Response:
    return paging.respond(audit.list_decisions(service, site, paging.window))


@router.get("/accepted-intervals", **listing_of(List[audit.AcceptedInterval]))
@needs("viewer")
def list_accepted_intervals(site: str, service: TheService, paging: Paging) -> Response:
    """Each tag that runs on an accepted interval: with `format=csv`, the file for the maintenance system."""
    return paging.respond_from_whole(audit.accepted_intervals(service, site))

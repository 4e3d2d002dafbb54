"""Who is to deal with a case or a flag, by when, and their notes on it."""

from collections.abc import Collection
from datetime import date
from typing import Literal, NamedTuple, get_args

from followup.errors import Conflict, Refused
from followup.plant.results.cases import Case
from followup.plant.results.flags import Flag
from followup.services.context import Caller, Change, Service
from followup.services.results.cases import find_case
from followup.services.results.flags import find_flag, shown_flag
from followup.services.results.runs import find_run
from followup.store.results import cases, flags

ActionPart = Literal["owner", "due"]
PARTS: tuple[ActionPart, ...] = get_args(ActionPart)


class Assignment(NamedTuple):
    """What is neither given nor cleared stays. `done` ends the action, and leaves the state to a decision."""

    owner: str | None = None
    due: date | None = None
    note: str | None = None
    done: bool = False
    clear: Collection[ActionPart] = ()


def assign(service: Service, site: str, caller: Caller, flag_id: int, asked: Assignment) -> Flag:
    with service.changing(site, caller) as change:
        change.trail.is_about(subject := f"flag {flag_id}")
        flag, run = find_flag(change.tx, change.site, flag_id), find_run(change.tx, change.site, None)
        owner, due = _noted(change, subject, shown_flag(flag, run), asked)
        flags.update_flags(change.tx, [changed := flag._replace(owner=owner, action_due=due)])
        return shown_flag(changed, run)


def assign_case(service: Service, site: str, caller: Caller, case_id: int, asked: Assignment) -> Case:
    with service.changing(site, caller) as change:
        change.trail.is_about(subject := f"case {case_id}")
        case, _ = find_case(change.tx, find_run(change.tx, change.site, None), case_id)
        case.owner, case.action_due = _noted(change, subject, case, asked)
        cases.set_action(change.tx, case_id, case.owner, case.action_due)
        return case


def _noted(change: Change, subject: str, matter: Case | Flag, asked: Assignment) -> tuple[str | None, str | None]:
    """Writes the audit entry, and returns the owner and the date that then hold."""
    owner, note = (asked.owner or "").strip(), (asked.note or "").strip()
    if not (owner or asked.due or note or asked.done or asked.clear):
        raise Refused("Give an owner, a date or a note, or say that the action is done.")
    if matter.state == "resolved" and (owner or asked.due) and not asked.done:
        raise Conflict(f"{subject.capitalize()} is resolved, so it needs no action. You can still add a note.")
    before = {"owner": matter.owner, "due": matter.action_due}
    after = {"owner": owner or matter.owner, "due": asked.due.isoformat() if asked.due else matter.action_due}
    after |= dict.fromkeys(PARTS if asked.done else asked.clear)
    if note or before != after:
        action = "action_done" if asked.done else "note" if before == after else "assign"
        named = {"name": matter.title} if isinstance(matter, Case) else {}
        change.audit(action, subject, note, before=before | named, after=after | named)
    return after["owner"], after["due"]

"""Who is to deal with a flag, by when, and their notes on it."""

from collections.abc import Collection
from datetime import date
from typing import Literal, get_args

from followup.errors import Conflict, Refused
from followup.plant.results.flags import Flag
from followup.services.context import Caller, Service
from followup.services.results.flags import find_flag, shown_flag
from followup.services.results.runs import find_run
from followup.store.results import flags

ActionPart = Literal["owner", "due"]
PARTS: tuple[ActionPart, ...] = get_args(ActionPart)


def assign(
    service: Service,
    site: str,
    caller: Caller,
    flag_id: int,
    *,
    owner: str | None = None,
    due: date | None = None,
    note: str | None = None,
    done: bool = False,
    clear: Collection[ActionPart] = (),
) -> Flag:
    """What is neither given nor cleared stays. `done` ends the action, and leaves the flag's state to a decision."""
    owner, note = (owner or "").strip(), (note or "").strip()
    if not (owner or due or note or done or clear):
        raise Refused("Give an owner, a date or a note, or say that the action is done.")
    with service.changing(site, caller) as change:
        change.trail.is_about(f"flag {flag_id}")
        flag = find_flag(change.tx, change.site, flag_id)
        if flag.state == "resolved" and (owner or due) and not done:
            raise Conflict(f"Flag {flag_id} is resolved, so it needs no action. You can still add a note.")
        changed = flag._replace(owner=owner or flag.owner, action_due=due.isoformat() if due else flag.action_due)
        if done or "owner" in clear:
            changed = changed._replace(owner=None)
        if done or "due" in clear:
            changed = changed._replace(action_due=None)
        before, after = ({"owner": each.owner, "due": each.action_due} for each in (flag, changed))
        action = "action_done" if done else "note" if before == after else "assign"
        if note or before != after:
            flags.update_flags(change.tx, [changed])
            change.audit(action, f"flag {flag_id}", note, before=before, after=after)
        return shown_flag(changed, find_run(change.tx, change.site, None))

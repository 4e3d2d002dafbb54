"""Who is to deal with a flag, by when, and their notes on it."""

from datetime import date

from followup.errors import Conflict, Refused
from followup.plant.results.flags import Flag
from followup.services.context import Caller, Service
from followup.services.results.flags import find_flag, shown_flag
from followup.services.results.runs import find_run
from followup.store.results import flags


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
) -> Flag:
    """What is not given stays as it is. `done` ends the action, and leaves the flag's state to a decision."""
    owner, note = (owner or "").strip(), (note or "").strip()
    if not (owner or due or note or done):
        raise Refused("Give an owner, a date or a note, or say that the action is done.")
    with service.changing(site, caller) as change:
        flag = find_flag(change.tx, change.site, flag_id)
        if flag.state == "resolved" and (owner or due) and not done:
            raise Conflict(f"Flag {flag_id} is resolved, so it needs no action. You can still add a note.")
        changed = flag._replace(
            owner=None if done else owner or flag.owner,
            action_due=None if done else due.isoformat() if due else flag.action_due,
        )
        before, after = ({"owner": each.owner, "due": each.action_due} for each in (flag, changed))
        action = "action_done" if done else "note" if before == after else "assign"
        flags.update_flags(change.tx, [changed])
        change.audit(action, f"flag {flag_id}", note, before=before, after=after)
        return shown_flag(changed, find_run(change.tx, change.site, None))

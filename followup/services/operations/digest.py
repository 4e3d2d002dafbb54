"""Tells people of new cases, overdue actions and failed pulls, by e-mail or webhook."""

import logging
from datetime import timedelta
from itertools import product

from followup.plant.results.cases import Case
from followup.plant.results.flags import Flag
from followup.plant.wording import counted, listed
from followup.remote.recipients import Recipient, recipients_of
from followup.services.context import Service, now, today
from followup.services.imports.sources.source_states import source_states
from followup.services.results.cases import select_cases
from followup.services.results.flags import shown_flag
from followup.store.engine.database import Transaction
from followup.store.engine.sql import EVERYTHING, Window
from followup.store.operations import jobs, sites
from followup.store.operations.jobs import Digest, Setback
from followup.store.operations.sites import StoredSite
from followup.store.results import flags, runs
from followup.store.results.cases import CaseFilter
from followup.store.results.flags import FlagFilter
from followup.store.results.runs import StoredRun

_log = logging.getLogger(__name__)
_MOST_LISTED = 50
_QUICK_TRIES, _FIRST_PAUSE = 3, timedelta(minutes=15)


def send_digests(service: Service, urls: list[str]) -> None:
    """Send each recipient what is new to them at each site. One who was not reached gets it later."""
    with service.database.lock("digest") as is_held:
        with service.database.reading() as tx:
            active = [site for site in sites.all_sites(tx) if is_held and not site.archived]
        for number, url in enumerate(urls, 1):
            for (place, recipient), site in product(enumerate(recipients_of(url), 1), active):
                if not _send(service, site, recipient):
                    where = f"recipient {place} of address {number} in FOLLOWUP_NOTIFY_URLS"
                    _log.warning("The digest of %s did not reach %s, and will be sent again", site.name, where)


def _in_words(case: Case) -> str:
    sifs = f" It affects {listed(case.sifs)}." if case.sifs else ""
    if missing := case.sifs_that_miss:
        sifs += f" {listed(missing)} {'misses its target' if len(missing) == 1 else 'miss their targets'}."
    return f"[{case.severity}] {case.title}. {case.evidence}{sifs} Next: {case.next_step}"


def _overdue_actions(tx: Transaction, run: StoredRun) -> dict[str, str]:
    day = today().isoformat()
    on_flags = flags.list_flags(tx, run.site_id, FlagFilter(action_due_before=day), EVERYTHING).items
    overdue: list[tuple[str, Case | Flag, str]] = [
        *(
            ("case", each, each.title)
            for each in select_cases(tx, run, CaseFilter(action_due_before=day), EVERYTHING).items
        ),
        *(("action", flag := shown_flag(each, run), flag.message) for each in on_flags),
    ]
    return {
        f"{noun} {each.id} {each.action_due}": f"Overdue since {each.action_due}, with {each.owner or 'no owner'}: "
        f"[{each.severity}] {text}"
        for noun, each, text in overdue
    }


def _send(service: Service, site: StoredSite, recipient: Recipient) -> bool:
    """A matter that still stands is repeated in each digest, but causes one only when it is new."""
    failed_pulls = {
        f"pull {state.name} {state.last_good}": f"The pull of {state.name} failed, and covered no day. {state.error}"
        for state in source_states(service, site.name)
        if state.error
    }
    with service.database.reading() as tx:
        if ((setback := jobs.setback(tx, site.id, recipient.target)).next_try or "") > now():
            return True
        run, last = runs.find_run(tx, site.id), jobs.last_digest(tx, site.id, recipient.target)
        last = last if last != Digest() else jobs.last_digest(tx, site.id, recipient.address)
        matters = {"overdue action": _overdue_actions(tx, run) if run else {}, "failed pull": failed_pulls}
        told = frozenset(name for each in matters.values() for name in each)
        if (digest := Digest(max(run.id if run else 0, last.last_run_id), told)) == last:
            return True
        chosen = CaseFilter(opened_after_run=last.last_run_id)
        new = select_cases(tx, run, chosen, Window(_MOST_LISTED)) if run and run.id > last.last_run_id else None
    is_taken = True
    if (new and new.total) or digest.told - last.told:
        counts = {"new case": new.total if new else 0} | {noun: len(each) for noun, each in matters.items()}
        lines = [text for each in matters.values() for text in list(each.values())[:_MOST_LISTED]]
        lines += map(_in_words, new.items if new else ())
        if more := sum(counts.values()) - len(lines):
            lines.append(f"... and {more} more.")
        news = listed([counted(count, noun) for noun, count in counts.items() if count])
        title = f"{site.name}: {news} as of {run.as_of if run else today()}"
        is_taken = recipient.takes(title, "\n\n".join(lines))
    with service.database.writing() as tx:
        outcome = (digest, Setback()) if is_taken else (last, _one_more(setback))
        jobs.save_digest(tx, site.id, recipient.target, *outcome)
    return is_taken


def _one_more(setback: Setback) -> Setback:
    """The pause grows, since a recipient that seems to fail may be getting every copy."""
    failures = setback.failures + 1
    pause = min(_FIRST_PAUSE * 2 ** min(failures - _QUICK_TRIES, 10), timedelta(days=1))
    return Setback(failures, now(pause) if failures >= _QUICK_TRIES else None)

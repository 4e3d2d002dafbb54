"""The flags of a site, as they are now or as a run left them."""

from followup.errors import NotFound
from followup.plant.results.flags import Flag
from followup.services.context import Service, today
from followup.services.listing import Listing, joined
from followup.services.results.runs import about, find_run, reading_run
from followup.store.engine.database import Transaction
from followup.store.engine.sql import EVERYTHING, Window, dumps
from followup.store.operations.sites import StoredSite
from followup.store.results import flags, runs
from followup.store.results.flags import FlagFilter, ListedFlag, StoredFlag
from followup.store.results.runs import Filter, StoredRun


def flag_json(flag: StoredFlag | ListedFlag) -> str:
    """A flag as a run stores it. `last_seen` is left out, since it would make every night's flags differ."""
    identity = {"id": flag.id or None, "revision": flag.revision, "state": flag.state, "first_seen": flag.first_seen}
    handling = {"acknowledged_until": flag.acknowledged_until, "owner": flag.owner, "action_due": flag.action_due}
    return joined(dumps(identity), flag.content, dumps(handling | {"case_id": flag.case_id}))


def _last_seen_on(day: str, flag_text: str) -> str:
    return joined(flag_text, dumps({"last_seen": day}))


def shown_flag(flag: StoredFlag | ListedFlag, current: StoredRun) -> Flag:
    return Flag.model_validate_json(_last_seen_on(flag.last_seen or current.as_of, flag_json(flag)))


def list_flags(
    service: Service,
    site_name: str,
    run_id: int | None = None,
    chosen: FlagFilter | None = None,
    window: Window = EVERYTHING,
) -> Listing[Flag]:
    """The flags as they are now. For another run than the current one, as that run left them."""
    chosen = chosen or FlagFilter()
    with service.reading(site_name) as (tx, site):
        current = runs.find_run(tx, site.id)
        if run_id is not None and (not current or run_id != current.id):
            return _flags_of_run(tx, site, find_run(tx, site, run_id), chosen, window)
        selected = flags.list_flags(tx, site.id, chosen, window)
        texts = [_last_seen_on(flag.last_seen or current.as_of, flag_json(flag)) for flag in selected.items if current]
        return Listing(Flag, texts, total=selected.total, about=about(current, site))


def list_actions(
    service: Service, site_name: str, window: Window = EVERYTHING, *, overdue: bool = False
) -> Listing[Flag]:
    chosen = FlagFilter(with_action=True, action_due_before=today().isoformat() if overdue else None)
    return list_flags(service, site_name, None, chosen, window)


def list_questions(service: Service, site_name: str, run_id: int | None = None) -> Listing[Flag]:
    return list_flags(service, site_name, run_id, FlagFilter(kinds=["question"]))


def open_questions(service: Service, site_name: str, run_id: int | None = None) -> list[Flag]:
    """To acknowledge one answers nothing."""
    return [each for each in list_questions(service, site_name, run_id).items if each.state in ("open", "acknowledged")]


def _flags_of_run(
    tx: Transaction, site: StoredSite, run: StoredRun, chosen: FlagFilter, window: Window
) -> Listing[Flag]:
    narrowed = Filter(
        name=chosen.subject,
        status=None if chosen.state == "all" else chosen.state,
        category=next(iter(chosen.kinds), None),
        but_category=None if chosen.kinds else "question",
        search=chosen.search,
    )
    stored = runs.summaries(tx, run.flags_set, narrowed, window)
    texts = [_last_seen_on(run.as_of, text) for text in stored.items]
    return Listing.of_stored(Flag, texts, total=stored.total, about=about(run, site))


def find_flag(tx: Transaction, site: StoredSite, flag_id: int) -> StoredFlag:
    if not (flag := flags.find_flag(tx, site.id, flag_id)):
        raise NotFound(f"The site '{site.name}' has no flag {flag_id}. List its flags to find the number.")
    return flag


def get_flag(service: Service, site_name: str, flag_id: int) -> Flag:
    with reading_run(service, site_name, None) as (tx, site, run):
        return shown_flag(find_flag(tx, site, flag_id), run)


def open_flag_counts(service: Service, site_name: str) -> dict[str, int]:
    """By kind."""
    with service.reading(site_name) as (tx, site):
        return flags.open_counts(tx, site.id)

"""The cases of a site, as they are now or as a run left them."""

from collections import defaultdict
from collections.abc import Sequence

from followup.errors import NotFound
from followup.plant.results.cases import Case, case_of, cases_of
from followup.plant.results.flags import Flag
from followup.services.context import Service
from followup.services.listing import Listing
from followup.services.results.flags import list_flags, shown_flag
from followup.services.results.runs import about, reading_run
from followup.store.engine.database import Transaction
from followup.store.engine.sql import EVERYTHING, Page, Window
from followup.store.results import cases, flags, runs
from followup.store.results.cases import CaseFilter, StoredCase
from followup.store.results.flags import FlagFilter
from followup.store.results.runs import StoredRun


def list_cases(
    service: Service,
    site_name: str,
    run_id: int | None = None,
    chosen: CaseFilter | None = None,
    window: Window = EVERYTHING,
) -> Listing[Case]:
    """The open ones first, and among them the worst. Those of an earlier run are listed whole."""
    with service.reading(site_name) as (tx, site):
        current = runs.find_run(tx, site.id)
        if run_id is None or (current and run_id == current.id):
            selected = select_cases(tx, current, chosen or CaseFilter(), window) if current else Page([], 0)
            return Listing.of(Case, selected.items, selected.total, about(current, site))
    of_the_run = list_flags(service, site_name, run_id)
    whole = cases_of(of_the_run.items)
    return Listing.of(Case, window.of(whole), len(whole), of_the_run.about)


def select_cases(tx: Transaction, current: StoredRun, chosen: CaseFilter, window: Window) -> Page[Case]:
    stored = cases.list_cases(tx, current.site_id, chosen, window)
    by_case = _flags_by_case(tx, current, [each.id for each in stored.items])
    return Page([_shown(each, by_case[each.id]) for each in stored.items], stored.total)


def find_case(tx: Transaction, current: StoredRun, case_id: int) -> tuple[Case, list[Flag]]:
    """With its flags. One that has ended has those that it ended with."""
    stored = cases.find_case(tx, current.site_id, case_id)
    its_flags = _flags_by_case(tx, current, [case_id])[case_id]
    its_flags = its_flags or _flags_by_case(tx, current, [case_id], "resolved")[case_id]
    if not stored:
        raise NotFound(f"The site has no case {case_id}. List its cases to find the number.")
    if not its_flags:
        raise NotFound(f"The flags of case {case_id} now belong to another case. List the cases to find it.")
    return _shown(stored, its_flags), its_flags


def get_case(service: Service, site_name: str, case_id: int) -> tuple[Case, list[Flag]]:
    with reading_run(service, site_name, None) as (tx, _, run):
        return find_case(tx, run, case_id)


def _flags_by_case(
    tx: Transaction, current: StoredRun, case_ids: Sequence[int], state: str | None = None
) -> dict[int | None, list[Flag]]:
    by_case = defaultdict(list)
    for flag in flags.list_flags(tx, current.site_id, FlagFilter(case_ids=case_ids, state=state), EVERYTHING).items:
        by_case[flag.case_id].append(shown_flag(flag, current))
    return by_case


def _shown(stored: StoredCase, its_flags: Sequence[Flag]) -> Case:
    case = case_of(its_flags)
    case.revision, case.owner, case.action_due = stored.revision, stored.owner, stored.action_due
    return case

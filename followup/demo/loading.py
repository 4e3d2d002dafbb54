"""Loads the made-up plant through the ordinary import."""

from datetime import timedelta

from followup.demo.plant import DAYS, demo_files
from followup.errors import Conflict
from followup.services.context import Caller, Service, today
from followup.services.imports.upload import Upload, import_upload
from followup.services.operations.sites import change_site, list_sites
from followup.services.results.due_tests import DueFilter, list_due
from followup.services.results.flags import list_flags
from followup.services.results.runs import Run
from followup.services.runs.actions import Assignment, assign_case
from followup.services.runs.deferrals import defer
from followup.services.runs.recalculation import recalculate
from followup.store.results.flags import FlagFilter

SITE = "demo"
DESCRIPTION = "A made-up plant: its tags, rates and records are generated, and describe nothing real."


def load_demo(service: Service, caller: Caller) -> Run:
    """Loads it once, with records up to today, and recalculates it. Returns the run."""
    existing = next((site for site in list_sites(service, caller).items if site["site"].lower() == SITE), None)
    if existing and existing["description"] != DESCRIPTION:
        raise Conflict("A site of your own is named 'demo'. Run the demo in another folder or database.")
    if not existing:
        import_upload(
            service, SITE, caller, Upload(demo_files(today()), covers=(today() - timedelta(days=DAYS - 1), today()))
        )
        change_site(service, caller, SITE, description=DESCRIPTION, share_evidence=False)
        return _with_some_work_planned(service, caller)
    return recalculate(service, SITE, caller)


def _with_some_work_planned(service: Service, caller: Caller) -> Run:
    """The first run, with a deferral and an action that is overdue."""
    tags = [test["tag"] for test in list_due(service, SITE, DueFilter(sif="SIF-104", group="ESV")).items]
    defer(service, SITE, caller, tags, today() + timedelta(days=150), "They can only be stroked in the turnaround.")
    run = recalculate(service, SITE, caller)
    (flag,) = list_flags(service, SITE, chosen=FlagFilter(kinds=["beta_above_design"])).items
    action = Assignment("Instrument team", today() - timedelta(days=5), "Fit a dryer to the instrument air.")
    assign_case(service, SITE, caller, flag.case_id or 0, action)
    return run

"""Loads the made-up plant through the ordinary import."""

from datetime import timedelta

from followup.demo.plant import DAYS, demo_files
from followup.errors import Conflict
from followup.services.context import Caller, Service, today
from followup.services.imports.upload import Upload, import_upload
from followup.services.operations.sites import change_site, list_sites
from followup.services.results.runs import Run
from followup.services.runs.recalculation import recalculate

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
        change_site(service, caller, SITE, description=DESCRIPTION)
    return recalculate(service, SITE, caller)

"""The records of tests, demands and bypasses."""

from followup.plant.names import key
from followup.services.context import Service
from followup.services.listing import Listing
from followup.services.results.runs import about, find_run
from followup.services.results.site.registers import tags_of_sif
from followup.store.design import registers
from followup.store.engine.sql import Window
from followup.store.records import events
from followup.store.records.events import Event


def list_events(
    service: Service,
    site_name: str,
    kind: str,
    window: Window,
    *,
    tag: str | None = None,
    group: str | None = None,
    sif: str | None = None,
    search: str | None = None,
    run_id: int | None = None,
) -> Listing[Event]:
    """All of one kind, or those of one tag, group or SIF. With a run, as that run saw them."""
    with service.reading(site_name) as (tx, site):
        subjects = None
        if name := tag or (kind == "demands" and sif):
            register = "sifs" if kind == "demands" else "equipment"
            subjects = [name, registers.registered_name(tx, site.id, register, name) or name]
        elif sif:
            subjects = tags_of_sif(service, site_name, sif)
        elif group:
            subjects = [each["tag"] for _, each in registers.each_tag(tx, site.id) if key(each["group"]) == key(group)]
        run = None if run_id is None else find_run(tx, site, run_id)
        selected = events.list_events(tx, site.id, kind, subjects, search, window, run.data_version if run else None)
        return Listing.of(Event, selected.items, selected.total, about(run, site) if run else None)

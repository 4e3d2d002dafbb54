"""Offers each valve and its solenoid as a test package."""

from pydantic import BaseModel

from followup.plant.connected import connected
from followup.services.context import Service, today
from followup.services.listing import Listing
from followup.services.snapshots import load_design


class PackageOffer(BaseModel):
    """As a row of the equipment register."""

    tag: str
    test_package: str


def package_offers(service: Service, site_name: str) -> Listing[PackageOffer]:
    """Those that stand in one channel, and are in no package yet. The package takes the valve's name."""
    with service.reading(site_name) as (tx, site):
        design = load_design(tx, site, today(), service.policy)
    classes = {name: design.groups[tag.group].equipment_class for name, tag in design.tags.items() if not tag.package}
    pairs = []
    for channel in (
        channel for sif in design.sifs for subsystem in sif.subsystems for channel in subsystem["channels"]
    ):
        names = [member["tag"] for member in channel if member.get("tag") in classes]
        valves = [name for name in names if classes[name].endswith("valve")]
        if len(valves) == 1:
            pairs += [(valves[0], name) for name in names if classes[name] == "final_element"]
    offers = (PackageOffer(tag=tag, test_package=package[0]) for package in connected(pairs) for tag in package)
    return Listing.of(PackageOffer, offers)

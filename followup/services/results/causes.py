"""Why things fail at a site: the counted failures of its groups by mode, cause, model and detection."""

from collections import Counter
from collections.abc import Iterable

from pydantic import BaseModel

from followup.plant.results.groups import TALLIED, GroupInFull
from followup.services.context import Service
from followup.services.listing import Listing
from followup.services.results.runs import about, reading_run, stored_groups


class Tally(BaseModel):
    """The records with one mode, cause, model or way of detection. `groups` has each group's number of them."""

    by: str
    text: str
    du_failures: int = 0
    records: int = 0
    groups: dict[str, int] = {}


def list_causes(service: Service, site_name: str, run_id: int | None = None) -> Listing[Tally]:
    with reading_run(service, site_name, run_id) as (tx, site, run):
        return Listing.of(Tally, tallies_of(stored_groups(tx, run)), about=about(run, site))


def tallies_of(groups: Iterable[GroupInFull]) -> list[Tally]:
    """Of each kind, those with the most DU failures first."""
    tallies: dict[tuple[str, str], Tally] = {}
    for group in groups:
        for by, by_text in group.tallies.items():
            for text, by_class in by_text.items():
                tally = tallies.setdefault((by, text), Tally(by=by, text=text))
                tally.du_failures += by_class.get("DU", 0)
                tally.records += sum(by_class.values())
                tally.groups[group.group] = sum(by_class.values())
    for tally in tallies.values():
        tally.groups = dict(Counter(tally.groups).most_common())
    return sorted(tallies.values(), key=lambda each: (TALLIED.index(each.by), -each.du_failures, -each.records))

"""The scorecard by year: of one site, or of all that the caller may see."""

from collections.abc import Callable, Sequence

import orjson

from followup.plant.results.site import YearScore
from followup.services.context import Caller, Service
from followup.services.listing import Listing
from followup.services.results.runs import about, reading_run
from followup.store.engine.database import Transaction
from followup.store.operations import sites
from followup.store.results import runs
from followup.store.results.runs import StoredRun

_NOT_ADDED_UP: dict[str, Callable[[list[float]], float]] = {
    "review_age_days": max,
    "failure_days": min,
    "test_days": min,
    "demand_days": min,
    "bypass_days": min,
}


class Score(YearScore):
    """A year of one site, or of all together where `site` is null.

    `sifs_off_target` is that of the year's last run. A total is null where the figure is unknown at any site.
    """

    site: str | None


def scores_of(tx: Transaction, site: str, run: StoredRun, last_run: int | None = None) -> list[Score]:
    """Newest first. The runs that were made after `last_run` play no part."""
    summaries = runs.last_summaries_by_year(tx, run.site_id, last_run) | {int(run.as_of[:4]): run.summary}
    scores = [Score(**year, site=site) for year in reversed(orjson.loads(run.scorecard))]
    for score in (score for score in scores if score.year in summaries):
        misses = orjson.loads(summaries[score.year])["sif_statuses"].get("misses", 0)
        score.sifs_off_target = misses if misses or score.failure_days else None
    return scores


def site_scorecard(service: Service, site_name: str, run_id: int | None = None) -> Listing[Score]:
    with reading_run(service, site_name, run_id) as (tx, site, run):
        return Listing.of(Score, scores_of(tx, site.name, run), about=about(run, site))


def company_scorecard(service: Service, caller: Caller) -> Listing[Score]:
    """Each year's total, and after it the sites. A site counts from its first year on, until it is archived."""
    with service.database.reading() as tx:
        visible = [(site, runs.find_run(tx, site.id)) for site in sites.all_sites(tx) if caller.sees(site.name)]
        cards = [(site, {s.year: s for s in scores_of(tx, site.name, run)}) for site, run in visible if run]
    scores = []
    for year in sorted({year for _, card in cards for year in card}, reverse=True):
        of_sites = [
            card.get(year) or Score(year=year, site=site.name)
            for site, card in cards
            if year in card or (not site.archived and year > min(card, default=0))
        ]
        scores += [_total(year, of_sites), *of_sites]
    return Listing.of(Score, scores)


def _total(year: int, scores: Sequence[Score]) -> Score:
    columns = {name: [getattr(score, name) for score in scores] for name in YearScore.model_fields if name != "year"}
    known = {name: _NOT_ADDED_UP.get(name, sum)(values) for name, values in columns.items() if None not in values}
    return Score.model_validate({"year": year, "site": None, **known})

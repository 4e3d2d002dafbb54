"""Everything that a report on one run holds."""

from dataclasses import dataclass

from followup.plant.flags import Flag
from followup.plant.periods import Periods, day_of
from followup.plant.results import GroupInFull, SifInFull
from followup.services.context import Service
from followup.services.imports.past_imports import list_imports
from followup.services.imports.report import StoredImport
from followup.services.results.failures import Failure, select_failures
from followup.services.results.flags import list_flags
from followup.services.results.runs import RunDetail, reading_run, run_detail, stored_groups, stored_sifs
from followup.store.decisions import Decision, list_decisions
from followup.store.failures import Selection
from followup.store.sql import EVERYTHING


@dataclass
class ReportData:
    run: RunDetail
    site_description: str
    groups: list[GroupInFull]
    sifs: list[SifInFull]
    flags: list[Flag]
    decisions: list[Decision]  # oldest first, as are the imports
    failures: list[Failure]  # those that the run counted, as it saw them
    imports: list[StoredImport]

    @property
    def plan(self) -> list[Flag]:
        return [flag for flag in self.flags if flag.changes]

    @property
    def data_quality(self) -> list[Flag]:
        return [flag for flag in self.flags if flag.subject_type == "site"]


def report_data(service: Service, site_name: str, run_id: int | None) -> ReportData:
    with reading_run(service, site_name, run_id) as (tx, site, run):
        groups, sifs = stored_groups(tx, run), stored_sifs(tx, run)
        chosen = Selection(version=run.data_version, counting=True, sort="detected_at")
        failures = select_failures(tx, site, chosen, EVERYTHING).items
        decisions = list_decisions(tx, site.id, EVERYTHING).items
    covered = {group.group: Periods.from_dates(group.covered) for group in groups}
    counted = [failure for failure in failures if day_of(failure["detected_at"]) in covered[failure["group"] or ""]]
    detail = run_detail(run, site)
    last_import = detail["summary"]["last_import"] or 0
    return ReportData(
        run=detail,
        site_description=site.description,
        groups=groups,
        sifs=sifs,
        flags=list_flags(service, site_name, run.id).items,
        decisions=[decision for decision in reversed(decisions) if decision.as_of <= run.as_of],
        failures=sorted(counted, key=lambda failure: failure["group"] or ""),
        imports=[each for each in reversed(list_imports(service, site_name).items) if (each.id or 0) <= last_import],
    )

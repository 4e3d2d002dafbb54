"""Everything that a report on one run holds."""

from dataclasses import dataclass

from followup.plant.coverage.periods import Periods, day_of
from followup.plant.matching.models import ModelKeys
from followup.plant.results.cases import Case, cases_of
from followup.plant.results.flags import Flag
from followup.plant.results.groups import GroupInFull
from followup.plant.results.sifs import SifInFull
from followup.services.context import Service
from followup.services.imports.report import StoredImport
from followup.services.results.flags import list_flags, list_questions
from followup.services.results.reporting.hindsight import TakenOut, imports_as_they_stood, taken_out_by_engineers
from followup.services.results.reporting.prior_use import ModelEvidence, models_of
from followup.services.results.reporting.scorecards import Score, scores_of
from followup.services.results.reporting.standstill import Standstill
from followup.services.results.runs import RunDetail, policy_of, reading_run, run_detail, stored_groups, stored_sifs
from followup.services.results.site.failures import Failure, select_failures
from followup.services.results.site.rules import Rule, shown_rules
from followup.store.engine.sql import EVERYTHING
from followup.store.records.failures import Selection
from followup.store.results.decisions import Decision
from followup.store.results.deferrals import StoredDeferral, all_deferrals


@dataclass
class ReportData:
    run: RunDetail
    site_description: str
    groups: list[GroupInFull]
    sifs: list[SifInFull]
    flags: list[Flag]
    questions: list[Flag]
    decisions: list[Decision]  # oldest first, as are the imports
    failures: list[Failure]  # those that the run counted, as it saw them
    taken_out: list[TakenOut]
    rules: list[Rule]  # those that stood at the run
    deferrals: list[StoredDeferral]  # likewise
    scorecard: list[Score]
    models: list[ModelEvidence]
    imports: list[StoredImport]  # as they stood at the run

    @property
    def cases(self) -> list[Case]:
        return cases_of(self.flags)

    @property
    def plan(self) -> list[Flag]:
        return [flag for flag in self.flags if flag.changes]

    @property
    def data_quality(self) -> list[Flag]:
        return [flag for flag in self.flags if flag.subject_type == "site"]


def report_data(service: Service, site_name: str, run_id: int | None) -> ReportData:
    with reading_run(service, site_name, run_id) as (tx, site, run):
        groups, sifs = stored_groups(tx, run), stored_sifs(tx, run)
        uncounted = [failure_id for group in groups for failure_id in group.uncounted_failure_ids]
        chosen = Selection(version=run.data_version, counting=True, without_ids=uncounted, sort="detected_at")
        failures = select_failures(tx, site, chosen, EVERYTHING).items
        then = Standstill(tx, site, run)
        description, decisions = then.description(), then.decisions()
        flags = [*list_flags(service, site_name, run.id).items, *list_questions(service, site_name, run.id).items]
        flags = then.handled(flags) if then.is_superseded else flags
        detail, taken_out = run_detail(run, site), taken_out_by_engineers(tx, run)
        detail["data_changed"] = then.data_changed
        rules = shown_rules(tx, site.id, run.data_version)
        deferrals = [each for each in all_deferrals(tx, site.id, run.data_version) if each.as_of <= run.as_of]
        scorecard = scores_of(tx, site.name, run, then.last_run)
        imports = imports_as_they_stood(tx, run, detail["summary"]["last_import"] or 0)
    covered = {group.group: Periods.from_dates(group.covered) for group in groups}
    counted = [failure for failure in failures if day_of(failure["detected_at"]) in covered[failure["group"] or ""]]
    policy = policy_of(service, run)
    keys_without_joins = ModelKeys(policy.other_sites.placeholders)  # a later join must not change a past report
    return ReportData(
        run=detail,
        site_description=description,
        groups=groups,
        sifs=sifs,
        flags=[flag for flag in flags if flag.kind != "question"],
        questions=[flag for flag in flags if flag.kind == "question"],
        decisions=decisions,
        failures=sorted(counted, key=lambda failure: failure["group"] or ""),
        taken_out=taken_out,
        rules=rules,
        deferrals=deferrals,
        scorecard=scorecard,
        models=models_of(((site.name, group) for group in groups), policy.rates, keys_without_joins),
        imports=imports,
    )

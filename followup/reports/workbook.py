"""The report as an Excel workbook."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, fields

from followup.plant.registers.design import Group
from followup.plant.results.groups import GroupInFull
from followup.plant.results.sifs import SifInFull
from followup.plant.results.site import YearScore
from followup.reports.rendering import flattened, method_rows
from followup.reports.xlsx_file import Sheet, cell, workbook
from followup.services.results.reporting.prior_use import ModelEvidence
from followup.services.results.reporting.report_data import ReportData
from followup.services.results.reporting.report_scopes import Scoped

Row = Mapping[str, object]

REPORT_TITLE = "SIS follow-up report"
_COLUMNS = {
    "Groups": "group description equipment_class tags exposure_hours credited_hours du_failures dd_failures "
    "safe_failures awaiting_review ccf_failures expected_failures p_value rate_status lambda_design lambda_ml "
    "lambda_upper_70 lambda_upper_90 lambda_interval_90 lambda_bayes lambda_bayes_70 prior_conflict lambda_operational "
    "lambda_operational_70 beta_design beta_observed beta_operational beta_status tests failed_tests "
    "extension_blockers doubted_hours recent_rise tested_hours",
    "SIFs": "sif description required_sil demand_mode method target status achieved_sil pfd_design pfd_operational "
    "pfd_operational_70 pfd_as_tested pfh_design pfh_operational pfh_operational_70 pfh_as_tested fault_tolerance "
    "required_fault_tolerance demands_per_year spurious_trips_per_year spurious_trips_per_year_predicted notes "
    "status_reasons",
    "Structures": "sif subsystem voting channel tag nested_subsystem group current_months",
    "Plan": "flag kind subject state tag group current_months proposed_months",
    "Cases": "id severity title state evidence next_step sifs sifs_that_miss flag_ids first_seen",
    "Flags": "id severity kind subject_type subject state first_seen message acknowledged_until owner action_due "
    "case_id",
    "Decisions": "made_at author decision flag_id revision kind subject as_of reason until changes reference",
    "Failures": "id record_id tag group detected_at restored_at failure_class reason failure_mode detection_method "
    "impact cause ccf_id description file line",
    "Taken out": "id record_id tag group detected_at was now action author at reason description",
    "Standing rules": "id text failure_class groups records author made_at reason",
    "Deferrals": "id tag last_test until as_of author made_at reason reference",
    "Scorecard": " ".join(YearScore.model_fields),
    "Prior use": " ".join(ModelEvidence.model_fields),
    "Covered periods": "group first_day last_day stated",
    "Imports": "id kind file covers provisional rows added updated rejected unmatched author created_at "
    "withdrawn_at checksum groups locations",
    "Data quality": "kind severity state message",
}
_OF_EVENTS = [
    "record_id",
    "subject",
    "at",
    "ended_at",
    "kind",
    "result",
    "value",
    "limit",
    "reason",
    "import_id",
    "line",
]


def report_workbook(data: ReportData, scoped: Scoped | None = None) -> bytes:
    run = {name: value for name, value in data.run.items() if name != "policy"} | {"description": data.site_description}
    rows: dict[str, Iterable[Row]] = {
        "Groups": map(dict, data.groups),
        "SIFs": map(dict, data.sifs),
        "Structures": _structures(data.sifs),
        "Plan": (
            {**dict(flag), **dict(change), "flag": flag.id, "tag": tag}
            for flag in data.plan
            for change in flag.changes
            for tag in change.tags
        ),
        "Cases": map(dict, data.cases),
        "Flags": map(dict, data.flags),
        "Decisions": (dict(each) | {"changes": each.changes_in_words} for each in data.decisions),
        "Failures": data.failures,
        "Taken out": data.taken_out,
        "Standing rules": data.rules,
        "Deferrals": (
            {**dict(each), "tag": tag, "last_test": day}
            for each in data.deferrals
            for tag, day in each.last_tests.items()
        ),
        "Scorecard": map(dict, data.scorecard),
        "Prior use": map(dict, data.models),
        "Covered periods": _periods(data.groups),
        "Imports": map(dict, data.imports),
        "Data quality": map(dict, [*data.data_quality, *data.questions]),
    }
    sheets: dict[str, Sheet] = {
        "Run": (["item", "value"], ((name, cell(name, value)) for name, value in flattened(run)))
    }
    for name, columns in _COLUMNS.items():
        sheets[name] = (columns.split(), _picked(rows[name], columns.split()))
    if scoped:
        unable = ((each.on, each.sif, each.in_words()) for each in scoped.inabilities)
        sheets["Unable to act"] = (["found on", "sif", "because of"], unable)
        for name, events in {"Demands": scoped.demands, "Tests": scoped.tests, "Bypasses": scoped.bypasses}.items():
            sheets[name] = (_OF_EVENTS, _picked(events, _OF_EVENTS))
    design_columns = [field.name for field in fields(Group)] if data.groups else ["group"]
    sheets["Design"] = (design_columns, _picked((asdict(group.design) for group in data.groups), design_columns))
    sheets["Method"] = (["topic", "figure", "how it is computed"], method_rows(data.run["policy"]))
    sheets["Settings"] = (["setting", "value"], flattened(data.run["policy"]))
    return workbook(sheets, REPORT_TITLE)


def _picked(items: Iterable[Row], columns: list[str]) -> Iterator[list[object]]:
    return ([cell(column, item[column]) for column in columns] for item in items)


def _structures(sifs: list[SifInFull]) -> Iterator[Row]:
    """A row for each member of each channel."""
    for sif in sifs:
        schedules = {schedule.tag: schedule for schedule in sif.tags}
        for subsystem in sif.design["subsystems"]:
            for number, channel in enumerate(subsystem["channels"], 1):
                for member in channel:
                    schedule = schedules.get(member.get("tag", ""))
                    yield {
                        "sif": sif.sif,
                        "subsystem": subsystem["name"],
                        "voting": subsystem["voting"],
                        "channel": number,
                        "tag": member.get("tag"),
                        "nested_subsystem": member.get("subsystem"),
                        "group": schedule and schedule.group,
                        "current_months": schedule and schedule.current_months,
                    }


def _periods(groups: list[GroupInFull]) -> Iterator[Row]:
    for group in groups:
        for first, last in group.covered:
            stated = any(start <= first and last <= end for start, end in group.stated)
            yield {"group": group.group, "first_day": first, "last_day": last, "stated": stated}

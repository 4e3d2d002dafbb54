"""The report on a run, as one self-contained HTML file or as a workbook."""

import zipfile
from collections import defaultdict
from pathlib import Path
from typing import Literal

from followup.errors import Conflict
from followup.plant.files import File
from followup.reports import plots
from followup.reports.list_files import list_file
from followup.reports.rendering import environment
from followup.reports.workbook import REPORT_TITLE, report_workbook
from followup.services.context import Service, in_bulk
from followup.services.results.audit import accepted_intervals
from followup.services.results.reporting.report_data import ReportData, report_data
from followup.services.results.reporting.report_scopes import Scope, Scoped, narrowed
from followup.services.runs.approvals import get_change

ReportFormat = Literal["html", "xlsx"]
MEDIA_TYPES = {"html": "text/html", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}
_MOST_PLOTTED = 24


def report(service: Service, site: str, run_id: int | None, form: ReportFormat, scope: Scope | None = None) -> File:
    """With a scope, it is a dossier or the review of a period."""
    with in_bulk():
        whole = report_data(service, site, run_id)
        data, scoped = narrowed(service, whole, scope) if scope else (whole, None)
        content = report_workbook(data, scoped) if form == "xlsx" else _html(data, scoped).encode()
    return File(f"followup-{data.run['site']}-{scoped.title if scoped else data.run['as_of']}.{form}", content)


def change_report(service: Service, site: str, record_id: int, form: ReportFormat) -> File:
    """The document to sign. As a workbook, it is the sheet of its intervals that are in force."""
    record, _, evidence = get_change(service, site, record_id)
    name = f"followup-{site}-change-{record_id}"
    if form == "xlsx":
        if record.state in ("waiting", "rejected"):
            raise Conflict(f"Change {record_id} is {record.state}, so it has no intervals for the maintenance system.")
        sheet = list_file(
            "intervals", accepted_intervals(service, site, record_id), as_workbook=True, title=REPORT_TITLE
        )
        return File(f"{name}.xlsx", sheet.content)
    page = environment().get_template("change.html").render(site=site, record=record, evidence=evidence, base=None)
    return File(f"{name}.html", page.encode())


def is_report_workbook(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return REPORT_TITLE.encode() in archive.read("docProps/core.xml")
    except (zipfile.BadZipFile, KeyError):
        return False


def _html(data: ReportData, scoped: Scoped | None) -> str:
    du_dates = defaultdict(list)
    for failure in data.failures:
        if failure["failure_class"] == "DU":
            du_dates[failure["group"]].append(failure["detected_at"])
    proposed = {flag.subject for flag in data.plan}
    notable = [g for g in data.groups if g.covered and (g.du_failures or g.group in proposed)]
    notable.sort(key=lambda g: (g.group not in proposed, -g.lambda_operational / g.lambda_design))
    figures = [
        (g, plots.cumulative_failures(g, du_dates[g.group]), plots.prior_and_posterior(g))
        for g in notable[:_MOST_PLOTTED]
    ]
    return (
        environment()
        .get_template("report.html")
        .render(data=data, run=data.run, figures=figures, scoped=scoped, base=None)
    )

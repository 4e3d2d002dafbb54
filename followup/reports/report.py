"""The report on a run, as one self-contained HTML file or as a workbook."""

import zipfile
from collections import defaultdict
from pathlib import Path
from typing import Literal

from followup.plant.files import File
from followup.reports import plots
from followup.reports.rendering import environment
from followup.reports.workbook import REPORT_TITLE, report_workbook
from followup.services.context import Service, in_bulk
from followup.services.results.report_data import ReportData, report_data

ReportFormat = Literal["html", "xlsx"]
MEDIA_TYPES = {"html": "text/html", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}
_MOST_PLOTTED = 24


def report(service: Service, site: str, run_id: int | None, form: ReportFormat) -> File:
    with in_bulk():
        data = report_data(service, site, run_id)
        content = report_workbook(data) if form == "xlsx" else _html(data).encode()
    return File(f"followup-{data.run['site']}-{data.run['as_of']}.{form}", content)


def is_report_workbook(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return REPORT_TITLE.encode() in archive.read("docProps/core.xml")
    except (zipfile.BadZipFile, KeyError):
        return False


def _html(data: ReportData) -> str:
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
    return environment().get_template("report.html").render(data=data, run=data.run, figures=figures, base=None)

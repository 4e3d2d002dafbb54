"""Everything that a report on one run holds."""

from dataclasses import dataclass
from operator import itemgetter

import orjson

from followup.plant.periods import Periods, day_of
from followup.plant.registers import Document
from followup.services import past_imports, results
from followup.services.context import Service
from followup.services.records import shown_failure
from followup.store import failures, flags, imports, runs
from followup.store.failures import Selection
from followup.store.sql import EVERYTHING


@dataclass
class ReportData:
    """`groups` include their basis and `sifs` their design. `failures` are those counted, as the run saw them."""

    run: Document
    site_description: str
    groups: list[Document]
    sifs: list[Document]
    flags: list[Document]
    decisions: list[Document]
    failures: list[Document]
    imports: list[Document]

    @property
    def plan(self) -> list[Document]:
        return [flag for flag in self.flags if flag["changes"]]

    @property
    def data_quality(self) -> list[Document]:
        return [flag for flag in self.flags if flag["subject_type"] == "site"]


def report_data(service: Service, site_name: str, run_id: int | None) -> ReportData:
    with results.reading_run(service, site_name, run_id) as (tx, site, run):
        groups, sifs = (
            [orjson.loads(s) | orjson.loads(d) for s, d in runs.details(tx, n)] for n in (run.groups_set, run.sifs_set)
        )
        files = imports.file_names(tx, site.id)
        covered = {group["group"]: Periods.from_dates(group["covered"]) for group in groups}
        chosen = Selection(run.data_version, counting=True, sort="detected_at")
        counted = [
            shown_failure(row, files)
            for row in sorted(failures.list_failures(tx, site.id, chosen, EVERYTHING).items, key=itemgetter("group"))
            if day_of(row["detected_at"]) in covered[row["group"]]
        ]
        decisions = [d for d in flags.list_decisions(tx, site.id, EVERYTHING).items if d["as_of"] <= run.as_of]
        document = results.run_document(run, site, with_policy=True)
    last_import = document["summary"]["last_import"] or 0
    uploads = [entry for entry in past_imports.list_imports(service, site_name).items if entry["id"] <= last_import]
    found = results.list_flags(service, site_name, run.id).items
    return ReportData(document, site.description, groups, sifs, found, decisions[::-1], counted, uploads[::-1])

"""A site driven through the services, in few words."""

import json
from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta

import pytest

from followup.plant.files import File
from followup.plant.results.groups import GroupResult
from followup.plant.results.sifs import SifResult
from followup.services.classing.meanings import Confirmation
from followup.services.context import Caller, Service
from followup.services.imports.earlier import withdrawal
from followup.services.imports.upload import Upload, import_upload
from followup.services.results import audit
from followup.services.results.flags import list_flags
from followup.services.results.runs import get_group, list_results
from followup.services.results.site.events import list_events
from followup.services.results.site.failures import list_failures
from followup.services.review import confirmations, reviews
from followup.services.runs import decisions, recalculation
from followup.store.engine.sql import EVERYTHING
from followup.store.records.failures import Selection
from followup.store.results.flags import FlagFilter
from tests.intake.writers import delimited
from tests.shared import CASES

SMALL = CASES / "small-plant"
YEARS = ("2021-01-01", "2023-12-31")
PERIOD = tuple(map(date.fromisoformat, YEARS))
ENGINEER = Caller("engineer", "engineer")
FAILURES = "record_id,tag,detected_at,failure_mode,detection_method,status,ccf_id\n"


@dataclass
class Site:
    service: Service
    name: str = "main"

    def upload(self, content, covers=None, file="upload.csv", **options):
        files = [File(file, content.encode() if isinstance(content, str) else content)]
        upload = Upload(files, covers=covers and tuple(map(date.fromisoformat, covers)), **options)
        return import_upload(self.service, self.name, ENGINEER, upload).imports[0]

    def report(self, *rows, covers=YEARS, **options):
        """Upload failure records, of which each row may leave the last columns out."""
        return self.upload(FAILURES + "\n".join(rows), covers, kind="failures", **options)

    def describe(self, *texts, tag="20-ESV-001", first=1, **columns):
        """Upload uncoded records with these texts, a month apart and numbered from `first`."""
        rows = [
            (n, tag, date(2021, 1, 1) + timedelta(30 * n % 1095), text, *columns.values())
            for n, text in enumerate(texts, first)
        ]
        return self.upload(delimited([("record_id", "tag", "detected_at", "description", *columns), *rows], ","), YEARS)

    def with_registers(self):
        files = [File(f"{kind}.csv", (SMALL / f"{kind}.csv").read_bytes()) for kind in ("groups", "equipment", "sifs")]
        import_upload(self.service, self.name, ENGINEER, Upload(files))
        return self

    def with_failures(self):
        self.upload((SMALL / "failures.csv").read_bytes(), YEARS, "failures.csv")
        return self

    def run(self, as_of=YEARS[1]):
        return recalculation.recalculate(self.service, self.name, ENGINEER, date.fromisoformat(as_of))

    def group(self, name, run=None):
        return get_group(self.service, self.name, name, run).model_dump(mode="json")

    def results(self, kind, run=None):
        return list_results(self.service, self.name, {"groups": GroupResult, "sifs": SifResult}[kind], run).as_json()

    def figures(self, kind):
        """The results without the ids of flags, which differ from site to site."""
        return [each | {"open_questions": len(each["open_questions"])} for each in self.results(kind)]

    def flags(self, kind=None, subject=None, state=None):
        chosen = FlagFilter(kinds=[kind] if kind else [], state=state, subject=subject)
        return list_flags(self.service, self.name, None, chosen).as_json()

    def failures(self, run=None, **chosen):
        return list_failures(self.service, self.name, Selection(**chosen), run_id=run).items

    def events(self, kind):
        return list_events(self.service, self.name, kind, EVERYTHING).items

    def failure(self, record_id, **chosen):
        (only,) = self.failures(record_id=record_id, **chosen)
        return only

    def review(self, *record_ids, **fields):
        ids = [self.failures(record_id=record_id)[0]["id"] for record_id in record_ids]
        return reviews.review(self.service, self.name, ENGINEER, ids, fields, "Seen in the workshop")

    def unknowns(self):
        return confirmations.list_unknowns(self.service, self.name).items

    def confirm(self, column, text, value):
        meaning = Confirmation(column, text, value)
        confirmations.confirm(self.service, self.name, ENGINEER, [meaning], "Checked in the field")

    def classes(self):
        return Counter(failure["failure_class"] for failure in self.failures())

    def decide(self, flag, verdict, until=None):
        decided = decisions.decide(
            self.service, self.name, ENGINEER, flag["id"], verdict, flag["revision"], "Agreed", until
        )
        return decided.model_dump()

    def questions(self):
        """By cause, those that are open after a new run."""
        self.run()
        return {each["evidence"]["cause"]: each for each in self.flags("question", state="open")}

    def reject_questions(self):
        for question in self.questions().values():
            self.decide(question, "reject")
        return self

    def withdraw(self, report):
        return withdrawal.withdraw(self.service, self.name, ENGINEER, report.id, "A mistake")

    def audit(self):
        return audit.audit_trail(self.service, self.name).items


# The separate implementation lacks doubts, whole intervals of credit and kin tags, so on `valhall` these figures move
# to the cautious side. The credit is whole intervals in seven years: 7 of 12 months, and for PSV 3 of 24. Eight records
# newly wait for review: three failures of level valves that share the number of an LT or an ESDV, a stuck key on a hand
# valve that has the number of a PSV, a dead solenoid of an ESDV, an ESDV that does not show as closed, and an LT that
# "shows wrong".
VALHALL = {
    "ESDV": {"credited_hours": 5 * 7 * 8760, "awaiting_review": 3, "lambda_operational_70": 2.284021e-5},
    "LT": {"credited_hours": 10 * 7 * 8760, "awaiting_review": 17, "lambda_operational_70": 3.426990e-5},
    "PT": {"credited_hours": 32 * 7 * 8760},
    "PLC": {"credited_hours": 7 * 8760},
    "PSV": {
        "credited_hours": 18 * 6 * 8760,
        "awaiting_review": 1,
        "lambda_operational": 2 / (1 / 2e-6 + 18 * 6 * 8760),
        "lambda_operational_70": 1.520527e-6,
    },
    "DISCHARGE-HIGH-PRESSURE": {"pfd_operational_70": 2.153496e-2, "status": "at_risk"},
    "SCRUBBER-LOW-LEVEL": {"pfd_operational_70": 1.205943e-1, "status": "at_risk"},
}


def assert_as_expected(case, groups, sifs):
    """`expected.json` comes from a separate implementation of the method, and has seven digits."""
    expected = json.loads((case / "expected.json").read_text())
    found = {"groups": {g["group"]: g for g in groups}, "sifs": {s["sif"]: s for s in sifs}}
    for kind, items in found.items():
        assert set(items) == set(expected[kind])
        for name, fields in expected[kind].items():
            moved = VALHALL.get(name, {}) if case.name == "valhall" else {}
            assert all(
                (value < fields[field]) == (field in ("credited_hours", "status")) for field, value in moved.items()
            )
            for field, value in (fields | moved).items():
                if field != "group_rule_months":
                    near = pytest.approx(value, rel=1e-5, abs=0) if isinstance(value, float | list) else value
                    assert items[name][field] == near, (name, field)

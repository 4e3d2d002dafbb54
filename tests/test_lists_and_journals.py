"""Files with the traits of public exports. The right results are those of the cases' README."""

from collections import Counter

import pytest

from followup.plant.files import File
from followup.services.imports.upload import Upload, import_upload
from followup.services.results.site.registers import register_rows
from followup.services.review.queue import review_queue
from tests.shared import shared
from tests.sites import ENGINEER, PERIOD

KINDS = {
    "tests": ("tests-",),
    "bypasses": ("journal-all", "bypass-"),
    "demands": ("demands-",),
    "equipment": ("asset-list",),
    "failures": ("odoo", "erpnext", "infor"),
}


class Outcome:
    def __init__(self, site, name):
        kind = next((kind for kind, starts in KINDS.items() if name.startswith(starts)), None)
        file = File(name, (shared("cases/lists-and-journals") / name).read_bytes())
        upload = Upload([file], kind=kind, covers=PERIOD, accept_mapping=True)
        self.site, self.report = site, import_upload(site.service, site.name, ENGINEER, upload).imports[0]
        self.notes = " ".join(self.report.notes)

    def of(self, field):
        return [failure[field] for failure in sorted(self.site.failures(), key=lambda each: each["line"])]

    def days(self, field="detected_at"):
        return [moment and moment[:10] for moment in self.of(field)]

    def classes(self):
        return self.site.classes()

    def queue(self):
        return review_queue(self.site.service, self.site.name).items

    def suggested_du(self):
        return {each["record_id"] for each in self.queue() if each["suggested_class"] == "DU"}

    def events(self, *fields):
        return Counter(tuple(each[field] for field in fields) for each in self.site.events(self.report.kind))

    def results(self):
        return Counter(each["result"] for each in self.site.events("tests"))

    def sif(self, name):
        rows = register_rows(self.site.service, self.site.name, "sifs")
        return [row for row in rows if row["sif"] == name]

    def at_risk(self):
        self.site.run()
        return {sif["sif"] for sif in self.site.results("sifs") if "impaired" in sif["status_reasons"]}


THREE_DAYS, LAST_THREE = ["2021-03-15", "2022-06-20", "2023-10-17"], ["2022-09-02", "2023-02-07", "2023-10-17"]
SIX_RECORDS = (lambda o: (len(o.days()), o.days()[3:]), (6, LAST_THREE))
HALF_IN_REVIEW = (Outcome.classes, {"review": 3, "NA": 3})
FIRST_BYPASS = ("20-ESV-001", "2023-03-14T08:15:00", "2023-03-14T10:15:00")
# By file: what is looked at, and what that must be.
RIGHT = {
    "maximo-tag-in-unread-column.csv": (
        lambda o: (o.classes(), "asset_location" in o.report.mapping["tag"]),
        ({"review": 13}, True),
    ),
    "maximo-work-type-headed-type.csv": (lambda o: (o.report.filtered, o.classes()), (9, {"review": 1})),
    "finding-in-completion-comments.csv": (
        lambda o: (o.queue()[0]["record_id"], o.suggested_du(), {u.text: u.suggestion for u in o.report.unknown_codes}),
        ("310001", {"310001"}, {"CMPLT": "closed", "CANCL": "cancelled"}),
    ),
    "sap-item-text-and-header-code.json": (lambda o: o.of("failure_class"), ["review", "review", "review", "NA"]),
    "sap-iw29-french.csv": (
        lambda o: (o.days(), o.of("status")),
        (["2022-03-14", "2022-08-22", "2022-12-28"], ["open", "open", "closed"]),
    ),
    "sap-iw38-spanish.csv": (
        lambda o: (o.days("restored_at")[:3], o.notes.count("before the detection on line 3")),
        (["2022-03-16", None, "2022-08-23"], 1),
    ),
    "date-in-three-columns.csv": (
        lambda o: (o.classes(), o.days()[::4]),
        ({"review": 5}, ["2022-01-14", "2023-10-23"]),
    ),
    "time-with-colon-milliseconds.csv": (Outcome.days, ["2023-02-28", "2023-02-17", "2023-02-03"]),
    "workbook-zip-times-differ.xlsx": (Outcome.classes, {"DU": 2}),
    "tests-calibration-date.csv": (Outcome.results, {"pass": 4, "fail": 1}),
    "tests-last-cal-date.csv": (lambda o: (o.results(), o.report.mapping["tested_at"]), ({"pass": 3}, ["LastCalDate"])),
    "journal-bypass-on-off.csv": (
        lambda o: set(o.events("subject", "at", "ended_at")),
        {FIRST_BYPASS, ("20-PT-002", "2023-11-21T13:00:00", "2023-11-21T14:30:00")},
    ),
    "journal-all-events.csv": (lambda o: o.events("subject", "at", "ended_at"), {FIRST_BYPASS: 1}),
    "journal-message-with-commas.csv": (
        lambda o: (o.events("subject", "ended_at"), "20-ESV-001" in o.notes and "20-ESV-002" in o.notes),
        ({("20-ESV-001", None): 1, ("20-ESV-002", None): 1}, True),
    ),
    "sif-list-initiating-tags.csv": (
        lambda o: [o.sif(name)[0]["tag"] for name in ("SIF-901", "SIF-902")],
        ["20-PT-010", "20-PT-011"],
    ),
    "sif-list-sil-with-remark.csv": (
        lambda o: (o.sif("SIF-901")[0]["required_sil"], "provisional" in o.notes),
        (1, True),
    ),
    "sif-list-actuators-and-mode.csv": (
        lambda o: (o.sif("SIF-201")[0]["demand_mode"], [o.sif(name)[-1]["tag"] for name in ("SIF-201", "SIF-202")]),
        ("high", ["20-ESV-010", "20-ESV-011"]),
    ),
    "io-list.csv": (
        lambda o: (o.report.kind, {t.type: t.tags for t in o.report.types}),
        ("equipment", {"PT": 2, "ESV": 1}),
    ),
    "asset-list-asset-number.csv": (lambda o: o.report.mapping["tag"], ["Asset Number"]),
    "index-tag-under-longer-heading.csv": (
        lambda o: (o.report.mapping["tag"], sum(each.tags for each in o.report.types)),
        (["Instrumentation_Location"], 3),
    ),
    "backslash-quotes.csv": (
        lambda o: (o.classes(), o.of("description")[2]),
        ({"DU": 3}, 'Stem bent, 2" bypass, 8" main, did not close'),
    ),
    "buddhist-years.csv": (lambda o: (o.classes(), o.days()), ({"DU": 3}, THREE_DAYS)),
    "workbook-1904-plain-serials.xlsx": (lambda o: (o.classes(), o.days()), ({"DU": 3}, THREE_DAYS)),
    "orders-repeated-by-a-join.csv": (lambda o: (len(o.days()), o.of("description")[0]), (3, "Did not close on test")),
    "maximo-text-under-longer-heading.csv": (Outcome.suggested_du, {"22-40011", "23-40102"}),
    "japanese-remedy-taken-as-text.csv": (
        lambda o: ("閉止せず" in o.of("description")[0], o.days("restored_at")),
        (True, ["2022-03-15", "2022-06-21", "2023-02-19"]),
    ),
    "russian-planned-and-actual-dates.csv": (Outcome.days, ["2022-03-14", "2022-06-20", "2023-02-17"]),
    "tests-result-names-the-failure.csv": (Outcome.results, {"pass": 18, "fail": 2}),
    "tests-chinese-actual-and-next-date.csv": (
        lambda o: (o.results(), {at[:4] for (at,) in o.events("at")}),
        ({"pass": 2, "fail": 1}, {"2022"}),
    ),
    "bypass-date-on-taken-as-end.xlsx": (
        lambda o: (o.events("ended_at"), o.at_risk()),
        ({(None,): 5}, {"SIF-101", "SIF-103", "SIF-104"}),
    ),
    "demands-spurious-in-classification.csv": (
        lambda o: o.events("kind", "result"),
        {("real", None): 1, ("spurious", None): 3},
    ),
    "dates-half-swapped-by-excel.xlsx": (lambda o: (max(o.days()), "turned back" in o.notes), ("2022-06-21", True)),
    "tests-dates-half-swapped.xlsx": (
        lambda o: (max(o.events("at")), "turned back" in o.notes),
        (("2023-03-30",), True),
    ),
    "technicians-words.csv": (Outcome.classes, {"review": 8, "NA": 2}),
    "failure-told-in-cause.csv": HALF_IN_REVIEW,
    "sap-description-dot-1.csv": (
        lambda o: (o.classes(), o.of("description")[0]),
        ({"review": 3, "NA": 3}, "Valve failed to close on test"),
    ),
    "tests-pass-after-repair.csv": (lambda o: [each["tag"] for each in o.queue()], ["20-ESV-005"]),
    "tests-accepted-rejected.csv": (Outcome.results, {"pass": 5, "fail": 1}),
    "tests-sap-measurement-documents.csv": (
        lambda o: {each["tag"] for each in o.queue()},
        {"20-ESV-003", "20-ESV-005"},
    ),
    "atlas-failure-in-title.csv": (Outcome.suggested_du, {"2500", "2502", "2504"}),
    "odoo-group-rows.xlsx": SIX_RECORDS,
    "odoo-continuation-rows.csv": SIX_RECORDS,
    "erpnext-export-template.csv": SIX_RECORDS,
    "infor-deadline-as-date.csv": SIX_RECORDS,
}


def test_every_file_has_its_right_result_here():
    assert {path.name for path in shared("cases/lists-and-journals").iterdir()} - {"README.md"} == RIGHT.keys()


@pytest.mark.parametrize("name", RIGHT)
def test_a_file_gives_its_right_result(small, name):
    (looked_at, right), outcome = RIGHT[name], Outcome(small, name)
    assert (looked_at(outcome), outcome.report.rejected) == (right, 0)

"""Uploads of records that repeat, change, overlap or are taken back."""

from datetime import date

import pytest

from followup.errors import Conflict, Refused
from followup.plant.files import File
from followup.services.classing.meanings import Confirmation
from followup.services.imports import periods
from followup.services.imports.earlier import past_imports, rejections
from followup.services.imports.files import read_path
from followup.services.imports.upload import Upload, import_upload
from followup.services.results.runs import get_run
from followup.services.results.site.failures import get_failure
from followup.services.review import confirmations
from tests.sites import ENGINEER, SMALL, YEARS

STUCK = "1,20-ESV-001,2022-04-03,FTC,test"
COUNTS = ("added", "updated", "unchanged", "duplicates", "filtered", "rejected")


def counts(report):
    assert sum(getattr(report, name) for name in COUNTS) == report.rows
    return {name: getattr(report, name) for name in COUNTS if getattr(report, name)}


def test_uploading_a_file_twice_changes_nothing(plant):
    before, run = plant.failures(), plant.run()
    assert counts(plant.upload((SMALL / "failures.csv").read_bytes(), YEARS)) == {"unchanged": 19}
    assert plant.failures() == before and not get_run(plant.service, "main")["data_changed"]
    assert plant.run()["fingerprint"] == run["fingerprint"]


def test_every_row_is_accounted_for(registered):
    registered.report(STUCK, "2,20-ESV-002,2022-05-01,SER", "3,20-ESV-002,2022-06-01,SER")
    rows = ["001,20-esv-001,2022-04-03,FTC,test", "2,20-ESV-002,2022-05-01,FTC", *["4,X,2022-01-01"] * 2, "5,X,never"]
    report = registered.report(*rows)
    assert counts(report) == {"added": 1, "updated": 1, "unchanged": 1, "duplicates": 1, "rejected": 1}
    assert (report.unmatched, report.missing_records) == (1, ["3"])
    assert [registered.failure(own)["failure_class"] for own in "1234"] == ["DU", "DU", "NA", None]


def test_a_record_leads_to_its_file_line_and_cells(plant):
    detail = get_failure(plant.service, "main", plant.failure("10004504")["id"])
    assert (detail["file"], detail["line"], detail["rows"][0]["cells"][-1]) == ("failures.csv", 5, "Reads 12,5 % low")
    assert (
        past_imports.uploaded_file(plant.service, "main", detail["import_id"]).content
        == (SMALL / "failures.csv").read_bytes()
    )


def test_of_an_sap_notifications_items_the_most_severe_stands(registered):
    items = [f"7;20-ESV-001;03.04.2022;{mode}" for mode in ("SER", "AIR", "SPO")]
    registered.upload("\n".join(["Notification;Functional Loc.;Notif.date;Damage Code", *items]))
    assert registered.failure("7")["failure_mode"] == "AIR"


def test_a_dry_run_stores_nothing(service):
    files, _ = read_path(service, SMALL)
    result = import_upload(service, "main", ENGINEER, Upload(files, dry_run=True))
    assert [(report.id, report.kind) for report in result.imports][-1] == (None, "failures")
    assert result.imports[-1].covers == ("2021-02-17", "2023-11-28") and result.imports[-1].unmatched == 1
    with pytest.raises(Refused, match="no site"):
        past_imports.list_imports(service, "main")


def test_headings_alone_say_that_nothing_failed(registered):
    assert counts(registered.report()) == {}
    registered.run()
    assert registered.group("ESV")["exposure_hours"] == 35 * 1095 * 24


def test_no_period_reaches_past_today(registered):
    assert registered.report(covers=("2021-01-01", "2199-01-01")).covers[1] == date.today().isoformat()


def test_a_provisional_period_is_stated_afterwards(registered):
    report = registered.report(STUCK, covers=None)
    registered.run()
    assert registered.flags("data_quality") and registered.group("ESV")["exposure_hours"] == 35 * 24
    periods.state_period(
        registered.service, "main", ENGINEER, report.id, *map(date.fromisoformat, YEARS), None, "Known"
    )
    registered.run()
    assert [flag["evidence"]["cause"] for flag in registered.flags("data_quality")] == ["silent_group"]
    assert registered.group("ESV")["credited_hours"] == 35 * 1095 * 24


def test_withdrawing_restores_records_and_periods(plant):
    plant.run()
    failures, groups = plant.failures(), plant.results("groups")
    wrong = plant.report(STUCK, "10004511,20-ESV-008,2022-06-27,FTC", "9,X,bad", covers=("2015-01-01", YEARS[1]))
    plant.withdraw(wrong)
    plant.run()
    assert (plant.failures(), plant.results("groups")) == (failures, groups)
    with pytest.raises(Conflict):
        plant.withdraw(wrong)


def test_a_record_that_a_later_export_repeats_outlives_its_first_import(registered):
    first, second = registered.report(STUCK), registered.report("2,X,2022-01-01", STUCK)
    registered.withdraw(first)
    failure = registered.failure("1")
    assert (failure["failure_class"], failure["import_id"], failure["line"]) == ("DU", second.id, 3)
    assert get_failure(registered.service, "main", failure["id"])["rows"][-1]["cells"][0] == "1"


def test_records_count_once_their_tag_is_registered_and_follow_their_groups_modes(plant):
    plant.upload("tag,group\n20-XX-900,ESV")
    assert plant.failure("10004506")["failure_class"] == "DU"
    plant.upload("group,dangerous_modes,safe_modes\nESV,SPO,FTC")
    assert [plant.failure(own)["failure_class"] for own in ("10004517", "10004509")] == ["DU", "S"]


def test_a_rejected_row_blocks_extensions_until_corrected_or_dismissed(registered):
    for _ in range(2):
        registered.report("1,20-ESV-001,2022-02-30,FTC", "2,20-ESV-002,soon")
    registered.run()
    assert registered.flags("data_quality")[0]["evidence"]["rejected_rows"] == 2
    registered.report(STUCK)
    (row,) = rejections.list_rejected(registered.service, "main").items
    registered.run()
    assert row["line"] == 3 and "rejected_rows" in registered.group("ESV")["extension_blockers"]
    rejections.dismiss_rows(registered.service, "main", ENGINEER, [row["id"]], "Not a safety device")
    registered.run()
    assert registered.group("ESV")["extension_blockers"] == []


def test_unknown_codes_and_near_misses_wait_for_an_engineer(registered):
    report = registered.report("1,20ESV001,2022-04-03,FTC", "2,20-ESV-002,2022-04-03,Fail too close")
    suggested = [(d.text, d.count, d.suggestion) for d in report.near_miss_tags + report.unknown_codes]
    assert suggested == [("20ESV001", 1, "20-ESV-001"), ("Fail too close", 1, "FTC")]
    assert report.unmatched == 0 and {f["failure_class"] for f in registered.failures(group="ESV")} == {"review"}
    meanings = [
        Confirmation(d.column, d.text, d.suggestion)
        for d in confirmations.list_unknowns(registered.service, "main").items
    ]
    confirmations.confirm(registered.service, "main", ENGINEER, meanings, "As suggested")
    assert {f["failure_class"] for f in registered.failures()} == {"DU"}


@pytest.mark.parametrize(
    ("event", "stand_ins"),
    [
        ("record_id,tag,tested_at,result\nT1,20-ESV-001,2022-03-20,fail", 1),
        ("record_id,sif,occurred_at,result\nD1,SIF-101,2022-03-20,fail", 6),
    ],
)
def test_a_failed_test_or_demand_is_neither_lost_nor_counted_twice(registered, event, stand_ins):
    registered.upload(event, YEARS)
    assert [f["failure_class"] for f in registered.failures()] == ["review"] * stand_ins
    assert get_failure(registered.service, "main", registered.failures()[0]["id"])["rows"][0]["line"] == 2
    registered.report("0,20-ESV-001,2022-04-04,FTC")  # 15 days later
    assert len(registered.failures()) == stand_ins + 1
    registered.report(STUCK)
    assert [f["failure_class"] for f in registered.failures()] == ["DU", "DU"]


def test_a_folder_is_one_transaction(plant):
    files = [
        File("failures.csv", f"record_id,tag,date\n{STUCK[:23]}".encode()),
        File("equipment.csv", b"tag,group\nA,none"),
    ]
    with pytest.raises(Refused):
        import_upload(plant.service, "main", ENGINEER, Upload(files))
    assert len(plant.failures()) == 19

"""What is stored of an upload, and reading it again."""

import sqlite3
from contextlib import closing
from datetime import date, timedelta

import pytest

from followup.errors import Conflict
from followup.intake.columns.profiles import Profile
from followup.plant.columns import COLUMNS
from followup.plant.files import File
from followup.services.imports import profiles
from followup.services.imports.earlier import past_imports, rejections
from followup.services.imports.earlier.reread import reread
from followup.services.imports.upload import Upload, import_upload
from followup.services.results.site.events import list_events
from followup.services.results.site.failures import get_failure
from followup.store import tables
from followup.store.engine.sql import EVERYTHING
from tests.api.clients import client_of
from tests.sites import ENGINEER, FAILURES, SMALL, YEARS, Site

OWN = Profile(
    name="own", columns={"record_id": ["No"], "tag": ["Place"], "detected_at": ["Day"], "failure_mode": ["Code"]}
)
EXPORT = "No,Place,Day,Code,Note\n1,20-ESV-001,2022-04-03,42,a\n2,20-ESV-002,2022-05-03,43,b\n"


def save(site, **changes):
    profiles.save_profile(site.service, site.name, ENGINEER, OWN.model_copy(update=changes), "Mended")


def again(site, *ids, **options):
    return reread(site.service, site.name, ENGINEER, ids, "The profile is mended", **options)


def losses(result):
    return [note for note in result.notes if "no longer" in note]


def classes(site):
    return {failure["record_id"]: failure["failure_class"] for failure in site.failures()}


def test_a_mended_profile_reaches_old_uploads_any_number_of_times_and_reviews_stay(registered):
    save(registered)
    first = registered.upload(EXPORT, YEARS, profile="own")
    registered.review("2", failure_class="NA")
    ids = [failure["id"] for failure in registered.failures()]
    for code, expected, notes in [
        ("FTC", "DU", []),
        ("SPO", "S", ["With this reading, 1 record no longer counts as DU: 1."]),
    ]:
        before = classes(registered)
        save(registered, codes={"failure_mode": {"42": code}})
        assert losses(again(registered, first.id, dry_run=True)) == notes and classes(registered) == before
        (report,) = again(registered, first.id).imports
        assert (report.id, report.covers, classes(registered)) == (first.id, YEARS, {"1": expected, "2": "NA"})
    assert [failure["id"] for failure in registered.failures()] == ids
    assert [entry["action"] for entry in registered.audit()].count("reread") == 2


def test_a_record_whose_derived_id_changes_keeps_its_number_and_its_review(registered):
    save(registered, columns=OWN.columns | {"record_id": []})
    registered.upload(EXPORT, YEARS, profile="own")
    (before,) = registered.failures(tag="20-ESV-002")
    registered.review(before["record_id"], failure_class="DU")
    save(registered)
    assert losses(again(registered)) == []
    assert classes(registered) == {"1": "review", "2": "DU"} and registered.failure("2")["id"] == before["id"]


def test_rows_that_can_now_be_read_are_no_longer_rejected(registered):
    profile = Profile(name="own", kind="tests", columns={"result": ["Verdict"]})
    tests = "id,tag,date,Verdict\n1,20-ESV-001,2022-04-03,kaputt\n2,20-ESV-002,2022-04-03,hm"
    report = registered.upload(tests, YEARS, profile=profile)
    (_, still) = rejections.list_rejected(registered.service, "main").items
    again(registered, report.id, profile=profile.model_copy(update={"codes": {"result": {"kaputt": "fail"}}}))
    assert [row["id"] for row in rejections.list_rejected(registered.service, "main").items] == [still["id"]]
    assert classes(registered) == {"1": "review"}


def test_a_later_export_that_only_repeated_a_record_still_lists_it(registered):
    save(registered, codes={"failure_mode": {"42": "FTC"}})
    first, second = (registered.upload(EXPORT + more, YEARS, profile="own") for more in ("", "\n"))
    save(registered, filters=Profile(name="", filters=[{"column": ["Note"], "drop": ["a"]}]).filters)
    again(registered, first.id)
    assert (registered.failure("1")["failure_class"], registered.failure("1")["import_id"]) == ("DU", second.id)


def test_each_withdrawal_hands_a_record_to_the_next_export_with_that_exports_own_cells(registered):
    save(registered, codes={"failure_mode": {"42": "FTC"}})
    reports = [registered.upload(EXPORT.replace(",a", f",{note}"), YEARS, profile="own") for note in "xyz"]
    save(registered, codes={"failure_mode": {"42": "SPO"}})  # a withdrawal reads them as they were read then
    for withdrawn, following, note in zip(reports, reports[1:], "yz", strict=False):
        registered.withdraw(withdrawn)
        failure = get_failure(registered.service, "main", registered.failure("1")["id"])
        assert (failure["failure_class"], failure["import_id"], failure["rows"][-1]["cells"][-1]) == (
            "DU",
            following.id,
            note,
        )
    with pytest.raises(Conflict, match="is withdrawn"):
        again(registered, reports[0].id)


def test_a_register_is_read_again_without_undoing_what_came_later(small):
    rows = "tag,group,Plats\nA,ESV,north\nB,ESV,south"
    report = small.upload(rows)
    small.upload("tag,location\nB,east")
    profile = Profile(name="own", kind="equipment", columns={"location": ["Plats"]})
    (second,) = again(small, report.id, profile=profile).imports
    assert [str(change) for change in second.changes] == ["A: location (not stated) -> north"]


def test_the_command_and_the_route_read_again(small, command):
    report = small.report("1,20-ESV-001,2022-04-03,FTC")
    assert "Dry run" in command("reread", "--reason", "Upgraded", "--dry-run").out
    answer = client_of(small.service, "engineer").post(f"imports/{report.id}/rereading", json={"reason": "Upgraded"})
    assert answer.json()["imports"][0]["added"] == 1


def test_a_file_sent_again_gives_the_report_that_reading_it_would(registered):
    content = (SMALL / "failures.csv").read_text() + "\n9,20-ESV-001,no date"
    other = Site(registered.service, "other").with_registers()
    reports = []
    for site in (registered, other):
        first = site.upload(content, YEARS)
        if site is other:
            site.review(site.failures()[0]["record_id"], cause="Dirt")  # so its file is read again
        reports.append(site.upload(content, YEARS).model_dump(exclude={"id"}))
        site.withdraw(first)
        assert (len(site.failures()), rejections.list_rejected(site.service, site.name).total) == (19, 1)
    assert reports[0] == reports[1] and reports[0]["added"] == 0


def test_cumulative_exports_take_little_more_room_than_the_last_alone(small):
    """Sorted by tag, so that each month's new rows lie all over the file."""
    rows = [
        f"{n},20-GD-1{n * 7 % 20:02},{date(2021, 1, 1) + timedelta(n // 8)},SER,,closed,{n**3 % 99991}"
        for n in range(8000)
    ]
    exports = [
        FAILURES + "\n".join(sorted(rows[:count], key=lambda row: row.split(",")[1]))
        for count in range(7000, 8001, 250)
    ]

    def stored_bytes():
        with closing(sqlite3.connect(small.service.database.file)) as connection:
            sizes = ["SELECT sum(length(compressed)) FROM uploads", "SELECT sum(length(content)) FROM record_parts"]
            return sum(connection.execute(size).fetchone()[0] for size in sizes)

    reports, sizes = zip(*((small.upload(export, YEARS), stored_bytes()) for export in exports), strict=True)
    assert sizes[-1] < 1.5 * sizes[0]
    assert [past_imports.uploaded_file(small.service, "main", r.id).content.decode() for r in reports] == exports


@pytest.mark.parametrize(
    ("kind", "headings", "then", "now"),
    [
        ("tests", "tag,tested_at,result", "20-ESV-001,2022-04-03,pass", "20-ESV-001,2022-04-05,pass"),
        ("demands", "sif,occurred_at,result", "SIF-101,2022-04-03,pass", "SIF-101,2022-04-05,pass"),
        ("bypasses", "tag,started_at,ended_at", "20-ESV-001,2022-04-03,", "20-ESV-001,2022-04-05,2022-04-06"),
    ],
)
def test_an_old_run_shows_events_as_they_were(registered, kind, headings, then, now):
    registered.upload(f"record_id,{headings}\n1,{then}", YEARS, kind=kind)
    run = registered.run()["id"]
    registered.upload(f"record_id,{headings}\n1,{now}\n2,{now}", YEARS, kind=kind)
    client = client_of(registered.service)
    assert [event["at"] for event in client.get(f"events/{kind}?run={run}").json()["items"]] == ["2022-04-03"]
    assert [event["at"] for event in list_events(registered.service, "main", kind, EVERYTHING).items] == [
        "2022-04-05"
    ] * 2


@pytest.mark.parametrize(
    ("kind", "start"), [("tests", "tag,date,result,Remark\n20-ESV-001"), ("demands", "sif,date,result,Remark\nSIF-101")]
)
def test_a_remark_is_kept_and_shown_also_of_an_upload_from_before_it_was_known(
    small, command, monkeypatch, kind, start
):
    with monkeypatch.context() as earlier_release:
        earlier_release.setitem(COLUMNS, kind, tuple(column for column in COLUMNS[kind] if column.name != "remark"))
        assert small.upload(f"{start},2022-04-03,pass,Greased <b>", YEARS, kind=kind).ignored_columns == ["Remark"]
    with small.service.database.writing() as tx:  # as the migration and the new program leave it
        tx.execute(tables.imports.update().filter_by(kind=kind).values(heard_by=None))
        tx.execute(tables.sites.update().values(rules="of the earlier release"))
    small.run()
    (event,) = client_of(small.service).get(f"events/{kind}?q=greased").json()["items"]
    assert event["remark"] == "Greased <b>" and "Greased <b>" in command("show", kind).out


def test_two_tables_that_disagree_are_no_mere_repeat(small):
    files = [
        File(f"tests {n}.csv", f"id,tag,date,result\n1,20-ESV-001,2022-01-05,{result}".encode())
        for n, result in enumerate(["fail", "pass"])
    ]
    first, _ = (import_upload(small.service, "main", ENGINEER, Upload(files)).imports[0] for _ in range(2))
    small.withdraw(first)
    assert classes(small) == {"1": "review"}


@pytest.mark.parametrize(
    "ids", [("1,2", "2,3"), ("2,10", "2,11"), ("1,9", "2,9")], ids=["exchanged", "split", "joined"]
)
def test_no_review_comes_to_stand_for_other_rows(small, ids):
    save(small)
    rows = [f"{pair},20-ESV-00{n},2022-0{n}-03,FTC" for n, pair in enumerate(ids, 1)]
    small.upload("\n".join(["No,Other,Place,Day,Code", *rows]), YEARS, profile="own")
    small.review("2", failure_class="NA")
    save(small, columns=OWN.columns | {"record_id": ["Other"]})
    with pytest.raises(Conflict, match="'2', which has been reviewed"):
        again(small)


def test_a_review_follows_a_row_that_its_import_only_repeated(small):
    save(small, columns=OWN.columns | {"record_id": []})
    first, second = (small.upload(EXPORT + more, YEARS, profile="own") for more in ("", "\n"))
    small.review(small.failures(tag="20-ESV-001")[0]["record_id"], failure_class="DU")
    save(small)
    again(small, second.id)
    small.withdraw(first)
    assert classes(small) == {"1": "DU", "2": "review"}


def test_a_profile_from_a_file_is_not_taken_for_the_installed_one_of_its_name(small):
    small.upload(
        EXPORT, YEARS, profile=OWN.model_copy(update={"name": "maximo", "codes": {"failure_mode": {"42": "FTC"}}})
    )
    for _ in range(2):
        again(small)
        assert classes(small) == {"1": "DU", "2": "review"}


def test_a_failure_that_another_date_takes_off_the_covered_days_is_named(small):
    save(small)
    small.upload("No,Place,Day,Raised,Code\n1,20-ESV-001,2022-04-03,2019-04-03,FTC", YEARS, profile="own")
    save(small, columns=OWN.columns | {"detected_at": ["Raised"]})
    assert losses(again(small)) == ["With this reading, 1 record no longer counts as DU: 1."]

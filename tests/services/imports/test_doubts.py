"""Doubts from the upload to their end, through each door."""

import json
import re
from datetime import date

from followup.services.imports.periods import state_period
from followup.web.frame import COOKIE, csrf_token
from tests.api.clients import anonymous_client, client_of, token_of
from tests.shared import CASES
from tests.sites import ENGINEER, YEARS, Site
from tests.web.test_pages import sign_in

FOLDER = CASES / "false-comfort"
REGISTERS = [FOLDER / f"plant/{kind}.csv" for kind in ("groups", "equipment", "sifs")]
ONE_AREA, AREA_HOURS = FOLDER / "one-area/4-failures.csv", 30 * 1095 * 24


def registered(service):
    site = Site(service)
    for path in REGISTERS:
        site.upload(path.read_bytes(), file=path.name)
    return site


def hours(site):
    site.run()
    return site.group("ESV")["exposure_hours"] / AREA_HOURS, site.group("ESV")["doubted_hours"] / AREA_HOURS


def test_on_the_command_line(command):
    for path in REGISTERS:
        command("import", path)
    assert (
        "No tag has a record in Area 20, Area 40 and Area 50"
        in command("import", ONE_AREA, "--covers", *YEARS, "--dry-run").err
    )
    assert "no location Area 60" in command("import", ONE_AREA, "--location", "Area 60", status=1).err
    said = command("import", ONE_AREA, "--covers", *YEARS, "--location", "area 30")
    assert "for the tags in Area 30" in said.out and "doubt" not in said.err
    command("cover", 4, *YEARS, "--location", "Area 20", "--location", "Area 30")
    assert f"{AREA_HOURS:,} h in doubt" in command("recalculate", "--as-of", YEARS[1]).out
    (flag,) = (f for f in json.loads(command("show", "flags", "--json").out) if f["kind"] == "data_quality")
    decision = ("decide", flag["id"], "acknowledge", "--revision", 1, "--reason", "Asked for", "--until", "2024-02-01")
    assert "acknowledged until 2024-02-01" in command(*decision).out
    assert command("cover", 4, *YEARS, "--whole-site").out.endswith("2023-12-31.\n")
    command("confirm", "tag", "20-ESY-001", "--reason", "Neither", status=2)
    assert "another device" in command("confirm", "tag", "20-ESY-001", "--another-device", "--reason", "Seen").out


def test_over_http(service):
    site, client = registered(service), client_of(service)
    period = {"covers_from": YEARS[0], "covers_to": YEARS[1]}
    files, form = {"file": ONE_AREA.read_bytes()}, period | {"location": ["Area 20", "Area 30"]}
    (report,) = client.post("imports", files=files, data=form).json()["imports"]
    assert report["locations"] == form["location"] and "in doubt" in report["notes"][0] and hours(site) == (2, 1)
    (flag,) = site.flags("data_quality")
    decision = {"decision": "acknowledge", "revision": 1, "reason": "Asked for", "until": "2024-02-01"}
    assert client.post(f"flags/{flag['id']}/decision", json=decision).json()["acknowledged_until"] == "2024-02-01"
    assert client.post(f"flags/{flag['id']}/decision", json=decision | {"decision": "reject"}).status_code == 422
    assert client.post("imports/4/period", json=period | {"locations": ["Area 30"]}).status_code == 200
    assert hours(site) == (1, 0)
    meaning = {"column": "tag", "text": "20-ESY-001", "reason": "Seen"}
    answers = [client.post("doubts/confirmation", json=meaning | more) for more in ({}, {"another_device": True})]
    assert [answer.status_code for answer in answers] == [422, 204]


def test_in_the_pages(service):
    site, browser = registered(service), anonymous_client(service, headers={"Accept": "text/html"})
    sign_in(browser, token_of(service))
    form = {"csrf": csrf_token(browser.cookies[COOKIE]), "covers_from": YEARS[0], "covers_to": YEARS[1]}
    for location, is_doubted in (("", True), ("Area 30", False)):
        files = {"file": ("export.csv", ONE_AREA.read_bytes())}
        preview = browser.post("/sites/main/upload/check", files=files, data=form | {"location": location}).text
        assert "Confirm and import" in preview and ("hours are in doubt" in preview) == is_doubted
    report = site.upload(ONE_AREA.read_bytes(), YEARS)
    assert hours(site) == (4, 3)
    for page in ("", "/groups", "/groups/ESV", "/report"):
        assert f"{3 * AREA_HOURS:,} h in doubt" in browser.get(f"/sites/main{page}").text
    assert re.search(r'<rect class="doubted"[^>]*height="75.0%"', browser.get("/sites/main/groups/ESV").text)
    limits = {"first": YEARS[0], "last": YEARS[1], "with_limits": "1", "location": "Area 30", "reason": "Filtered"}
    browser.post(f"/sites/main/imports/{report.id}/period", data=form | limits)
    assert hours(site) == (1, 0)


def test_a_doubt_ends_when_the_records_or_the_dates_arrive(service):
    site = registered(service)
    site.upload(ONE_AREA.read_bytes(), YEARS)
    assert site.upload((FOLDER / "control-bad/4-failures.csv").read_bytes(), YEARS).notes == []
    assert hours(site) == (4, 0)
    new = [f"60-ESV-{number},ESV" for number in range(3)]
    report = site.upload("\n".join(["tag,group", *new]))
    assert "3 tags" in report.notes[0] and hours(site) == (4.1, 0.1)
    site.upload("\n".join(["tag,group,in_service_from", *(f"{row},2024-01-01" for row in new)]))
    assert hours(site) == (4, 0)


def test_a_record_counts_only_on_the_days_of_its_own_tag_which_keeps_them_when_it_moves(service):
    site = registered(service)
    site.report("1,20-ESV-001,2022-04-03,FTC", "2,30-ESV-002,2022-04-03,FTC", locations=["Area 20"])
    site.upload("tag,location\n20-ESV-001,Area 30\n30-ESV-002,Area 20")
    assert hours(site) == (1, 0)
    assert [failure["record_id"] for failure in site.failures(site.group("ESV")["run"], group="ESV")] == ["1"]
    assert [flag["evidence"]["cause"] for flag in site.flags("data_quality")] == ["outside_covered_period"]


def test_a_footer_does_not_hide_that_an_export_is_cut_off(service):
    site, export = registered(service), (FOLDER / "cut-off/4-failures.csv").read_text()
    for footer in ("Only the first 500 rows are shown", "Ask for more"):
        report = site.upload(f"{export}{footer}\n", YEARS, f"{footer}.csv")
        assert any(f"{footer}.csv (500 rows)" in note for note in report.notes)


def month_of_records(month, days, tag="PUMP-1"):
    """Of equipment that is not registered, as most of an export is."""
    return [f"{month}-{day},{tag},2023-{month:02}-{day:02},SER" for day in days] + [
        f"{month},20-ESV-001,2023-{month:02}-01,SER"
    ]


APRIL, MAY = ("2023-04-01", "2023-04-30"), ("2023-05-01", "2023-05-31")


def causes(site):
    site.run()
    return {flag["evidence"]["cause"] for flag in site.flags("data_quality")}


def test_last_months_file_sent_again_makes_no_quiet_month(registered):
    april = month_of_records(4, range(1, 30, 3))
    registered.report(*april, covers=APRIL)
    preview = registered.report(*april, covers=MAY, dry_run=True)
    assert "is then too quiet to believe" in preview.notes[0] and "lie outside the stated period" in preview.notes[1]
    assert causes(registered) == set()
    again = registered.report(*april, covers=MAY)
    assert causes(registered) == {"wrong_period"}
    assert registered.group("ESV")["doubted_hours"] == registered.group("ESV")["tags"] * 31 * 24
    days = map(date.fromisoformat, APRIL)
    state_period(registered.service, "main", ENGINEER, again.id, *days, None, "It was April's")
    assert causes(registered) == set()
    registered.report(*april, covers=MAY), registered.report(*april, covers=MAY)
    assert causes(registered) == {"wrong_period"}
    registered.report(*month_of_records(5, [9]), covers=MAY)
    assert causes(registered) == set()


def test_where_a_quiet_month_is_likely_only_the_upload_warns(small):
    """With records on 6 of 30 days, 31 quiet days have the chance (30/61)^6 = 1.4%."""
    april = month_of_records(4, range(1, 30, 5))
    small.report(*april, covers=APRIL)
    assert "lie outside the stated period" in small.report(*april, covers=MAY).notes[0]
    assert causes(small) == set()


def test_the_preview_warns_of_a_hole_and_the_report_names_it(small):
    small.report(*month_of_records(4, [9]), covers=APRIL)
    later = month_of_records(8, [9]), ("2023-08-01", "2023-12-31")
    warning = "No failure records cover 2023-05-01 to 2023-07-31"
    assert warning in small.report(*later[0], covers=later[1], dry_run=True).notes[0]
    small.report(*later[0], covers=later[1])
    assert causes(small) == {"hole"} and warning in client_of(small.service).get("report").text
    small.decide(small.flags("data_quality")[0], "reject")
    assert causes(small) == set() and small.group("ESV")["doubted_hours"] == 0


def test_a_file_without_a_record_in_a_hole_does_not_end_it(small):
    april = "1,20-ESV-001,2022-04-03,SPO"
    small.report(april, covers=("2021-01-01", "2022-04-30"))
    small.report("2,20-ESV-002,2022-07-03,SPO", covers=("2022-06-01", "2023-12-31"))
    for rows, is_doubted in [([april], True), (["3,20-ESV-003,2022-05-09,SPO"], False)]:
        small.report(*rows, covers=("2022-05-01", "2022-05-31"))
        small.run()
        assert any(flag["evidence"]["cause"] == "hole" for flag in small.flags("data_quality")) == is_doubted

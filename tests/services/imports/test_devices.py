"""Aliases, and devices that replace others."""

import pytest

from followup.errors import Refused
from followup.services.results.site.events import list_events
from followup.services.results.site.registers import register_rows
from followup.services.results.site.tags import get_tag
from followup.store.engine.sql import EVERYTHING
from tests.sites import YEARS

HISTORY = "tag,group,in_service_from,in_service_to\n20-ESV-001,ESV,,2022-06-30\n20-ESV-001,BDV,2022-07-01,"


def test_an_alias_is_simply_the_tag_in_stored_and_later_records(registered):
    registered.report("1,XV-17,2022-04-03,FTC")
    registered.upload("tag,aliases\n20-ESV-001,XV-17; 10004711")
    registered.report(
        "2,000000000010004711,2022-08-03,FTC", "3,xv-17;20-ESV-001,2022-10-03,FTC", "4,XV17,2023-01-01,FTC"
    )
    classed = {f["record_id"]: (f["tag"], f["failure_class"]) for f in registered.failures()}
    assert classed == dict.fromkeys("123", ("20-ESV-001", "DU")) | {"4": ("20-ESV-001", "review")}
    assert get_tag(registered.service, "main", "xv-17").tag == "20-ESV-001"


@pytest.mark.parametrize(
    "content",
    [
        "tag,aliases\n20-ESV-002,XV-17",
        "tag,aliases\n20-ESV-002,xv 17",
        "tag,aliases\n20-ESV-002,20-ESV-003",
        "tag,aliases\n20-ESV-002,OLD-1",
        "tag,group\nXV-17,ESV",
    ],
)
def test_an_alias_that_could_mean_two_tags_is_refused(small, content):
    small.upload("tag,aliases\n20-ESV-001,XV-17")
    small.confirm("tag", "OLD-1", "20-ESV-004")
    with pytest.raises(Refused) as refusal:
        small.upload(content)
    assert {(p.line, "could mean both" in p.message) for p in refusal.value.problems} == {(2, True)}


def test_a_replaced_devices_hours_and_failures_stay_with_its_group(registered):
    registered.report("1,20-ESV-001,2022-07-01,FTF", "2,20-ESV-001,2022-07-02,FTF")
    registered.upload("record_id,tag,tested_at,result\nT,20-ESV-001,2021-05-01,fail", YEARS)
    registered.run()
    before = {name: registered.group(name) for name in ("ESV", "BDV")}
    replacement = registered.upload(HISTORY)
    registered.run()
    old, new, hours_of_the_new = registered.group("ESV"), registered.group("BDV"), (184 + 365) * 24
    assert old["exposure_hours"] == before["ESV"]["exposure_hours"] - hours_of_the_new
    assert new["exposure_hours"] == before["BDV"]["exposure_hours"] + hours_of_the_new
    assert [(g["du_failures"], g["awaiting_review"], g["tests"]) for g in (old, new)] == [(1, 1, 1), (1, 0, 0)]
    causes = [flag["evidence"].get("cause") for flag in registered.flags("data_quality")]
    assert "outside_service_period" not in causes  # the failure on the day of the replacement is the old device's
    assert (old["tags"], new["tags"]) == (before["ESV"]["tags"] - 1, before["BDV"]["tags"] + 1)
    assert registered.group("ESV", registered.run("2022-01-01")["id"])["tags"] == before["ESV"]["tags"]

    registered.withdraw(replacement)
    assert {failure["group"] for failure in registered.failures()} == {"ESV"}


def test_a_single_row_corrects_the_latest_device_and_periods_may_not_overlap(small):
    small.upload(HISTORY)
    small.upload("tag,model\n20-ESV-001,V2")
    devices = get_tag(small.service, "main", "20-ESV-001").devices
    assert [(device["group"], device["model"] == "V2") for device in devices] == [("ESV", False), ("BDV", True)]
    for content in ("tag,in_service_from\n20-ESV-001,2022-06-30", HISTORY.replace("2022-06-30", "")):
        with pytest.raises(Refused) as refusal:
            small.upload(content)
        assert "in_service_from" in refusal.value.problems[0].message


def test_an_accepted_interval_stays_with_the_old_device(plant):
    plant.run()
    plant.decide(plant.flags("shorten_interval", "BDV")[0], "accept")
    plant.upload(HISTORY.replace("ESV-001", "BDV-002").replace(",ESV,", ",BDV,"))
    devices = get_tag(plant.service, "main", "20-BDV-002").devices
    assert [bool(device["interval_history"]) for device in devices] == [True, False]


def test_losing_an_alias_names_the_du_failures_that_go_with_it(small):
    small.upload("tag,aliases\n20-ESV-001,INLET")
    small.report("77,INLET,2022-04-03,FTC")
    assert "no longer counts as DU: 77" in " ".join(small.upload("tag,aliases\n20-ESV-001,").notes)


def test_a_replacement_stands_where_the_old_device_stood(small):
    small.upload("tag,location\n20-ESV-001,Inlet")
    small.upload("tag,group,in_service_from,in_service_to\n20-ESV-001,ESV,,2022-01-31\n20-ESV-001,BDV,2022-02-01,")
    rows = register_rows(small.service, "main", "equipment")
    assert [row["location"] for row in rows if row["tag"] == "20-ESV-001"] == ["Inlet"] * 2


def test_a_passed_test_is_of_the_tag_that_it_names_and_not_also_of_an_alias_beside_it(small):
    small.upload("tag,aliases\n20-ESV-001,100471")
    small.upload("record_id,tag,tested_at,result\n1,20-ESV-002;100471,2022-04-03,pass", YEARS)
    assert [test["subject"] for test in list_events(small.service, "main", "tests", EVERYTHING).items] == ["20-ESV-002"]

"""Journals of control systems, in several makers' manners. All are made up."""

import pytest

from followup.intake.columns.profiles import JournalRules
from tests.api.clients import client_of
from tests.sites import YEARS

ON, OFF = "2023-03-14T08:15:07", "2023-03-14T10:15:42"
MANNERS = {
    "a state of its own": "Time,Point,Parameter,State\n{on},20-PT-001,MOS,Active\n{off},20-PT-001,MOS,Inactive",
    "old and new values": "Stamp,Module,Attribute,Old value,New value\n"
    "{on},20-PT-001,BYPASS,0,1\n{off},20-PT-001,BYPASS,1,0",
    "a change in one cell": "Stamp,Module,Attribute,Change\n"
    "{on},20-PT-001,OVR,OFF -> ON\n{off},20-PT-001,OVR,ON -> OFF",
    "a message": "Tag,Date,Description\n20-PT-001,{on},Bypass on\n20-PT-001,{off},Bypass on 20-PT-001 removed",
    "a path": "When;Object;Value\n{on};A20/20-PT-001/BYP;TRUE\n{off};A20/20-PT-001/BYP;FALSE",
    "an alarm": "Time,Source,Message,State,Priority\n"
    "{on},20-PT-001,Input bypassed,ALM,1\n{off},20-PT-001,Input bypassed,RTN,1\n"
    "2023-03-14T11:00:03,20-PT-001,Input bypassed,ACK,1",
    "German": "Zeit;Herkunft;Ereignis;Zustand\n{on};20-PT-001;Brückung;kommt\n{off};20-PT-001;Brückung;geht",
}
JOURNAL = "Time,Point,Parameter,State\n"


def bypasses(site):
    return [(each["subject"], each["at"], each["ended_at"]) for each in reversed(site.events("bypasses"))]


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("manner", MANNERS)
def test_an_on_and_an_off_are_one_bypass(small, manner, newest_first):
    headings, *rows = MANNERS[manner].format(on=ON, off=OFF).split("\n")
    small.upload("\n".join([headings, *(rows[::-1] if newest_first else rows)]), YEARS, accept_mapping=True)
    assert bypasses(small) == [("20-PT-001", ON, OFF)]


def test_they_pair_across_uploads_in_any_order_and_part_again_on_a_withdrawal(registered):
    march = JOURNAL + f"{ON},20-PT-001,MOS,ON\n2023-03-20T09:00:01,20-PT-002,PVHI,ON"
    april = JOURNAL + "2023-04-01T00:00:09,20-PT-002,PVHI,OFF\n2023-04-03T09:00:09,20-PT-001,MOS,OFF"
    later = registered.upload(april, ("2023-04-01", "2023-04-30"), accept_mapping=True)
    assert bypasses(registered) == [("20-PT-001", "2023-04-01T00:00:09", "2023-04-03T09:00:09")]  # on from its start
    for _ in range(2):
        registered.upload(march, ("2023-03-01", "2023-03-31"))
        assert bypasses(registered) == [("20-PT-001", ON, "2023-04-03T09:00:09")]
    registered.withdraw(later)
    assert bypasses(registered) == [("20-PT-001", ON, None)]


def test_a_state_that_is_not_understood_leaves_it_on_and_is_asked_about(small):
    rows = [f"2023-03-{day}T08:00:01,20-PT-001,MOS,{state}" for day, state in enumerate(["ON", "OFF"] * 3 + ["S2"], 10)]
    assert small.upload(JOURNAL + "\n".join(rows), YEARS, accept_mapping=True).unread_columns
    assert bypasses(small)[-1] == ("20-PT-001", "2023-03-16T08:00:01", None)


TRIPS = JOURNAL + "\n".join(
    [
        f"{ON},20-LT-001,HOLD,ON",
        *(f"2023-05-20T03:10:1{n},20-PT-00{n},PAHH TRIP,ON" for n in (1, 2)),
        "2023-05-20T03:40:00,20-PT-001,PAHH TRIP,OFF",
    ]
)


@pytest.mark.parametrize("way", ["command", "route"])
def test_the_user_says_once_which_events_are_bypasses_and_which_are_trips(small, command, tmp_path, way):
    if way == "command":
        (tmp_path / "events.csv").write_text(TRIPS)
        command("import", "events.csv", "--accept-mapping", "--bypass-event", "hold", "--trip-event", "trip")
    else:
        said = {"accept_mapping": True, "bypass_event": "hold", "trip_event": "trip"}
        assert client_of(small.service).post("imports", files={"file": ("events.csv", TRIPS)}, data=said).is_success
    later = small.upload(TRIPS.replace("2023-", "2022-").replace("20-LT-001", "20-LT-002"), YEARS, kind="demands")
    assert [(each["subject"], each["at"][:10]) for each in small.events("demands")] == [
        ("SIF-101", "2023-05-20"),
        ("SIF-101", "2022-05-20"),
    ]
    assert [tag for tag, *_ in bypasses(small)] == ["20-LT-002", "20-LT-001"]
    small.withdraw(later)
    assert (len(small.events("demands")), len(bypasses(small))) == (1, 1)


def test_a_journals_profile_takes_further_events(small):
    small.upload(MANNERS["a state of its own"].format(on=ON, off=OFF), YEARS, accept_mapping=True)
    small.upload(TRIPS, YEARS, events=JournalRules(trips=["trip"]))
    small.upload(TRIPS.replace("2023-", "2022-"), YEARS)
    assert len(small.events("demands")) == 2


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (
            "Point,Since,Why,State\n"
            "20-PT-001,2023-03-14 08:00,Bypass for flushing,Removed\n20-PT-002,2023-03-15 09:00,Repair,Active",
            "bypasses",
        ),
        (
            "tag,date,description\n"
            "20-ESV-001,2023-03-14 08:15:07,Bypass valve leaks\n20-ESV-002,2023-03-15 09:00:11,Stuck",
            None,
        ),
    ],
)
def test_a_list_that_only_speaks_of_a_bypass_loses_no_row(small, content, kind):
    assert small.upload(content, YEARS, kind=kind, accept_mapping=True).added == 2

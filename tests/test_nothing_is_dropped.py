"""Wherever bad news stands, it holds an extension back. And a sound plant is asked once, and then left in peace."""

import random
from datetime import date, timedelta

import pytest

from followup.errors import Refused
from tests.intake.writers import delimited
from tests.sites import YEARS

VALVES = [f"20-ESV-{n:03}" for n in range(1, 81)]
PHRASES = ["Did not close", "valve passing", "stuck open", "schließt nicht", "failed to closed", "lukker ikke"]
# The headings that users have, among them those of every column that could acquit a record.
HEADINGS = """Status|Impact|Priority|Cost centre|Remarks|Reported by|Work centre|failure_class|cause|Result|Detection|
ZZ01|Long text|Systemstatus|Location|Failure mode|Comments|Type|Description"""


def with_valves(site):
    site.upload("group,equipment_class,lambda_du,beta,test_interval_months\nESV,shutdown_valve,2e-6,0.1,12")
    site.upload("tag,group\n" + "".join(f"{tag},ESV\n" for tag in VALVES))
    return site


def has_a_plain_extension(site):
    site.run()
    return any(not flag["open_questions"] for flag in site.flags("extend_interval"))


def day(number, of):
    return date(2021, 1, 1) + timedelta(number * 1094 // of)


def rows_of(kind, bad_cell, phrase):
    """Every seventh row has the phrase in place of one cell."""
    headings, usual = {
        "failures": ("record_id tag detected_at failure_mode description status cause", "SER Paint closed Wear"),
        "tests": ("record_id tag tested_at result remark as_left", "pass Routine pass"),
    }[kind]
    rows = [[f"R{n}", VALVES[n], day(n, 49), *usual.split(), "Crew A"] for n in range(49)]
    for row in rows[3::7] if phrase else ():
        row[bad_cell] = phrase
    return [[*headings.split(), "Crew"], *rows]


def test_the_plant_of_the_next_test_gets_a_plain_extension_without_its_phrases(site):
    with_valves(site).upload(delimited([row[:-1] for row in rows_of("failures", 0, None)], ","), YEARS)
    assert has_a_plain_extension(site)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_no_cell_and_no_heading_hides_a_dangerous_phrase(site, seed):
    """Whatever is then asked about the columns is waved through, so only what was heard can hold the extension back."""
    chance, kind = random.Random(seed), "tests" if seed % 3 == 0 else "failures"
    with_valves(site)
    if kind == "tests":
        site.upload(delimited([row[:-1] for row in rows_of("failures", 0, None)], ","), YEARS)
    width = len(rows_of(kind, 0, None)[0])
    headings, *rows = rows_of(
        kind, seed // 3 % width if seed % 3 < 2 else chance.randrange(width), chance.choice(PHRASES)
    )
    unused = [each for each in HEADINGS.replace("\n", "").split("|") if each.lower() not in headings]
    for position, heading in zip(chance.sample(range(width), 2), chance.sample(unused, 2), strict=True):
        headings[position] = heading
    try:
        site.upload(delimited([headings, *rows], ","), YEARS, kind=kind, accept_mapping=True)
    except Refused:
        site.upload(delimited([rows_of(kind, 0, None)[0], *rows], ","), YEARS, kind=kind)
    for cause, question in site.questions().items():
        if cause == "unread_columns":
            site.decide(question, "reject")
    assert not has_a_plain_extension(site)


WORK = [
    "Yearly proof test, check that valve closes within 10 s",
    "Seat leak test",
    "Repaint actuator",
    "Replace missing tag plate",
    "Function test: verify valve does not stick",
    "No fault found",
    "Grease gland",
    "Insulation damaged",
]
EXPORTS = {
    "SAP": lambda n, tag, on, text: {
        "Notification": 10_000_000 + n,
        "Notifictn type": ("M1", "M2", "M3")[n % 3],
        "Description": text,
        "Functional Loc.": tag,
        "Notif.date": f"{on:%d.%m.%Y}",
        "Damage code": "SER",
        "System status": "NOCO" if n % 9 else "OSNO",
        "Main work ctr": "INST",
        "Cost Center": "Leak team",
        "Priority": "3-Medium",
        "Fails to close": "No",
        "Revision": f"TA{on.year}",
    },
    "Maximo": lambda n, tag, on, text: {
        "Work Order": f"WO{n}",
        "Description": text,
        "Location": tag,
        "Reported Date": on,
        "Problem Code": "SER",
        "Status": "CLOSE" if n % 9 else "APPR",
        "Work Type": ("PM", "CM")[n % 2],
        "Failure Class": "VALVES",
        "Crew": "Leak team",
        "Fails to close": "No",
        "Task": "Stroke the valve; if it does not close, raise a work order",
    },
}


@pytest.mark.parametrize("system", EXPORTS)
def test_a_sound_plant_is_asked_once_and_its_harmless_records_stay_out_of_the_queue(site, system):
    with_valves(site)
    for number, year in enumerate((2021, 2022, 2023)):
        numbers = range(number * 120, number * 120 + 120)
        records = [EXPORTS[system](n, VALVES[n % 80], day(n, 359), WORK[n % len(WORK)]) for n in numbers]
        content = delimited([list(records[0]), *(list(record.values()) for record in records)], ",")
        assert site.upload(content, (f"{year}-01-01", f"{year}-12-31")).profile == system.lower()
        assert list(site.questions()) == ([] if number else ["unread_columns"])
        site.reject_questions()
    assert len(site.failures()) == 360 and site.failures(queued=True) == []
    assert has_a_plain_extension(site) and [flag["kind"] for flag in site.flags()] == ["extend_interval"]

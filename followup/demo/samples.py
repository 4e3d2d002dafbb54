"""The tutorial's files: a small made-up plant as a new user has it, with plain lists and uncoded work orders."""

import random
from collections.abc import Iterator
from datetime import date, timedelta

from followup.demo.files import made_up_file
from followup.plant.files import File

_Row = dict[str, object]
_YEARS = 6
_SIFS = 40
_GROUPS: list[_Row] = [
    {"group": group, "description": text, "equipment_class": kind, "lambda_du": rate, "beta": beta}
    for group, text, kind, rate, beta in [
        ("PT", "Pressure transmitters", "transmitter", 5e-7, "5%"),
        ("ESV", "Shutdown valves", "shutdown_valve", 1e-6, "10%"),
        ("PLC", "Safety controllers", "logic_solver", 5e-8, "5%"),
    ]
]
_ROUTINE = {"PT": ["Replace tag plate", "Tighten cable gland"], "ESV": ["Yearly greasing", "Touch up paint"]}
_DANGEROUS = ["Valve did not close at test", "Did not close on test, stem seized", "Stuck open, actuator spring broken"]


def sample_files(today: date) -> list[File]:
    """In the order in which to upload them. The name of a file of records gives its period, which ends yesterday."""
    first, last = today - timedelta(days=365 * _YEARS), today - timedelta(days=1)
    orders, period = _work_orders(first, last), f"{first} to {last}"
    of_the_tank_farm = [order for order in orders if str(order["Plant item"]).startswith("30-")]
    tables = {
        "groups": [group | {"test_interval_months": 12} for group in _GROUPS],
        "instrument index": list(_index()),
        "SIF list": list(_sif_list()),
        f"work orders {period}": [order for order in orders if order not in of_the_tank_farm],
        f"tank farm orders {period}": of_the_tank_farm,
        f"proof tests {period}": list(_tests(first, last, orders)),
    }
    return [made_up_file(f"{number} {name}", rows) for number, (name, rows) in enumerate(tables.items(), 1)]


def _tags_of(sif: int) -> list[str]:
    """Two transmitters and a valve."""
    area = 10 if sif <= 15 else 20 if sif <= 30 else 30
    return [f"{area}-PT-{100 + sif}A", f"{area}-PT-{100 + sif}B", f"{area}-ESV-{100 + sif}"]


def _index() -> Iterator[_Row]:
    locations = {"10": "Separation", "20": "Compression", "30": "Tank farm"}
    for sif in range(1, _SIFS + 1):
        tags = _tags_of(sif)
        for tag in [*tags, tags[0].replace("-PT-1", "-PT-5")[:-1], tags[2].replace("ESV", "FT")]:
            kind, service = tag.split("-")[1], "trip" if tag in tags else "control"
            yield {"Tag No": tag, "Type": kind, "Service": f"Vessel {sif} {service}", "Location": locations[tag[:2]]}
    yield {"Tag No": "10-PLC-001", "Type": "PLC", "Service": "Shutdown system", "Location": locations["10"]}


def _sif_list() -> Iterator[_Row]:
    for sif in range(1, _SIFS + 1):
        *sensors, valve = _tags_of(sif)
        yield {
            "SIF No": f"SIF-{sif:02}",
            "Description": f"High pressure in vessel {sif}",
            "Target SIL": 2 if sif <= 2 else 1,
            "Initiators": ", ".join(sensors),
            "Initiator voting": "1oo2",
            "Logic solver": "10-PLC-001",
            "Final elements": valve,
        }


def _test_days(sif: int, first: date, last: date) -> list[date]:
    """Once a year, with the SIFs spread over the months."""
    latest = last - timedelta(days=9 * sif - 5)
    return [day for years in range(_YEARS + 1) if (day := latest - timedelta(days=365 * years)) >= first]


def _work_orders(first: date, last: date) -> list[_Row]:
    """The valves fail far more often than designed, and the transmitters do not."""
    rng, work = random.Random(1), []
    for sif in range(1, _SIFS + 1):
        sensor, twin, valve = _tags_of(sif)
        for tag in (sensor, twin, valve, valve):
            if rng.random() < 0.7:
                day = first + (last - first) * rng.random()
                work.append((day, tag, rng.choice(_ROUTINE[tag.split("-")[1]])))
        if sif % 5 == 3:
            work.append((_test_days(sif, first, last)[sif // 5 % _YEARS], valve, rng.choice(_DANGEROUS)))
    return [
        {
            "Job ref": f"J{7001 + number}",
            "Plant item": tag,
            "Logged": day,
            "Wanted by": day + timedelta(days=30),
            "What was seen": text,
            "Spend": rng.randrange(80, 4000),
        }
        for number, (day, tag, text) in enumerate(sorted(work))
    ]


def _tests(first: date, last: date, orders: list[_Row]) -> Iterator[_Row]:
    failed = {(order["Plant item"], order["Logged"]) for order in orders if order["What was seen"] in _DANGEROUS}
    days = {tag: _test_days(sif, first, last) for sif in range(1, _SIFS + 1) for tag in _tags_of(sif)}
    for tag, its_days in (days | {"10-PLC-001": _test_days(10, first, last)}).items():
        for day in its_days:
            result = "fail" if (tag, day) in failed else "pass"
            yield {"record_id": f"{tag}/{day}", "tag": tag, "tested_at": day, "result": result}

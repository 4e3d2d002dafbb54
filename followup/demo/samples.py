"""The tutorial's documents: a small made-up plant as a contractor and a maintenance system deliver it."""

import random
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from followup.demo.files import made_up_file
from followup.plant.files import File

_Row = dict[str, object]
_YEARS = 6
_SIFS = range(1, 41)
_AREAS = {"10": "Separation", "20": "Compression", "30": "Tank farm"}
_TYPES = {"PT": "Pressure transmitter", "XV": "Shutdown valve", "XY": "Solenoid", "FT": "Flow transmitter"}
_DESIGN_VALUES = {"Shutdown valve": 1000, "Solenoid": 300, "Pressure transmitter": 500, "Logic solver": 50}  # in FIT
_ROUTINE = {"PT": ["Replace tag plate", "Tighten cable gland"], "XV": ["Grease the stem", "Touch up paint"]}
_DANGEROUS = ["Valve did not close at test", "Did not close on test, stem seized", "Stuck open, actuator spring broken"]


def sample_files(today: date) -> list[File]:
    """The export's name gives its period, which ends yesterday."""
    first, last = today - timedelta(days=365 * _YEARS), today - timedelta(days=1)
    tables: dict[str, Sequence[_Row]] = {
        "instrument index": list(_index()),
        "SIF list": list(_sif_list()),
        f"work orders {first} to {last}": _work_orders(first, last),
        "design values": [{"Group": name, "λDU [FIT]": fit, "β": "5%"} for name, fit in _DESIGN_VALUES.items()],
    }
    return [made_up_file(name, list(rows)) for name, rows in tables.items()]


def _tags_of(sif: int) -> list[str]:
    """Two transmitters, a valve and its solenoid."""
    area, loop = 10 if sif <= 15 else 20 if sif <= 30 else 30, 100 + sif
    return [f"{area}-PT-{loop}A", f"{area}-PT-{loop}B", f"{area}-XV-{loop}", f"{area}-XY-{loop}"]


def _type_code(tag: str) -> str:
    return tag.split("-")[1]


def _index() -> Iterator[_Row]:
    for sif in _SIFS:
        tags = _tags_of(sif)
        for tag in [*tags, f"{tags[0][:2]}-PT-{500 + sif}", f"{tags[0][:2]}-FT-{500 + sif}"]:
            yield {
                "Tag No": tag,
                "Instrument type": _TYPES[_type_code(tag)],
                "Service": f"Vessel {sif}",
                "Area": _AREAS[tag[:2]],
                "System": "ESD" if tag in tags else "PCS",
                "Make": f"Maker {_type_code(tag)[0]}",
                "Model": f"{_type_code(tag)} 20",
            }


def _sif_list() -> Iterator[_Row]:
    for sif in _SIFS:
        sensor, _, valve, _ = _tags_of(sif)
        yield {
            "SIF No": f"SIF-{sif:02}",
            "Description": f"High pressure in vessel {sif}",
            "Required RRF": 110 if sif <= 2 else 35,
            "Initiators": f"{sensor}/B",
            "Initiator voting": "1oo2",
            "Logic solver": "ESD-1",
            "Final elements": valve,
            "Test interval": "1 year",
        }


def _test_days(sif: int, first: date, last: date) -> list[date]:
    """Once a year, with the SIFs spread over the months."""
    latest = last - timedelta(days=9 * sif - 5)
    return [day for years in range(_YEARS + 1) if (day := latest - timedelta(days=365 * years)) >= first]


def _work_orders(first: date, last: date) -> list[_Row]:
    """The valves fail far more often than designed, and the rest does not."""
    rng, work = random.Random(1), [(day, "ESD-1", "Yearly proof test") for day in _test_days(10, first, last)]
    for sif in _SIFS:
        tags, days = _tags_of(sif), _test_days(sif, first, last)
        work += [(day, tag, "Yearly proof test") for tag in tags for day in days]
        for tag in (tag for tag in tags[:3] if rng.random() < 0.7):
            work.append((first + (last - first) * rng.random(), tag, rng.choice(_ROUTINE[_type_code(tag)])))
        if sif % 5 == 3:
            work.append((days[sif // 5 % _YEARS], tags[2], rng.choice(_DANGEROUS)))
    return [
        {"Job ref": f"J{7001 + number}", "Plant item": tag, "Logged": day, "Finished": day, "What was seen": text}
        for number, (day, tag, text) in enumerate(sorted(work))
    ]

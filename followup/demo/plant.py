"""A made-up gas plant with eight years of records, generated from a seed as the files that a user would upload."""

import random
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from followup.demo.files import made_up_file
from followup.plant.files import File

DAYS = 2922
_TANK_FARM = {"FD": 80}  # a group's last so many tags stand there, and the export of failures leaves them out

_SLOWING = "22-ESV-1071"  # its closing time grows from test to test
_LAST_TEST_MISSED = ("20-PSV-1201", "21-PSV-1202")
_Row = dict[str, object]


class _Function(NamedTuple):
    """A safety function, of which the plant has several copies."""

    copies: int
    sil: int
    description: str
    sensor_group: str
    sensor_voting: str
    final_groups: tuple[str, ...]  # in series in each channel
    final_voting: str


class _Group(NamedTuple):
    """A group's design, with how many tags it has and how often and how they fail."""

    group: str
    description: str
    equipment_class: str
    tags: int
    lambda_du: float
    lambda_dd: float
    lambda_s: float
    beta: float
    test_interval_months: int
    du_failures: int
    mode: str


_GROUPS = [
    _Group(
        group="ESV",
        description="Shutdown valves",
        equipment_class="shutdown_valve",
        tags=180,
        lambda_du=2e-6,
        lambda_dd=0,
        lambda_s=1.5e-6,
        beta=0.1,
        test_interval_months=12,
        du_failures=21,
        mode="FTC",
    ),
    _Group(
        group="BDV",
        description="Blowdown valves",
        equipment_class="blowdown_valve",
        tags=60,
        lambda_du=2.5e-6,
        lambda_dd=0,
        lambda_s=1.5e-6,
        beta=0.1,
        test_interval_months=12,
        du_failures=19,
        mode="FTO",
    ),
    _Group(
        group="PSV",
        description="Relief valves",
        equipment_class="relief_valve",
        tags=240,
        lambda_du=2e-6,
        lambda_dd=0,
        lambda_s=1e-6,
        beta=0.05,
        test_interval_months=24,
        du_failures=29,
        mode="FTO",
    ),
    _Group(
        group="DV",
        description="Deluge valves",
        equipment_class="deluge_valve",
        tags=12,
        lambda_du=2.2e-6,
        lambda_dd=0,
        lambda_s=5e-7,
        beta=0.1,
        test_interval_months=6,
        du_failures=1,
        mode="FTO",
    ),
    _Group(
        group="SOV",
        description="Solenoid valves",
        equipment_class="final_element",
        tags=140,
        lambda_du=6e-7,
        lambda_dd=0,
        lambda_s=1e-6,
        beta=0.1,
        test_interval_months=12,
        du_failures=5,
        mode="FTF",
    ),
    _Group(
        group="PT",
        description="Pressure transmitters",
        equipment_class="transmitter",
        tags=300,
        lambda_du=5e-7,
        lambda_dd=1e-6,
        lambda_s=4e-7,
        beta=0.06,
        test_interval_months=12,
        du_failures=9,
        mode="LOO",
    ),
    _Group(
        group="LT",
        description="Level transmitters",
        equipment_class="transmitter",
        tags=90,
        lambda_du=1e-6,
        lambda_dd=1.5e-6,
        lambda_s=8e-7,
        beta=0.06,
        test_interval_months=12,
        du_failures=8,
        mode="NOO",
    ),
    _Group(
        group="TT",
        description="Temperature transmitters",
        equipment_class="transmitter",
        tags=110,
        lambda_du=3e-7,
        lambda_dd=8e-7,
        lambda_s=3e-7,
        beta=0.06,
        test_interval_months=12,
        du_failures=2,
        mode="LOO",
    ),
    _Group(
        group="GD",
        description="Gas detectors",
        equipment_class="detector",
        tags=560,
        lambda_du=1.2e-6,
        lambda_dd=2e-6,
        lambda_s=6e-7,
        beta=0.07,
        test_interval_months=6,
        du_failures=11,
        mode="NOO",
    ),
    _Group(
        group="FD",
        description="Flame detectors",
        equipment_class="detector",
        tags=300,
        lambda_du=5e-7,
        lambda_dd=1.5e-6,
        lambda_s=6e-7,
        beta=0.07,
        test_interval_months=12,
        du_failures=6,
        mode="NOO",
    ),
    _Group(
        group="PLC",
        description="Safety logic solvers",
        equipment_class="logic_solver",
        tags=8,
        lambda_du=1e-7,
        lambda_dd=2e-6,
        lambda_s=5e-7,
        beta=0.05,
        test_interval_months=12,
        du_failures=0,
        mode="NOO",
    ),
]
_TEXTS = {
    "FTC": ["Stopped short of closed in the stroke test", "Stem seized, freed by hand", "Actuator spring broken"],
    "FTO": ["Did not open in the test", "Stuck in its seat", "Exhaust port blocked by corrosion"],
    "FTF": ["Plunger stuck, did not vent", "No reaction when de-energised"],
    "LOO": ["Reads low at the trip point", "Impulse line partly blocked"],
    "NOO": ["No response in the test", "Output frozen"],
}
_FUNCTIONS = [
    _Function(
        copies=24,
        sil=2,
        description="High pressure trip",
        sensor_group="PT",
        sensor_voting="2oo3",
        final_groups=("ESV", "SOV"),
        final_voting="1oo2",
    ),
    _Function(
        copies=14,
        sil=1,
        description="Low level trip",
        sensor_group="LT",
        sensor_voting="1oo1",
        final_groups=("ESV", "SOV"),
        final_voting="1oo1",
    ),
    _Function(
        copies=10,
        sil=1,
        description="High temperature trip",
        sensor_group="TT",
        sensor_voting="1oo2",
        final_groups=("ESV", "SOV"),
        final_voting="1oo1",
    ),
    _Function(
        copies=16,
        sil=2,
        description="Isolation on gas",
        sensor_group="GD",
        sensor_voting="2oo6",
        final_groups=("ESV", "SOV"),
        final_voting="1oo2",
    ),
    _Function(
        copies=6,
        sil=1,
        description="Deluge on fire",
        sensor_group="FD",
        sensor_voting="2oo4",
        final_groups=("DV",),
        final_voting="1oo1",
    ),
    _Function(
        copies=8,
        sil=1,
        description="Blowdown on fire",
        sensor_group="FD",
        sensor_voting="2oo3",
        final_groups=("BDV",),
        final_voting="1oo1",
    ),
    _Function(
        copies=1,
        sil=2,
        description="Compressor blowdown",
        sensor_group="PT",
        sensor_voting="1oo2",
        final_groups=("BDV",),
        final_voting="1oo2",
    ),
    _Function(
        copies=1,
        sil=2,
        description="Flare drum high level trip",
        sensor_group="LT",
        sensor_voting="1oo2",
        final_groups=("ESV",),
        final_voting="1oo1",
    ),
]


def _tag(group: str, number: int) -> str:
    return f"{20 + number % 4}-{group}-{1001 + number}"


def demo_files(last_day: date) -> list[File]:
    plant = _Plant(random.Random(61511), last_day - timedelta(days=DAYS - 1))
    rows = {"groups": _groups(), "equipment": _equipment(), "sifs": _sifs()} | plant.records()
    return [made_up_file(kind, list(each)) for kind, each in rows.items()]


def _groups() -> Iterator[_Row]:
    for design in _GROUPS:
        columns = {
            name: value for name, value in design._asdict().items() if name not in ("tags", "du_failures", "mode")
        }
        yield columns | {
            "mttr_hours": 24,
            "source": "made up for the demo",
            "demand_test_coverage": 1 if design.group == "SOV" else "",
        }


def _equipment() -> Iterator[_Row]:
    for design in _GROUPS:
        for number in range(design.tags):
            location = f"Module {number % 60 + 1}" if number < _exported(design) else "Tank farm"
            make = {
                "manufacturer": f"Maker {'AB'[number % 3 // 2]}",
                "model": f"{design.group}-{number % 3 // 2 + 1}00",
            }
            yield {"tag": _tag(design.group, number), "group": design.group, "location": location, **make}


def _exported(design: _Group) -> int:
    return design.tags - _TANK_FARM.get(design.group, 0)


def _sifs() -> Iterator[_Row]:
    free = {design.group: iter(range(design.tags)) for design in _GROUPS}
    functions = [function for function in _FUNCTIONS for _ in range(function.copies)]
    for number, function in enumerate(functions):
        sif: _Row = {
            "sif": f"SIF-{101 + number}",
            "required_sil": function.sil,
            "description": function.description,
            "design_demands_per_year": 0.5,
        }
        sif["target_pfd"] = 2.5e-3 if function.description == "Compressor blowdown" else ""
        for subsystem, voting, groups in (
            ("sensors", function.sensor_voting, (function.sensor_group,)),
            ("logic", "1oo1", ("PLC",)),
            ("final elements", function.final_voting, function.final_groups),
        ):
            for channel in range(int(voting[-1])):
                for group in groups:
                    tag = _tag(group, number % 8 if group == "PLC" else next(free[group]))
                    yield sif | {"subsystem": subsystem, "voting": voting, "channel": channel + 1, "tag": tag}


class _Plant:
    def __init__(self, rng: random.Random, first_day: date) -> None:
        self.rng, self.first_day = rng, first_day
        self.failures: list[_Row] = []
        self.failed_tests: set[tuple[str, int]] = set()
        self.test_days = {
            _tag(design.group, n): self._schedule(design, n) for design in _GROUPS for n in range(design.tags)
        }

    def _schedule(self, design: _Group, number: int) -> list[int]:
        step = design.test_interval_months * 365 / 12
        first = step * (0.03 + 0.92 * (number // 6 % 12) / 12)  # so that some tests fall due in most months
        return [
            round(first + step * turn) + self.rng.randrange(20) for turn in range(96 // design.test_interval_months)
        ]

    def _on(self, day: int) -> date:
        return self.first_day + timedelta(days=day)

    def _fail(self, tag: str, day: int, mode: str, method: str, text: str, **more: str) -> None:
        times = {
            "detected_at": f"{self._on(day)} 08:00",
            "restored_at": f"{self._on(day)} {self.rng.randrange(11, 22)}:00",
        }
        self.failures.append(
            {
                "tag": tag,
                **times,
                "failure_mode": mode,
                "detection_method": method,
                "description": text,
                "status": "closed",
                **more,
            }
        )
        if method == "test":
            self.failed_tests.add((tag, day))

    def records(self) -> dict[str, Iterator[_Row]]:
        for design in _GROUPS:
            self._add_failures(design)
        for number in range(42, 46):
            tag = _tag("BDV", number)
            self._fail(
                tag,
                self.test_days[tag][5],
                "FTO",
                "test",
                "Actuator iced in a cold spell",
                ccf_id="ICE-1",
                cause="Wet instrument air",
            )
        self._fail(_tag("LT", 50), DAYS - 90, "AIR", "observation", "Differs from the sight glass")
        self._fail(_tag("LT", 61), DAYS - 41, "", "observation", "Sluggish, to be checked")
        self._fail(_tag("ESV", 170), DAYS - 33, "DOP", "inspection", "Closes in 48 s, limit 45 s", impact="degraded")
        self._fail(_tag("PT", 200).replace("-", ""), DAYS - 20, "LOO", "observation", "Zero has drifted")
        self.failures.sort(key=lambda row: str(row["detected_at"]))
        numbered: Iterator[_Row] = ({"record_id": 40_000_001 + n} | row for n, row in enumerate(self.failures))
        return {"failures": numbered, "tests": self._tests(), "demands": self._demands(), "bypasses": self._bypasses()}

    def _add_failures(self, design: _Group) -> None:
        """DU failures, spread evenly over the tests that find them, and the harmless records around them."""
        rng, tags = self.rng, _exported(design)
        for turn, number in enumerate(rng.sample(range(tags), design.du_failures)):
            tag = _tag(design.group, number)
            day = self.test_days[tag][int((turn + rng.random()) / design.du_failures * len(self.test_days[tag]))]
            self._fail(
                tag,
                day,
                design.mode,
                "test",
                rng.choice(_TEXTS[design.mode]),
                cause=rng.choice(["Corrosion", "Wear", "Contamination"]),
            )
        others = [
            (design.lambda_dd, "NOO", "diagnostic", "Fault alarm in the control room"),
            (design.lambda_s, "SPO", "observation", "Operated with no demand"),
            (5e-7, "SER", "inspection", "Loose cable gland"),
        ]
        for rate, mode, method, text in others:
            for _ in range(round(rate * tags * DAYS * 24 * rng.uniform(0.6, 1.1))):
                self._fail(_tag(design.group, rng.randrange(tags)), rng.randrange(DAYS), mode, method, text)

    def _tests(self) -> Iterator[_Row]:
        noise = random.Random(0)
        for tag, days in self.test_days.items():
            for turn, day in enumerate(days[:-1] if tag in _LAST_TEST_MISSED else days):
                result = "fail" if (tag, day) in self.failed_tests else "pass"
                row: _Row = {"record_id": f"{tag}/{turn + 1}", "tag": tag, "tested_at": self._on(day), "result": result}
                if "-ESV-" in tag and result == "pass":
                    seconds = 24 + turn * 2.7 if tag == _SLOWING else 22 + int(tag[-1]) + noise.uniform(-1, 1)
                    row |= {"value": round(seconds, 1), "limit": 45, "unit": "s"}
                yield row

    def _demands(self) -> Iterator[_Row]:
        solenoids = {row["sif"]: row["tag"] for row in _sifs() if "-SOV-" in str(row["tag"])}
        for number in range(120):
            sif, day = f"SIF-{101 + self.rng.randrange(80)}", self._on(self.rng.randrange(DAYS))
            yield {
                "record_id": f"D-{number + 1}",
                "sif": sif,
                "occurred_at": day,
                "kind": "spurious" if number % 4 == 0 else "real",
                "result": "pass",
                "tags": solenoids.get(sif, ""),
            }

    def _bypasses(self) -> Iterator[_Row]:
        for number in range(60):
            tag, day = _tag("PT", self.rng.randrange(70)), self._on(self.rng.randrange(DAYS))
            yield {
                "record_id": f"B-{number + 1}",
                "tag": tag,
                "started_at": f"{day} 09:00",
                "ended_at": f"{day} 13:00",
                "reason": "Calibration",
            }

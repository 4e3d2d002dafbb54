"""A made-up gas plant with eight years of records, generated from a seed as the files that a user would upload."""

import csv
import io
import random
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from followup.intake.reading import File

DAYS = 2922

_Row = dict[str, object]


class _Kind(NamedTuple):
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


_KINDS = [
    _Kind("ESV", "Shutdown valves", "shutdown_valve", 180, 2e-6, 0, 1.5e-6, 0.1, 12, 21, "FTC"),
    _Kind("BDV", "Blowdown valves", "blowdown_valve", 60, 2.5e-6, 0, 1.5e-6, 0.1, 12, 19, "FTO"),
    _Kind("PSV", "Relief valves", "relief_valve", 240, 2e-6, 0, 1e-6, 0.05, 24, 29, "FTO"),
    _Kind("DV", "Deluge valves", "deluge_valve", 12, 2.2e-6, 0, 5e-7, 0.1, 6, 1, "FTO"),
    _Kind("SOV", "Solenoid valves", "final_element", 140, 6e-7, 0, 1e-6, 0.1, 12, 5, "FTF"),
    _Kind("PT", "Pressure transmitters", "transmitter", 300, 5e-7, 1e-6, 4e-7, 0.06, 12, 9, "LOO"),
    _Kind("LT", "Level transmitters", "transmitter", 90, 1e-6, 1.5e-6, 8e-7, 0.06, 12, 8, "NOO"),
    _Kind("TT", "Temperature transmitters", "transmitter", 110, 3e-7, 8e-7, 3e-7, 0.06, 12, 2, "LOO"),
    _Kind("GD", "Gas detectors", "detector", 560, 1.2e-6, 2e-6, 6e-7, 0.07, 6, 11, "NOO"),
    _Kind("FD", "Flame detectors", "detector", 300, 5e-7, 1.5e-6, 6e-7, 0.07, 12, 9, "NOO"),
    _Kind("PLC", "Safety logic solvers", "logic_solver", 8, 1e-7, 2e-6, 5e-7, 0.05, 12, 0, "NOO"),
]
_TEXTS = {
    "FTC": ["Stopped short of closed in the stroke test", "Stem seized, freed by hand", "Actuator spring broken"],
    "FTO": ["Did not open in the test", "Stuck in its seat", "Exhaust port blocked by corrosion"],
    "FTF": ["Plunger stuck, did not vent", "No reaction when de-energised"],
    "LOO": ["Reads low at the trip point", "Impulse line partly blocked"],
    "NOO": ["No response in the test", "Output frozen"],
}
# How many of each function, its SIL, sensors with their voting, and final elements with theirs.
_FUNCTIONS = [
    (24, 2, "High pressure trip", "PT", "2oo3", ("ESV", "SOV"), "1oo2"),
    (14, 1, "Low level trip", "LT", "1oo1", ("ESV", "SOV"), "1oo1"),
    (10, 1, "High temperature trip", "TT", "1oo2", ("ESV", "SOV"), "1oo1"),
    (16, 2, "Isolation on gas", "GD", "2oo6", ("ESV", "SOV"), "1oo2"),
    (6, 1, "Deluge on fire", "FD", "2oo4", ("DV",), "1oo1"),
    (8, 1, "Blowdown on fire", "FD", "2oo3", ("BDV",), "1oo1"),
    (1, 2, "Compressor blowdown", "PT", "1oo2", ("BDV",), "1oo2"),
    (1, 2, "Flare drum high level trip", "LT", "1oo2", ("ESV",), "1oo1"),
]


def _tag(group: str, number: int) -> str:
    return f"{20 + number % 4}-{group}-{1001 + number}"


def demo_files(last_day: date, seed: int = 61511) -> list[File]:
    plant = _Plant(random.Random(seed), last_day - timedelta(days=DAYS - 1))
    rows = {"groups": _groups(), "equipment": _equipment(), "sifs": _sifs()} | plant.records()
    return [File(f"{kind}.csv", _csv(list(each))) for kind, each in rows.items()]


def _csv(rows: list[_Row]) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(name for row in rows for name in row)))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()


def _groups() -> Iterator[_Row]:
    for kind in _KINDS:
        design = {name: value for name, value in kind._asdict().items() if name not in ("tags", "du_failures", "mode")}
        yield design | {"mttr_hours": 24, "source": "made up for the demo"}


def _equipment() -> Iterator[_Row]:
    for kind in _KINDS:
        for number in range(kind.tags):
            yield {"tag": _tag(kind.group, number), "group": kind.group, "location": f"Module {number % 60 + 1}"}


def _sifs() -> Iterator[_Row]:
    free = {kind.group: iter(range(kind.tags)) for kind in _KINDS}
    functions = [function for function in _FUNCTIONS for _ in range(function[0])]
    for number, (_, sil, description, sensor, sensing, final, acting) in enumerate(functions):
        sif: _Row = {
            "sif": f"SIF-{101 + number}",
            "required_sil": sil,
            "description": description,
            "design_demands_per_year": 0.5,
        }
        sif["target_pfd"] = 2.5e-3 if description == "Compressor blowdown" else ""
        for subsystem, voting, groups in (
            ("sensors", sensing, (sensor,)),
            ("logic", "1oo1", ("PLC",)),
            ("final elements", acting, final),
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
        self.test_days = {_tag(kind.group, n): self._schedule(kind) for kind in _KINDS for n in range(kind.tags)}

    def _schedule(self, kind: _Kind) -> list[int]:
        step = kind.test_interval_months * 365 / 12
        return [round(step * (0.3 + turn)) + self.rng.randrange(20) for turn in range(96 // kind.test_interval_months)]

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
        for kind in _KINDS:
            self._wear(kind)
        for number in range(40, 44):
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

    def _wear(self, kind: _Kind) -> None:
        rng, hours = self.rng, kind.tags * DAYS * 24
        for turn, number in enumerate(rng.sample(range(kind.tags), kind.du_failures)):
            tag = _tag(kind.group, number)
            day = self.test_days[tag][int((turn + rng.random()) / kind.du_failures * len(self.test_days[tag]))]
            self._fail(
                tag,
                day,
                kind.mode,
                "test",
                rng.choice(_TEXTS[kind.mode]),
                cause=rng.choice(["Corrosion", "Wear", "Contamination"]),
            )
        others = [
            (kind.lambda_dd, "NOO", "diagnostic", "Fault alarm in the control room"),
            (kind.lambda_s, "SPO", "observation", "Operated with no demand"),
            (5e-7, "SER", "inspection", "Loose cable gland"),
        ]
        for rate, mode, method, text in others:
            for _ in range(round(rate * hours * rng.uniform(0.6, 1.1))):
                self._fail(_tag(kind.group, rng.randrange(kind.tags)), rng.randrange(DAYS), mode, method, text)

    def _tests(self) -> Iterator[_Row]:
        for tag, days in self.test_days.items():
            for turn, day in enumerate(days):
                result = "fail" if (tag, day) in self.failed_tests else "pass"
                yield {"record_id": f"{tag}/{turn + 1}", "tag": tag, "tested_at": self._on(day), "result": result}

    def _demands(self) -> Iterator[_Row]:
        for number in range(120):
            sif, day = f"SIF-{101 + self.rng.randrange(80)}", self._on(self.rng.randrange(DAYS))
            yield {
                "record_id": f"D-{number + 1}",
                "sif": sif,
                "occurred_at": day,
                "kind": "spurious" if number % 4 == 0 else "real",
                "result": "pass",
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

"""Writes a made-up site of 50,000 tags, 5,000 SIFs and 100,000 records of 15 columns, times a scale.

Each tag also has one test.
"""

import random
from datetime import datetime, timedelta

import pandas as pd

COVERS = ("2015-01-01", "2024-12-31")
_CLASSES = [
    ("transmitter", 5e-7, "LOO"),
    ("detector", 6e-7, "NOO"),
    ("shutdown_valve", 2e-6, "FTC"),
    ("final_element", 6e-7, "FTF"),
]
_OTHERS = [
    ("NOO", "diagnostic"),
    ("SPO", "observation"),
    ("SER", "inspection"),
    ("ELU", "maintenance"),
    ("STD", "inspection"),
]


def write_site(folder, scale):
    """A tenth of the groups fail at three times their design rate, and a fifth at a fifth of it."""
    rng, groups, tags = random.Random(scale), [], []
    for number in range(200 * scale):
        kind, rate, mode = ("logic_solver", 1e-7, "NOO") if number % 200 == 0 else _CLASSES[number % 4]
        rate *= rng.uniform(0.6, 1.4)
        groups.append(
            (f"G{number:04}", kind, rate, 0.05 + number % 3 * 0.025, rng.choice([6, 12, 12, 12, 24]), 1e-6, 5e-7, mode)
        )
        for n in range(250):
            since = rng.choice(["", "", "", f"{rng.randrange(2005, 2020)}-{rng.randrange(1, 13):02}-01"])
            tags.append(
                (f"{number:04}-{kind[:2].upper()}-{n:04}", f"G{number:04}", since, rng.choice("AB"), f"Area {n % 40}")
            )
    columns = ["group", "equipment_class", "lambda_du", "beta", "test_interval_months", "lambda_dd", "lambda_s", "mode"]
    (folder / "registers").mkdir()
    pd.DataFrame(groups, columns=columns).drop(columns="mode").to_csv(folder / "registers/groups.csv", index=False)
    equipment = pd.DataFrame(tags, columns=["tag", "group", "in_service_from", "manufacturer", "location"])
    equipment["model"] = "Model " + equipment["group"].str[1:]
    equipment.to_csv(folder / "registers/equipment.csv", index=False)
    sifs = pd.DataFrame(
        _sifs(rng, groups, tags, 5000 * scale), columns=["sif", "required_sil", "subsystem", "voting", "channel", "tag"]
    )
    sifs.to_csv(folder / "registers/sifs.csv", index=False)
    tests = [(n, tag[0], datetime(2024, 12, 31) - timedelta(n * 37 % 180), "pass") for n, tag in enumerate(tags)]
    pd.DataFrame(tests, columns=["record_id", "tag", "tested_at", "result"]).to_csv(folder / "tests.csv", index=False)
    headings = "record_id tag detected_at restored_at failure_mode detection_method impact status"
    headings += " cause ccf_id description priority work_centre order cost"
    pd.DataFrame(_records(rng, groups, tags, 100_000 * scale), columns=headings.split()).to_csv(
        folder / "failures.csv", index=False
    )


def _sifs(rng, groups, tags, count):
    by_class = {
        kind: [n for n, group in enumerate(groups) if group[1] == kind] for kind in {group[1] for group in groups}
    }
    for number in range(count):
        sil = rng.choice([1, 2, 2])
        for subsystem, kinds, votings in (
            ("sensors", [rng.choice(["transmitter", "detector"])], ["1oo2", "2oo3", "2oo3", "2oo4"]),
            ("logic", ["logic_solver"], ["1oo1"]),
            ("valves", ["shutdown_valve", "final_element"], ["1oo1"] if sil == 1 or rng.random() < 0.04 else ["1oo2"]),
        ):
            voting = rng.choice(votings)
            for kind in kinds:
                first = rng.choice(by_class[kind]) * 250 + rng.randrange(62) * 4
                for channel in range(int(voting[-1])):
                    yield f"SIF-{number:05}", sil, subsystem, voting, channel + 1, tags[first + channel][0]


def _records(rng, groups, tags, count):
    failures = []
    for number, group in enumerate(groups):
        factor = rng.choices([3, 0.2, 1], [1, 2, 7])[0]
        for _ in range(round(group[2] * factor * 250 * 87_600 * rng.uniform(0.8, 1.2))):
            failures.append((tags[number * 250 + rng.randrange(250)][0], group[-1], "test"))
    while len(failures) < count:
        mode, method = ("AIR", "observation") if rng.random() < 0.002 else rng.choice(_OTHERS)
        tag = f"P-{rng.randrange(9000)}" if rng.random() < 0.1 else rng.choice(tags)[0]
        failures.append((tag, "SPO" if mode == "NOO" and tag[5:7] in ("SH", "FI") else mode, method))
    rng.shuffle(failures)
    for number, (tag, mode, method) in enumerate(failures):
        start = datetime(2015, 1, 1) + timedelta(seconds=rng.randrange(3650 * 86_400))
        end = start + timedelta(minutes=rng.randrange(30, 700))
        text = f"Checked {tag}, see order {rng.randrange(10**6)}"
        yield (
            10_000_000 + number,
            tag,
            start,
            end,
            mode,
            method,
            "",
            "closed",
            rng.choice(["wear", "dirt", ""]),
            "",
            text,
            number % 4,
            "INST",
            4_000_000 + number,
            rng.randrange(9999),
        )

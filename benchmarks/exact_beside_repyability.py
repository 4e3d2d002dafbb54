"""Times `exact` beside RePyability on 1,000 different SIFs: python -m benchmarks.exact_beside_repyability"""

import gc
import random
import time

import numpy as np

from followup.reliability import Device, Sif, Vote, evaluate_many
from tests.reliability.second_opinions import repyability_model

VOTINGS = [[(1, 1), (1, 2), (2, 3), (2, 2)], [(1, 1), (1, 2)], [(1, 1), (1, 2), (2, 2), (1, 3)]]


def random_sif(rng):
    votes, devices = [], {}
    for name, votings in zip(("sensors", "logic", "valves"), VOTINGS, strict=True):
        required, channels = rng.choice(votings)
        interval, staggered = rng.choice([3, 6, 12, 18, 24]) * 730.0, rng.random() < 0.2
        device = Device(10 ** rng.uniform(-7, -5.3), interval, rng.uniform(0.02, 0.1))
        for n in range(channels):
            devices[f"{name}{n}"] = device._replace(test_offset_hours=staggered * n * interval / channels)
        votes.append(Vote(name, required, [[f"{name}{n}"] for n in range(channels)]))
    return votes, devices


def main():
    rng = random.Random(61508)
    inputs = [random_sif(rng) for _ in range(1000)]
    first = Sif.of(*random_sif(rng))  # one more, for each side to load its libraries with
    evaluate_many([first])
    repyability_model(first).mean_unavailability()
    gc.collect()

    started = time.perf_counter()
    sifs = [Sif.of(votes, devices) for votes, devices in inputs]
    ours = np.array([result.value for result in evaluate_many(sifs)])
    halfway = time.perf_counter()
    theirs = np.array([repyability_model(sif).mean_unavailability() for sif in sifs])
    ended = time.perf_counter()

    print(f"exact        {halfway - started:.3f} ms a SIF, building the model included")
    print(f"RePyability  {ended - halfway:.3f} ms a SIF, likewise")
    print(f"ratio        {(ended - halfway) / (halfway - started):.0f} times as fast")
    print(f"largest relative difference {np.abs(ours / theirs - 1).max():.1e}")


if __name__ == "__main__":
    main()

"""What a SIF's PFD or PFH is made of, found by taking one cause away after another."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from followup.reliability.evaluation import evaluate, evaluate_many
from followup.reliability.model import Sif
from followup.reliability.structure import Structure, Vote
from followup.reliability.units import Floats


class Shares(NamedTuple):
    """Fractions of the SIF's value. `untested` is what no proof test finds: imperfect coverage and `p_tif`."""

    independent: float
    common_cause: float
    repair: float
    untested: float


class Breakdown(NamedTuple):
    subsystems: list[Shares]
    groups: dict[str, Shares]


def breakdown(sif: Sif, groups: Sequence[str]) -> Breakdown:
    """Shares by subsystem and by group, each adding up to 1. `groups` names the group of each of the SIF's tags.

    A group's part of a subsystem is in proportion to what the subsystem would gain if the group never failed.
    """
    group_of = dict(zip(sif.structure.tags, groups, strict=True))
    causes, by_group = [], {group: np.zeros(4) for group in groups}
    for vote, value in zip(sif.structure.subsystems, evaluate(sif).subsystems, strict=True):
        alone = subsystem_alone(sif._replace(options=sif.options._replace(method=value.method)), vote)
        own = list(dict.fromkeys(group_of[tag] for tag in alone.structure.tags))
        variants = [_without(alone, [group_of[tag] == group for tag in alone.structure.tags]) for group in own]
        whole, *rest = _causes([alone, *variants])
        gains = np.maximum(whole - np.array(rest), 0) + 1e-300
        scale = value.value / whole.sum() if whole.any() else 0.0
        for group, part in zip(own, gains / gains.sum(axis=0) * whole * scale, strict=True):
            by_group[group] += part
        causes.append(whole * scale)
    total = float(np.sum(causes)) or 1.0
    return Breakdown(
        [Shares(*(part / total).tolist()) for part in causes],
        {group: Shares(*(part / total).tolist()) for group, part in by_group.items()},
    )


def causes_by_subsystem(sifs: Sequence[Sif]) -> list[Floats]:
    """For each SIF an array with a row for each subsystem: the four parts of `Shares`, in absolute terms."""
    alone = [
        subsystem_alone(sif._replace(options=sif.options._replace(method=value.method)), vote)
        for sif, result in zip(sifs, evaluate_many(sifs), strict=True)
        for vote, value in zip(sif.structure.subsystems, result.subsystems, strict=True)
    ]
    return np.split(_causes(alone), np.cumsum([len(sif.structure.subsystems) for sif in sifs], dtype=int))[:-1]


def subsystem_alone(sif: Sif, vote: Vote) -> Sif:
    devices = dict(zip(sif.structure.tags, sif.devices, strict=True))
    structure = Structure([vote])
    return Sif(structure, tuple(devices[tag] for tag in structure.tags), sif.options)


def without_p_tif(vote: Vote) -> Vote:
    channels = [[m if isinstance(m, str) else without_p_tif(m) for m in channel] for channel in vote.channels]
    return replace(vote, channels=channels, p_tif=0.0)


def _without(sif: Sif, spared: list[bool]) -> Sif:
    pairs = zip(sif.devices, spared, strict=True)
    return sif._replace(devices=tuple(d._replace(lambda_du=0.0, lambda_dd=0.0) if spare else d for d, spare in pairs))


def _causes(sifs: list[Sif]) -> Floats:
    """For each SIF the four parts of `Shares`, in absolute terms."""
    stages = []
    for sif in sifs:
        repaired = sif._replace(devices=tuple(d._replace(mttr_hours=0.0) for d in sif.devices))
        tested = Sif(
            Structure([without_p_tif(vote) for vote in sif.structure.subsystems]),
            tuple(d._replace(proof_test_coverage=1.0) for d in repaired.devices),
            sif.options,
        )
        stages += [sif, repaired, tested, tested._replace(options=sif.options._replace(common_cause=False))]
    values = np.array([result.value for result in evaluate_many(stages)]).reshape(-1, 4)
    whole, repaired_value, tested_value, independent = np.minimum.accumulate(values, axis=1).T
    return np.array([independent, tested_value - independent, whole - repaired_value, repaired_value - tested_value]).T

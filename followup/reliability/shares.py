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
    """Fractions of a SIF's PFD or PFH, by cause. `untested` is what no test finds: imperfect coverage and `p_tif`."""

    independent: float
    common_cause: float
    repair: float
    untested: float


class Breakdown(NamedTuple):
    """A SIF's PFD or PFH divided among its subsystems and, separately, among its equipment groups."""

    subsystems: list[Shares]
    groups: dict[str, Shares]


def breakdown(sif: Sif, groups: Sequence[str]) -> Breakdown:
    """Shares by subsystem and by group, each adding up to 1. `groups` names the group of each of the SIF's tags.

    A group's part of a subsystem is in proportion to what the subsystem would gain if the group never failed.
    """
    group_of = dict(zip(sif.structure.tags, groups, strict=True))
    by_subsystem, by_group = [], {group: np.zeros(len(Shares._fields)) for group in groups}
    for vote, subsystem in zip(sif.structure.subsystems, evaluate(sif).subsystems, strict=True):
        alone = subsystem_alone(sif.with_options(method=subsystem.method), vote)
        tag_groups = [group_of[tag] for tag in alone.structure.tags]
        subsystem_groups = list(dict.fromkeys(tag_groups))
        variants = [_never_failing(alone, [name == group for name in tag_groups]) for group in subsystem_groups]
        whole, *without_each_group = _causes([alone, *variants])
        gains = np.maximum(whole - np.array(without_each_group), 0) + 1e-300
        scale = subsystem.value / whole.sum() if whole.any() else 0.0
        for group, causes in zip(subsystem_groups, gains / gains.sum(axis=0) * whole * scale, strict=True):
            by_group[group] += causes
        by_subsystem.append(whole * scale)
    total = float(np.sum(by_subsystem)) or 1.0
    return Breakdown(
        subsystems=[Shares._make((causes / total).tolist()) for causes in by_subsystem],
        groups={group: Shares._make((causes / total).tolist()) for group, causes in by_group.items()},
    )


def causes_by_subsystem(sifs: Sequence[Sif]) -> list[Floats]:
    """The PFD or PFH of each subsystem by cause, as absolute values.

    Each SIF gets an array with a row for each subsystem and a column for each field of `Shares`.
    """
    alone = [
        subsystem_alone(sif.with_options(method=value.method), vote)
        for sif, result in zip(sifs, evaluate_many(sifs), strict=True)
        for vote, value in zip(sif.structure.subsystems, result.subsystems, strict=True)
    ]
    return np.split(_causes(alone), np.cumsum([len(sif.structure.subsystems) for sif in sifs], dtype=int))[:-1]


def subsystem_alone(sif: Sif, vote: Vote) -> Sif:
    """A SIF that consists of this one vote, with the devices and options of `sif`."""
    devices = dict(zip(sif.structure.tags, sif.devices, strict=True))
    structure = Structure([vote])
    return Sif(structure, tuple(devices[tag] for tag in structure.tags), sif.options)


def without_p_tif(vote: Vote) -> Vote:
    """The vote with `p_tif` set to 0, in its nested votes too."""
    channels = [[m if isinstance(m, str) else without_p_tif(m) for m in channel] for channel in vote.channels]
    return replace(vote, channels=channels, p_tif=0.0)


def _never_failing(sif: Sif, is_perfect: list[bool]) -> Sif:
    pairs = zip(sif.devices, is_perfect, strict=True)
    devices = tuple(d._replace(lambda_du=0.0, lambda_dd=0.0) if perfect else d for d, perfect in pairs)
    return sif._replace(devices=devices)


def _causes(sifs: list[Sif]) -> Floats:
    """The PFD or PFH by cause, with a row for each SIF and a column for each field of `Shares`.

    Each SIF is evaluated in four stages, each without one more cause. A cause's part is the drop at its stage.
    """
    stages = []
    for sif in sifs:
        instant_repair = sif._replace(devices=tuple(d._replace(mttr_hours=0.0) for d in sif.devices))
        perfect_tests = Sif(
            structure=Structure([without_p_tif(vote) for vote in sif.structure.subsystems]),
            devices=tuple(d._replace(proof_test_coverage=1.0) for d in instant_repair.devices),
            options=sif.options,
        )
        no_common_cause = perfect_tests._replace(options=sif.options._replace(common_cause=False))
        stages += [sif, instant_repair, perfect_tests, no_common_cause]
    values = np.array([result.value for result in evaluate_many(stages)]).reshape(-1, 4)
    whole, with_instant_repair, with_perfect_tests, independent = np.minimum.accumulate(values, axis=1).T
    by_cause = {
        "independent": independent,
        "common_cause": with_perfect_tests - independent,
        "repair": whole - with_instant_repair,
        "untested": with_instant_repair - with_perfect_tests,
    }
    return np.array([by_cause[cause] for cause in Shares._fields]).T

"""Minimal cut sets: the smallest combinations of failures that defeat a SIF."""

import math
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from followup.reliability.evaluation import evaluate, evaluate_many
from followup.reliability.model import Options, Sif
from followup.reliability.shares import subsystem_alone, without_p_tif
from followup.reliability.structure import MAX_CHANNELS, Structure, Vote

Cause = Literal["independent", "common_cause", "p_tif"]


class CutSet(NamedTuple):
    """Tags whose failure together defeats the SIF, with their share of its PFD or PFH."""

    subsystem: str
    tags: tuple[str, ...]
    cause: Cause
    share: float


class CutSets(NamedTuple):
    """A SIF's cut sets. `complete` is False where only the likeliest are listed: a 12oo24 vote has millions."""

    sets: list[CutSet]
    complete: bool


class _Contribution(NamedTuple):
    """A cut set of one subsystem, with the PFD or PFH that it accounts for."""

    tags: tuple[str, ...]
    cause: Cause
    value: float


def minimal_cut_sets(sif: Sif, limit: int = 100) -> CutSets:
    """The SIF's minimal cut sets, largest share first, and at most `limit` independent ones for each subsystem.

    A subsystem's common cause failure and its `p_tif` are each listed as a set of their own.
    """
    search = _Search(sif, limit)
    contributions: list[tuple[str, _Contribution]] = []
    for vote, subsystem in zip(sif.structure.subsystems, evaluate(sif).subsystems, strict=True):
        by_same_method = sif.with_options(method=subsystem.method)
        contributions += [(vote.name, contribution) for contribution in _contributions(by_same_method, vote, search)]
    total = sum(contribution.value for _, contribution in contributions)
    total = (total if search.complete else max(total, evaluate(sif).value)) or 1
    sets = [
        CutSet(subsystem=name, tags=contribution.tags, cause=contribution.cause, share=contribution.value / total)
        for name, contribution in contributions
    ]
    return CutSets(sorted(sets, key=lambda cut: -cut.share), search.complete)


def _contributions(sif: Sif, vote: Vote, search: "_Search") -> Iterator[_Contribution]:
    """Divide a subsystem's value among those of its cut sets that no earlier subsystem has listed."""
    no_p_tif = subsystem_alone(sif, without_p_tif(vote))
    no_common_cause = no_p_tif._replace(options=sif.options._replace(common_cause=False))
    whole, with_common_cause, independent = (
        result.value for result in evaluate_many([subsystem_alone(no_p_tif, vote), no_p_tif, no_common_cause])
    )
    search.subsystem_complete = True
    cuts = search.cuts(vote)
    weights = _weights(sif, cuts)
    scale = independent / (sum(weights) or 1)
    for cut, weight in zip(cuts, weights, strict=True):
        if cut not in search.listed and search.is_minimal(cut):
            search.listed.add(cut)
            value = weight * (scale if search.subsystem_complete else min(scale, 1))
            yield _Contribution(tags=tuple(sorted(cut)), cause="independent", value=value)
    if with_common_cause > independent * (1 + 1e-9):
        yield _Contribution(tags=tuple(vote.tags()), cause="common_cause", value=with_common_cause - independent)
    if whole > with_common_cause * (1 + 1e-9):
        yield _Contribution(tags=(), cause="p_tif", value=whole - with_common_cause)


def _weights(sif: Sif, cuts: list[frozenset[str]]) -> list[float]:
    """For each cut set, the PFD or PFH of its tags failing together independently."""
    devices = {t: d._replace(beta=0.0, beta_d=0.0) for t, d in zip(sif.structure.tags, sif.devices, strict=True)}
    options = Options(
        measure=sif.options.measure,
        method="exact",
        dd_action=sif.options.dd_action,
        mission_time_hours=sif.options.mission_time_hours,
    )
    structures = [Structure([Vote("", 1, [[tag] for tag in sorted(cut)[:MAX_CHANNELS]])]) for cut in cuts]
    return [r.value for r in evaluate_many(Sif(s, tuple(devices[t] for t in s.tags), options) for s in structures)]


class _Search:
    """Builds cut sets channel by channel, keeps the `limit` likeliest at each step, and notes if it dropped any."""

    def __init__(self, sif: Sif, limit: int) -> None:
        self.structure, self.limit = sif.structure, limit
        self.complete = self.subsystem_complete = True
        self.has_shared_tags = any(placement.module.shared for placement in sif.structure.layout.placements)
        self.listed: set[frozenset[str]] = set()
        # A tag's rarity is −ln of its rough unavailability, so the likeliest cut set has the lowest sum.
        self.rarity = {
            tag: -math.log(min(0.99, d.lambda_du * d.test_interval_hours + d.lambda_dd * d.mttr_hours + 1e-30))
            for tag, d in zip(sif.structure.tags, sif.devices, strict=True)
        }

    def is_minimal(self, cut: frozenset[str]) -> bool:
        return not self.has_shared_tags or not any(self.structure.defeated_by(cut - {tag}) for tag in cut)

    def cuts(self, member: str | Vote) -> list[frozenset[str]]:
        if isinstance(member, str):
            return [frozenset([member])]
        needed = len(member.channels) - member.required + 1
        failing: dict[int, list[frozenset[str]]] = {0: [frozenset()]}  # by the number of channels that they defeat
        for done, channel in enumerate(member.channels, 1):
            channel_cuts = self._likeliest(cut for m in channel for cut in self.cuts(m))
            fewest = max(0, needed - (len(member.channels) - done))
            failing = {
                count: self._likeliest(
                    [
                        *failing.get(count, []),
                        *(cut | channel_cut for cut in failing.get(count - 1, []) for channel_cut in channel_cuts),
                    ]
                )
                for count in range(fewest, min(done, needed) + 1)
            }
        return failing[needed]

    def _likeliest(self, cuts: Iterable[frozenset[str]]) -> list[frozenset[str]]:
        kept: list[frozenset[str]] = []
        for cut in sorted(dict.fromkeys(cuts), key=lambda cut: math.fsum(map(self.rarity.__getitem__, cut))):
            if self.has_shared_tags and any(other <= cut for other in kept):
                continue
            if len(kept) == self.limit:
                self.complete = self.subsystem_complete = False
                break
            kept.append(cut)
        return kept

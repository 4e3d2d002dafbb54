"""Minimal cut sets: the smallest combinations of failures that defeat a SIF."""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple

from followup.reliability.evaluation import evaluate, evaluate_many
from followup.reliability.model import Options, Sif
from followup.reliability.shares import subsystem_alone, without_p_tif
from followup.reliability.structure import MAX_CHANNELS, Structure, Vote


class CutSet(NamedTuple):
    subsystem: str
    tags: tuple[str, ...]
    cause: Literal["independent", "common_cause", "p_tif"]
    share: float


class CutSets(NamedTuple):
    sets: list[CutSet]
    complete: bool  # False where only the likeliest are listed: a 12oo24 vote has millions


def minimal_cut_sets(sif: Sif, limit: int = 100) -> CutSets:
    """Up to `limit` cut sets a subsystem, largest share first, with common cause and `p_tif` as sets of their own."""
    search = _Search(sif, limit)
    found: list[tuple[Vote, tuple[str, ...], Literal["independent", "common_cause", "p_tif"], float]] = []
    seen: set[frozenset[str]] = set()
    for vote, value in zip(sif.structure.subsystems, evaluate(sif).subsystems, strict=True):
        options = sif.options._replace(method=value.method)
        tested = subsystem_alone(sif._replace(options=options), without_p_tif(vote))
        own = tested._replace(options=options._replace(common_cause=False))
        whole, with_shocks, independent = (r.value for r in evaluate_many([subsystem_alone(tested, vote), tested, own]))
        search.complete_here = True
        cuts = search.cuts(vote)
        weights = _weights(sif, cuts)
        scale = independent / (sum(weights) or 1)
        for cut, weight in zip(cuts, weights, strict=True):
            if cut not in seen and search.is_minimal(cut):
                seen.add(cut)
                part = weight * (scale if search.complete_here else min(scale, 1))
                found.append((vote, tuple(sorted(cut)), "independent", part))
        if with_shocks > independent * (1 + 1e-9):
            found.append((vote, tuple(vote.tags()), "common_cause", with_shocks - independent))
        if whole > with_shocks * (1 + 1e-9):
            found.append((vote, (), "p_tif", whole - with_shocks))
    total = sum(entry[3] for entry in found)
    total = (total if search.complete else max(total, evaluate(sif).value)) or 1
    sets = [CutSet(vote.name, tags, cause, part / total) for vote, tags, cause, part in found]
    return CutSets(sorted(sets, key=lambda cut: -cut.share), search.complete)


def _weights(sif: Sif, cuts: list[frozenset[str]]) -> list[float]:
    """The value of each cut set's tags failing together by chance."""
    devices = {t: d._replace(beta=0.0, beta_d=0.0) for t, d in zip(sif.structure.tags, sif.devices, strict=True)}
    options = Options(sif.options.measure, "exact", None, sif.options.dd_action, sif.options.mission_time_hours)
    structures = [Structure([Vote("", 1, [[tag] for tag in sorted(cut)[:MAX_CHANNELS]])]) for cut in cuts]
    return [r.value for r in evaluate_many(Sif(s, tuple(devices[t] for t in s.tags), options) for s in structures)]


class _Search:
    def __init__(self, sif: Sif, limit: int) -> None:
        self.structure, self.limit = sif.structure, limit
        self.complete = self.complete_here = True
        self.entangled = any(placement.module.shared for placement in sif.structure.layout.placements)
        self.rarity = {
            tag: -math.log(min(0.99, d.lambda_du * d.test_interval_hours + d.lambda_dd * d.mttr_hours + 1e-30))
            for tag, d in zip(sif.structure.tags, sif.devices, strict=True)
        }

    def is_minimal(self, cut: frozenset[str]) -> bool:
        return not self.entangled or not any(self.structure.defeated_by(cut - {tag}) for tag in cut)

    def cuts(self, member: str | Vote) -> list[frozenset[str]]:
        if isinstance(member, str):
            return [frozenset([member])]
        needed = len(member.channels) - member.required + 1
        failing: dict[int, list[frozenset[str]]] = {0: [frozenset()]}  # by the number of channels that they defeat
        for done, channel in enumerate(member.channels, 1):
            ways = self._likeliest(cut for m in channel for cut in self.cuts(m))
            fewest = max(0, needed - (len(member.channels) - done))
            failing = {
                count: self._likeliest(
                    [*failing.get(count, []), *(cut | way for cut in failing.get(count - 1, []) for way in ways)]
                )
                for count in range(fewest, min(done, needed) + 1)
            }
        return failing[needed]

    def _likeliest(self, cuts: Iterable[frozenset[str]]) -> list[frozenset[str]]:
        kept: list[frozenset[str]] = []
        for cut in sorted(dict.fromkeys(cuts), key=lambda cut: math.fsum(map(self.rarity.__getitem__, cut))):
            if self.entangled and any(other <= cut for other in kept):
                continue
            if len(kept) == self.limit:
                self.complete = self.complete_here = False
                break
            kept.append(cut)
        return kept

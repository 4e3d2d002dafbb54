"""Two calculations of a PFD that share no code with the product."""

import math
from itertools import pairwise, product

import numpy as np
from scipy.linalg import expm

from followup.reliability import Vote


def repyability_model(sif):
    """The SIF as RePyability's block diagram. Each channel holds one tag; a vote with β has like rates."""
    import surpyval
    from repyability import BetaFactor, CCFGroup, PerfectReliability, RepairableRBD

    devices = dict(zip(sif.structure.tags, sif.devices, strict=True))
    components = {
        tag: {
            "reliability": surpyval.Exponential.from_params([d.lambda_du]),
            "repairability": "instant",
            "inspection": {"interval": d.test_interval_hours, "offset": d.test_offset_hours},
        }
        for tag, d in devices.items()
    }
    edges, votes, groups, before = [], {}, [], "in"
    for vote in sif.structure.subsystems:
        tags = vote.tags()
        edges += [(before, tag) for tag in tags] + [(tag, vote.name) for tag in tags]
        components[vote.name], votes[vote.name], before = PerfectReliability, vote.required, vote.name
        if vote.required < len(tags) and devices[tags[0]].beta:
            groups.append(CCFGroup(tags, BetaFactor(devices[tags[0]].beta)))
    return RepairableRBD([*edges, (before, "out")], components, k=votes, ccf_groups=groups or None)


def markov(sif, horizon, shocks=()):
    """(PFD, PFH) from a multi-phase Markov chain over every tag's state: 0 up, 1 DU, 2 DD under repair.

    The PFH is the time average of the rate of failing, given that it works.
    `shocks` pairs a list of tags with the rate of a cause that fails them all, which is taken off their own rates.
    """
    tags, devices = sif.structure.tags, sif.devices
    states = list(product(*[(0, 1, 2) if d.lambda_dd else (0, 1) for d in devices]))
    index = {state: i for i, state in enumerate(states)}

    def moved(state, slots, to):
        return index[tuple(to if slot in slots else s for slot, s in enumerate(state))]

    def works(member, state):
        if not isinstance(member, Vote):
            return state[tags.index(member)] == 0
        return sum(all(works(m, state) for m in channel) for channel in member.channels) >= member.required

    rates = np.zeros((len(states), len(states)))
    for i, state in enumerate(states):
        for slot, device in enumerate(devices):
            if state[slot] == 0:
                rates[i, moved(state, [slot], 1)] += device.lambda_du - sum(r for hit, r in shocks if tags[slot] in hit)
                if device.lambda_dd:
                    rates[i, moved(state, [slot], 2)] += device.lambda_dd
            elif state[slot] == 2:
                rates[i, moved(state, [slot], 0)] += 1 / device.mttr_hours
        for hit, rate in shocks:
            rates[i, moved(state, [tags.index(tag) for tag in hit], 1)] += rate
    down = np.array([not all(works(vote, state) for vote in sif.structure.subsystems) for state in states])
    failing = rates[:, down].sum(axis=1) * ~down
    rates -= np.diag(rates.sum(axis=1))
    nodes, weights = np.polynomial.legendre.leggauss(5)

    due = [np.arange(d.test_offset_hours % d.test_interval_hours, horizon + 1, d.test_interval_hours) for d in devices]
    chances, phases = np.eye(len(states))[0], {}
    for _ in range(2):  # the first pass settles the chain
        pfd = pfh = 0.0
        for start, end in pairwise(np.unique(np.concatenate([[0, horizon], *due]))):
            if (length := end - start) not in phases:
                phases[length] = np.array([expm(rates * length * share) for share in (*(nodes + 1) / 2, 1)])
            *within, chances = chances @ phases[length]
            pfd += length / 2 * weights @ (np.array(within) @ down)
            pfh += length / 2 * weights @ ((np.array(within) @ failing) / (np.array(within) @ ~down))
            tested = [slot for slot, times in enumerate(due) if end in times]
            targets = [moved(state, [slot for slot in tested if state[slot] == 1], 0) for state in states]
            chances = np.bincount(targets, chances, len(states))
    return pfd / horizon, pfh / horizon


def common_period(sif):
    return float(math.lcm(*(int(d.test_interval_hours) for d in sif.devices)))

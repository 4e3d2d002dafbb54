"""The formulas that design reports use, for one vote of like channels."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from followup.reliability.model import Device, Options, Part
from followup.reliability.structure import Node


class _Terms(NamedTuple):
    """The two terms of a closed form. `common_cause` is not yet scaled by C(MooN)."""

    independent: float
    common_cause: float


def fallback_reason(part: Part, options: Options) -> str | None:
    """Why the chosen closed form does not apply to a module, or None where it does."""
    module, devices = part.module, _stretched(part.devices)
    if module.shared:
        return "a tag stands in several places"
    if len(module.nodes) > 1:
        return "it holds a nested vote"
    node = module.roots[0]
    channels = _channels(node, devices)
    linear = options.method != "iec61508"
    pfh_without_trip = options.measure == "pfh" and not options.trips
    needs_diagnostics = pfh_without_trip and node.to_defeat > 1
    reasons = {
        "a tag is bypassed": any(d.bypassed for d in devices),
        "its intervals are mixed": len({d.test_interval_hours for d in devices}) > 1,
        "its tests are staggered": len({d.test_offset_hours % d.test_interval_hours for d in devices}) > 1,
        "it has partial tests": any(d.partial_test_coverage for d in devices),
        "its channels are unlike": len({_composition(channel) for channel in channels}) > 1,
        "its proof test coverage is below 1": linear and any(d.proof_test_coverage < 1 for d in devices),
        f"λτ is above {options.linear_limit:g}": linear
        and sum(d.lambda_du * d.test_interval_hours for d in channels[0]) > options.linear_limit,
        "the form assumes a trip on a detected failure": pfh_without_trip and options.method != "pds",
        "it has no diagnostic interval": needs_diagnostics
        and any(d.lambda_dd and not d.diagnostic_interval_hours for d in devices),
    }
    return next((reason for reason, holds in reasons.items() if holds), None)


def closed_form(part: Part, options: Options) -> float:
    """The PFD or PFH of a module that has no `fallback_reason`. Tags in series add their rates."""
    node = part.module.roots[0]
    channel = _channels(node, _stretched(part.devices))[0]
    if node.to_defeat == 1:
        channel = [device._replace(beta=0.0, beta_d=0.0) for device in channel]
    form = _iec61508 if options.method == "iec61508" else _linear
    terms = form(node, channel, options)
    common_cause = terms.common_cause
    if common_cause and options.ccf_factors:
        common_cause *= options.ccf_factors.factor(node.required, len(node.channels))
    value = terms.independent + common_cause * options.common_cause
    return min(value + node.p_tif, 1.0) if options.measure == "pfd" else value


def _stretched(devices: Sequence[Device]) -> list[Device]:
    """A closed form has all its tests in step, so there a late test is simply a longer interval."""
    return [d._replace(test_interval_hours=d.test_interval_hours * d.test_stretch, test_stretch=1.0) for d in devices]


def _channels(node: Node, devices: Sequence[Device]) -> list[list[Device]]:
    return [[devices[slot] for slot in channel if isinstance(slot, int)] for channel in node.channels]


def _composition(channel: list[Device]) -> tuple[Device, ...]:
    """A channel's devices, reduced to what must be equal for two channels to count as alike."""
    return tuple(sorted(d._replace(lambda_s=0.0, fault_tolerance=0, test_offset_hours=0.0) for d in channel))


def _linear(node: Node, channel: list[Device], options: Options) -> _Terms:
    """The `simplified` and `pds` forms. Only `simplified` reduces the independent rate by the factor 1 − β."""
    r = node.to_defeat
    combinations = math.comb(len(node.channels), r)
    interval_hours = channel[0].test_interval_hours
    common_cause_rate = sum(d.beta * d.lambda_du for d in channel)
    independent_rate = sum(d.lambda_du for d in channel) - (common_cause_rate if options.method == "simplified" else 0)
    if options.measure == "pfd":
        return _Terms(
            independent=combinations * (independent_rate * interval_hours) ** r / (r + 1),
            common_cause=common_cause_rate * interval_hours / 2,
        )
    independent = combinations * (independent_rate * interval_hours) ** r / interval_hours
    if not options.trips:
        lambda_dd = sum(d.lambda_dd for d in channel)
        diagnostic_interval_hours = max(d.diagnostic_interval_hours for d in channel)
        independent += combinations * lambda_dd * (lambda_dd * diagnostic_interval_hours) ** (r - 1)
        common_cause_rate += sum(d.beta_d * d.lambda_dd for d in channel)
    return _Terms(independent=independent, common_cause=common_cause_rate)


def _iec61508(node: Node, channel: list[Device], options: Options) -> _Terms:
    """The forms of IEC 61508-6 Annex B, generalised to any MooN."""

    def du_down_hours(device: Device, i: int) -> float:
        """The mean down time after a DU failure that is the i-th failure in the vote."""
        coverage = device.proof_test_coverage
        span_hours = coverage * device.test_interval_hours + (1 - coverage) * (options.mission_time_hours or 0)
        return span_hours / (i + 1) + device.mttr_hours

    lambda_d = sum(d.lambda_du + d.lambda_dd for d in channel)
    if not lambda_d:
        return _Terms(independent=0.0, common_cause=0.0)
    independent_du_rate = sum((1 - d.beta) * d.lambda_du for d in channel)
    independent_rate = independent_du_rate + sum((1 - d.beta_d) * d.lambda_dd for d in channel)
    # Each factor is the independent rate times an equivalent mean down time of the standard: tCE, tGE, tG2E and so on.
    factors = [
        independent_rate
        * sum(d.lambda_du * du_down_hours(d, i) + d.lambda_dd * d.mttr_hours for d in channel)
        / lambda_d
        for i in range(1, node.to_defeat + 1)
    ]
    permutations = math.perm(len(node.channels), node.to_defeat)
    if options.measure == "pfh":
        return _Terms(
            independent=permutations * independent_du_rate * math.prod(factors[:-1]),
            common_cause=sum(d.beta * d.lambda_du for d in channel),
        )
    return _Terms(
        independent=permutations * math.prod(factors),
        common_cause=sum(
            d.beta * d.lambda_du * du_down_hours(d, 1) + d.beta_d * d.lambda_dd * d.mttr_hours for d in channel
        ),
    )

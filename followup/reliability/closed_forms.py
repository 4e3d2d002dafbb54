"""The formulas that design reports use, for one vote of like channels."""

import math
from collections.abc import Sequence

from followup.reliability.model import Device, Options, Part
from followup.reliability.structure import Node


def obstacle(part: Part, options: Options) -> str | None:
    """Why the chosen closed form does not apply to a module, or None where it does."""
    module, devices = part
    if module.shared:
        return "a tag stands in several places"
    if len(module.nodes) > 1:
        return "it holds a nested vote"
    node = module.roots[0]
    channels = _channels(node, devices)
    linear = options.method != "iec61508"
    continues = options.measure == "pfh" and not options.trips
    needs_diagnostics = continues and node.to_defeat > 1
    reasons = {
        "a tag is bypassed": any(d.bypassed for d in devices),
        "its intervals are mixed": len({d.test_interval_hours for d in devices}) > 1,
        "its tests are staggered": len({d.test_offset_hours % d.test_interval_hours for d in devices}) > 1,
        "it has partial tests": any(d.partial_test_coverage for d in devices),
        "its channels are unlike": len({_make_up(channel) for channel in channels}) > 1,
        "its proof test coverage is below 1": linear and any(d.proof_test_coverage < 1 for d in devices),
        f"λτ is above {options.linear_limit:g}": linear
        and sum(d.lambda_du * d.test_interval_hours for d in channels[0]) > options.linear_limit,
        "the form assumes a trip on a detected failure": continues and options.method != "pds",
        "it has no diagnostic interval": needs_diagnostics
        and any(d.lambda_dd and not d.diagnostic_interval_hours for d in devices),
    }
    return next((reason for reason, holds in reasons.items() if holds), None)


def closed_form(part: Part, options: Options) -> float:
    """The PFD or PFH of a module without an `obstacle`. Tags in series add their rates."""
    node = part.module.roots[0]
    channel = _channels(node, part.devices)[0]
    if node.to_defeat == 1:
        channel = [device._replace(beta=0.0, beta_d=0.0) for device in channel]
    form = _iec61508 if options.method == "iec61508" else _linear
    independent, common = form(node, channel, options)
    if common and options.ccf_factors:
        common *= options.ccf_factors.factor(node.required, len(node.channels))
    value = independent + common * options.common_cause
    return min(value + node.p_tif, 1.0) if options.measure == "pfd" else value


def _channels(node: Node, devices: Sequence[Device]) -> list[list[Device]]:
    return [[devices[slot] for slot in channel if isinstance(slot, int)] for channel in node.channels]


def _make_up(channel: list[Device]) -> tuple[Device, ...]:
    return tuple(sorted(d._replace(lambda_s=0.0, fault_tolerance=0, test_offset_hours=0.0) for d in channel))


def _linear(node: Node, channel: list[Device], options: Options) -> tuple[float, float]:
    """`simplified` and `pds`, as their independent and common cause terms; only the first has the factor 1 − β."""
    ways, r = math.comb(len(node.channels), node.to_defeat), node.to_defeat
    interval = channel[0].test_interval_hours
    common = sum(d.beta * d.lambda_du for d in channel)
    own = sum(d.lambda_du for d in channel) - (common if options.method == "simplified" else 0)
    if options.measure == "pfd":
        return ways * (own * interval) ** r / (r + 1), common * interval / 2
    independent = ways * (own * interval) ** r / interval
    if not options.trips:
        detected = sum(d.lambda_dd for d in channel)
        independent += ways * detected * (detected * max(d.diagnostic_interval_hours for d in channel)) ** (r - 1)
        common += sum(d.beta_d * d.lambda_dd for d in channel)
    return independent, common


def _iec61508(node: Node, channel: list[Device], options: Options) -> tuple[float, float]:
    """IEC 61508-6 Annex B, generalised to any MooN."""

    def hidden_hours(device: Device, i: int) -> float:
        coverage = device.proof_test_coverage
        span = coverage * device.test_interval_hours + (1 - coverage) * (options.mission_time_hours or 0)
        return span / (i + 1) + device.mttr_hours

    dangerous = sum(d.lambda_du + d.lambda_dd for d in channel)
    if not dangerous:
        return 0.0, 0.0
    own_du = sum((1 - d.beta) * d.lambda_du for d in channel)
    own = own_du + sum((1 - d.beta_d) * d.lambda_dd for d in channel)
    factors = [
        own * sum(d.lambda_du * hidden_hours(d, i) + d.lambda_dd * d.mttr_hours for d in channel) / dangerous
        for i in range(1, node.to_defeat + 1)
    ]
    orders = math.perm(len(node.channels), node.to_defeat)
    if options.measure == "pfh":
        return orders * own_du * math.prod(factors[:-1]), sum(d.beta * d.lambda_du for d in channel)
    common = sum(d.beta * d.lambda_du * hidden_hours(d, 1) + d.beta_d * d.lambda_dd * d.mttr_hours for d in channel)
    return orders * math.prod(factors), common

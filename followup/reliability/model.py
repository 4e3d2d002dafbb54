"""The inputs of a PFD or PFH calculation."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from followup.reliability.structure import MAX_CHANNELS, Module, Structure, Vote
from followup.reliability.units import Measure

Method = Literal["exact", "simplified", "pds", "iec61508"]
DdAction = Literal["continue", "trip"]


class Device(NamedTuple):
    """What a calculation needs to know of one tag. Rates are per hour; 0 means no partial or diagnostic interval.

    `test_stretch` is the factor by which its proof test comes late. Unlike a longer interval, it leaves the tests of a
    vote's channels in step, so that a late test is never credited as a staggered one.
    """

    lambda_du: float
    test_interval_hours: float
    beta: float = 0.0
    lambda_dd: float = 0.0
    beta_d: float = 0.0
    mttr_hours: float = 0.0
    test_offset_hours: float = 0.0
    proof_test_coverage: float = 1.0
    partial_test_interval_hours: float = 0.0
    partial_test_coverage: float = 0.0
    bypassed: bool = False
    lambda_s: float = 0.0
    diagnostic_interval_hours: float = 0.0
    fault_tolerance: int = 0
    test_stretch: float = 1.0


@dataclass(frozen=True, eq=False)
class CcfFactors:
    """A table of C(MooN), by (M, N), that scales the common cause share to the vote."""

    name: str
    values: Mapping[tuple[int, int], float]

    @classmethod
    def binomial(cls, p: float = 0.5, lethal_share: float = 0.0) -> "CcfFactors":
        """The binomial failure rate model, for any vote.

        A shock fails each channel with chance `p`, and a share of the shocks that defeat a 1oo2 is lethal to all.
        """
        values = {}
        for n in range(2, MAX_CHANNELS + 1):
            enough_fail = 0.0
            for failed in range(n, 1, -1):
                enough_fail += math.comb(n, failed) * p**failed * (1 - p) ** (n - failed)
                values[n - failed + 1, n] = lethal_share + (1 - lethal_share) * enough_fail / p**2
        return cls("binomial", values)

    def factor(self, required: int, channels: int) -> float:
        """C(MooN) for a vote: the table's value or, beyond the table, a cautious one.

        C falls as channels are added, so the nearest smaller vote of the same M bounds it. Past the largest M,
        C(M oo M+1) grows no faster than the number of pairs of channels.
        """
        if (required, channels) in self.values:
            return self.values[required, channels]
        if smaller := [n for m, n in self.values if m == required and n <= channels]:
            return self.values[required, max(smaller)]
        m, n = max(self.values, key=self.values.__getitem__)
        return self.values[m, n] * max(1.0, math.comb(required + 1, 2) / math.comb(n, 2))


class Options(NamedTuple):
    """How a SIF is computed. `dd_action` defaults to `continue` for a PFD and to `trip` for a PFH."""

    measure: Measure = "pfd"
    method: Method = "exact"
    ccf_factors: CcfFactors | None = None
    dd_action: DdAction | None = None
    mission_time_hours: float | None = None
    linear_limit: float = 0.2  # the λτ past which `simplified` and `pds` no longer hold
    common_cause: bool = True  # False leaves the common cause terms out, to show their share

    @property
    def trips(self) -> bool:
        """Whether a dangerous detected (DD) failure trips the process."""
        return self.dd_action == "trip" if self.dd_action else self.measure == "pfh"


class Part(NamedTuple):
    """A module with the devices in its slots."""

    module: Module
    devices: tuple[Device, ...]


class Sif(NamedTuple):
    """A safety instrumented function: a structure, and a device for each tag in the order of `structure.tags`."""

    structure: Structure
    devices: tuple[Device, ...]
    options: Options = Options()

    def with_options(self, **changed: Any) -> "Sif":
        return self._replace(options=self.options._replace(**changed))

    @classmethod
    def of(cls, subsystems: Sequence[Vote], devices: Mapping[str, Device], options: Options | None = None) -> "Sif":
        """Build a SIF from named tags. Raises ValueError for inputs that no plant can have."""
        structure, options = Structure(subsystems), options or Options()
        if options.method == "pds" and options.ccf_factors is None:
            raise ValueError("the pds method needs ccf_factors")
        for tag in structure.tags:
            if error := _input_error(devices[tag], options) if tag in devices else "no device is given":
                raise ValueError(f"{tag}: {error}")
        return cls(structure, tuple([devices[tag] for tag in structure.tags]), options)

    def parts(self) -> list[Part]:
        """Each of the SIF's modules with its devices, in the order of the layout's placements."""
        devices = self.devices
        return [Part(p.module, tuple([devices[slot] for slot in p.slots])) for p in self.structure.layout.placements]


def _input_error(device: Device, options: Options) -> str | None:
    if not (min(device) >= 0 and math.isfinite(sum(device)) and device.test_interval_hours > 0):
        return "values must be finite and not negative, and the test interval above 0"
    if max(device.beta, device.beta_d, device.proof_test_coverage) > 1:
        return "beta, beta_d and proof_test_coverage are fractions of 1"
    if device.partial_test_coverage > device.proof_test_coverage:
        return "a partial test cannot cover more than the proof test"
    if bool(device.partial_test_coverage) != bool(device.partial_test_interval_hours):
        return "a partial test needs both its interval and its coverage"
    if device.proof_test_coverage < 1 and not options.mission_time_hours:
        return "a proof test coverage below 1 needs mission_time_hours"
    return None

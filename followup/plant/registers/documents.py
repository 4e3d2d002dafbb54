"""The JSON documents in which groups, tags and SIFs are stored. They are part of the schema.

A document holds only the values that its register stated. `design.py` fills in the defaults.
"""

from typing import Literal, NotRequired, Required

from typing_extensions import TypedDict

from followup.reliability.model import DdAction, Method

DemandMode = Literal["low", "high", "continuous"]
CellValue = str | int | float | list[str] | None  # of a register's cell; None where it is empty


class GroupDocument(TypedDict, total=False):
    group: Required[str]
    equipment_class: Required[str]
    lambda_du: Required[float]
    beta: Required[float]
    test_interval_months: Required[float]
    description: str
    source: str
    lambda_du_conservative: float
    lambda_dd: float
    lambda_s: float
    beta_d: float
    mttr_hours: float
    proof_test_coverage: float
    partial_test_interval_months: float
    partial_test_coverage: float
    demand_test_coverage: float
    diagnostic_interval_hours: float
    max_test_interval_months: float
    useful_life_years: float
    fault_tolerance: int
    dangerous_modes: list[str]
    safe_modes: list[str]
    beta_score: float
    assumed: bool
    test_hours: float


class IntervalChangeDocument(TypedDict):
    """The fields of `design.IntervalChange`."""

    previous_months: float
    made_on: str
    evidence_until: str
    months: float | None
    decision: int | None
    on_margin: NotRequired[bool]
    record: NotRequired[int]


class TagDocument(TypedDict, total=False):
    """A tag with its latest device. Each device before it is a document of this shape too, in `earlier`."""

    tag: Required[str]
    group: Required[str]
    in_service_from: str
    in_service_to: str
    design_test_interval_months: float
    current_test_interval_months: float
    test_offset_months: float
    manufacturer: str
    model: str
    location: str
    service: str
    status: Literal["in_service", "removed", "planned"]
    test_package: str
    interval_fixed: bool
    needs_shutdown: bool
    aliases: list[str]
    interval_changes: list[IntervalChangeDocument]  # oldest first
    earlier: list["TagDocument"]  # oldest first


class MemberDocument(TypedDict, total=False):
    """One place in a channel. It holds either a tag, perhaps with a β of its own, or a nested subsystem."""

    tag: str
    beta: float
    subsystem: str


class SubsystemDocument(TypedDict):
    name: str
    voting: str
    p_tif: NotRequired[float]
    channels: list[list[MemberDocument]]


class SifDocument(TypedDict, total=False):
    sif: Required[str]
    required_sil: Required[int]
    subsystems: Required[list[SubsystemDocument]]
    description: str
    target_pfd: float
    target_pfh: float
    required_rrf: float
    demand_mode: DemandMode
    method: Method
    ccf_factors: str
    dd_action: DdAction
    mission_time_years: float
    design_demands_per_year: float
    retired_on: str
    reported_pfd: float
    reported_pfh: float


RegisterDocument = GroupDocument | TagDocument | SifDocument


def members_of(subsystems: list[SubsystemDocument]) -> list[MemberDocument]:
    return [member for subsystem in subsystems for channel in subsystem["channels"] for member in channel]


def tags_in(sif: SifDocument) -> list[str]:
    return list(dict.fromkeys(member["tag"] for member in members_of(sif["subsystems"]) if "tag" in member))


def devices_of(tag: TagDocument) -> list[TagDocument]:
    """Oldest first. The last is the document itself."""
    return [*tag.get("earlier", ()), tag]


def device_on(tag: TagDocument, moment: str) -> TagDocument:
    """The device in service then. What is found between two devices belongs to the one that was taken out."""
    if "earlier" not in tag:
        return tag
    begun = [device for device in devices_of(tag) if device.get("in_service_from", "") <= moment[:10]]
    return begun[-1] if begun else tag["earlier"][0]


def device_that_failed(tag: TagDocument, moment: str) -> TagDocument:
    """A failure on the day of a replacement is why the device was replaced, and so is the old one's."""
    begun = [device for device in devices_of(tag) if device.get("in_service_from", "") < moment[:10]]
    return begun[-1] if begun else devices_of(tag)[0]

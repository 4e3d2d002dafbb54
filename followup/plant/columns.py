"""The kinds of input file, and the columns of each."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Literal, NamedTuple, get_args

RegisterKind = Literal["groups", "equipment", "sifs"]
RecordKind = Literal["failures", "tests", "demands", "bypasses"]
Kind = Literal[RegisterKind, RecordKind]
# What a text can be confirmed as: a tag, a code of one column, a type of the index, or a heading of one kind of file.
Confirmable = Literal[
    "tag", "failure_mode", "detection_method", "impact", "failure_class", "status", "type", "set_aside",
    "groups_heading", "equipment_heading", "sifs_heading", "failures_heading", "tests_heading", "demands_heading",
    "bypasses_heading", "test_orders",
]  # fmt: skip
REGISTER_KINDS: tuple[RegisterKind, ...] = get_args(RegisterKind)
RECORD_KINDS: tuple[RecordKind, ...] = get_args(RecordKind)
EVENT_KINDS = tuple(kind for kind in RECORD_KINDS if kind != "failures")
KINDS: tuple[Kind, ...] = (*REGISTER_KINDS, *RECORD_KINDS)
NAME_COLUMN = {"groups": "group", "equipment": "tag", "sifs": "sif"}  # the column that names a register's entries

Content = Literal[
    "name",
    "text",
    "rate",
    "fraction",
    "duration",
    "number",
    "whole",
    "sil",
    "date",
    "time",
    "choice",
    "voting",
    "modes",
    "code",
    "names",
    "history",
    "measure",
    "yes_or_no",
]


@dataclass(frozen=True)
class Column:
    """A column of an input file. Its `content` chooses its parser. The unit of a duration is the last word of its name.

    A column of records is stored in the field of its item that has its name, or the name `stored_as`. One that is
    `carried` needs no field: no rule reads it, and it is kept and shown with its record.
    """

    name: str
    content: Content
    required: bool = False
    aliases: tuple[str, ...] = ()  # other headings that mean it
    likely: tuple[str, ...] = ()  # headings that probably do: a cell under one that is not understood is asked about
    choices: tuple[str, ...] = ()
    codes: str = ""  # which of the policy's tables holds its codes
    positive: bool = False
    highest: float = float("inf")
    of_another_shape: bool = False  # of an instrument index or a SIF list, and so in no template or export
    stored_as: str = ""
    default: object = None  # for an empty cell
    carried: bool = False


class SifPart(NamedTuple):
    """A subsystem that a SIF list has columns for: its tags, their voting and their test interval."""

    subsystem: str
    tags: str
    voting: str
    words: tuple[str, ...]  # that head its columns

    @property
    def interval(self) -> str:
        return f"{self.voting.partition('_')[0]}_test_interval_months"

    def columns(self) -> tuple[Column, ...]:
        of_tags = (f"{word}{ending}" for word in self.words for ending in _ENDINGS)
        of_voting = (
            heading
            for word in (*self.words, *(f"{word}s" for word in self.words))
            for vote in VOTING_WORDS
            for heading in (f"{word} {vote}", f"{vote} {word}")
        )
        of_interval = (
            heading
            for word in (*self.words, *(f"{word}s" for word in self.words))
            for interval in _INTERVAL_WORDS
            for heading in (f"{word} {interval}", f"{interval} {word}")
        )
        return (
            Column(self.interval, "duration", likely=tuple(of_interval), positive=True, of_another_shape=True),
            Column(self.tags, "text", aliases=tuple(of_tags), of_another_shape=True),
            Column(self.voting, "voting", aliases=tuple(of_voting), of_another_shape=True),
        )


_ENDINGS = [
    f"{noun}{end}" for noun in ("", " element", " device") for end in ("", "s", " tag", " tags", " tag no", "s tags")
]
_INTERVAL_WORDS = (
    *("test interval", "proof test interval", "pti", "ti", "t1", "interval", "proof test", "test frequency"),
    *("proof test frequency", "test period", "proof test period"),
)
VOTING_WORDS = ("voting", "architecture", "vote", "moon")
SIF_PARTS = (
    SifPart(
        "sensors", "sensors", "sensor_voting", ("sensor", "initiator", "input", "initiating", "sensing", "transmitter")
    ),
    SifPart(
        "logic solver",
        "logic_solver",
        "logic_voting",
        ("logic solver", "logic", "plc", "ls", "safety plc", "controller"),
    ),
    SifPart(
        "final elements",
        "final_elements",
        "final_voting",
        ("final element", "final", "output", "fe", "final control", "actuator", "valve"),
    ),
)
_TYPE_HEADINGS = ("type code", "instrument type", "inst type", "tag type", "device type", "equipment type", "typ")
_CRITICAL_HEADINGS = ("safety critical element", "sce", "safety related", "safety", "sis", "sil", "sece", "critical")
_SYSTEM_HEADINGS = ("control system", "host system", "i/o system", "system type", "connected to", "sys", "host")
_MAKE_HEADINGS = ("make", "mfr", "mfg", "manuf", "vendor", "supplier", "hersteller", "fabrikat", "fabricante")
_MODEL_HEADINGS = ("model no", "model number", "model code", "modell", "modelo", "modèle")
_AREA_HEADINGS = ("area", "plant area", "process area", "process unit", "plant unit", "area code", "bereich", "module")
_RRF_HEADINGS = ("target rrf", "rrf target", "rrf required", "required risk reduction factor")
_TARGET_PFD = ("pfd target", "required pfd", "pfd required", "target pfdavg", "pfdavg target", "required pfdavg")
_DEMAND_MODE = (
    "demand mode required",
    "required demand mode",
    "mode of operation",
    "operating mode",
    "operation mode",
    "sif mode",
    "mode",
    "demand",
    "betriebsart",
)
_TEST_INTERVAL = (
    *("test_interval_months", "proof_test_interval_months", "ti_months", "pti_months", "t1_months", "interval_months"),
    *(*_INTERVAL_WORDS, "prüfintervall", "testintervall"),
)
_TAG_STATUS = ("status", "tag status", "service status", "lifecycle status", "state", "zustand", "estado", "statut")
_INSTALLED = (
    *("installation date", "install date", "installed", "installed on", "date installed", "commissioning date"),
    *("commissioned", "commissioned on", "start-up date", "in service since", "in service date", "inbetriebnahme"),
    *("einbaudatum", "installert", "installatiedatum", "mise en service", "fecha de instalación", "data de instalação"),
)
_REMOVED = ("removal date", "removed on", "date removed", "decommissioned on", "decommissioning date", "ausbaudatum")
_RECORD_ID = Column("record_id", "name", aliases=("id", "record", "record no", "record number"))
_TAG = Column("tag", "name", required=True, aliases=("tag no", "tag number", "tag name", "tag id", "instrument tag"))
_GROUP = Column("group", "name", required=True, aliases=("equipment group", "group name"))
_SIF = Column(
    "sif", "name", required=True, aliases=("sif id", "sif no", "sif number", "sif tag", "sif ref", "sif name")
)
_DESCRIPTION = Column("description", "text")
_REMARK = Column("remark", "text", aliases=("remarks", "comment", "comments"), carried=True)
STATES_OF_A_TEST = ("as_found", "as_left")

COLUMNS: dict[str, tuple[Column, ...]] = {
    "groups": (
        _GROUP,
        Column("equipment_class", "choice", required=True),
        Column("lambda_du", "rate", required=True, positive=True),
        Column("beta", "fraction", required=True),
        Column(
            "test_interval_months",
            "duration",
            required=True,
            aliases=("proof_test_interval_months", "ti_months", "t1_months", "pti_months", "tau_months"),
            positive=True,
        ),
        _DESCRIPTION,
        Column("source", "text"),
        Column("lambda_du_conservative", "rate", positive=True),
        Column("lambda_dd", "rate"),
        Column("lambda_s", "rate"),
        Column("beta_d", "fraction"),
        Column("mttr_hours", "duration", aliases=("mttr",)),
        Column("proof_test_coverage", "fraction", aliases=("ptc",)),
        Column("partial_test_interval_months", "duration", positive=True),
        Column("partial_test_coverage", "fraction"),
        Column("demand_test_coverage", "fraction"),
        Column("diagnostic_interval_hours", "duration"),
        Column("max_test_interval_months", "duration", positive=True),
        Column("useful_life_years", "duration", positive=True),
        Column("fault_tolerance", "whole", aliases=("hft",), highest=10),
        Column("dangerous_modes", "modes"),
        Column("safe_modes", "modes"),
        Column("beta_score", "number", highest=1000),
        Column("assumed", "yes_or_no"),
        Column("test_hours", "number", positive=True, highest=10_000),
    ),
    "equipment": (
        _TAG,
        _GROUP,
        Column("in_service_from", "date", likely=_INSTALLED),
        Column("in_service_to", "date", likely=_REMOVED),
        Column("design_test_interval_months", "duration", positive=True),
        Column("current_test_interval_months", "duration", aliases=("test_interval_months",), positive=True),
        Column("test_offset_months", "duration"),
        Column("manufacturer", "text", likely=_MAKE_HEADINGS),
        Column("model", "text", likely=_MODEL_HEADINGS),
        Column("location", "text", likely=_AREA_HEADINGS),
        Column("service", "text", aliases=("service description", "tag description"), likely=("duty",)),
        Column("aliases", "names", aliases=("alias", "other names")),
        Column("interval_history", "history"),
        Column("status", "code", likely=_TAG_STATUS, choices=("in_service", "removed", "planned"), codes="tag_status"),
        Column("test_package", "text"),
        Column("interval_fixed", "yes_or_no"),
        Column("needs_shutdown", "yes_or_no"),
        Column("type", "text", aliases=_TYPE_HEADINGS, of_another_shape=True),
        Column("safety_critical", "text", aliases=_CRITICAL_HEADINGS, of_another_shape=True),
        Column("system", "text", likely=_SYSTEM_HEADINGS, of_another_shape=True),
    ),
    "sifs": (
        _SIF,
        Column("required_sil", "sil", required=True, aliases=("sil", "target sil", "sil target", "sil required")),
        Column("subsystem", "name", required=True),
        Column("voting", "voting", required=True),
        Column("channel", "name", required=True),
        _TAG,
        replace(
            _DESCRIPTION, likely=("sif description", "function", "safety function", "function description", "title")
        ),
        Column("target_pfd", "fraction", likely=_TARGET_PFD, positive=True),
        Column("target_pfh", "rate", likely=("pfh target", "required pfh"), positive=True),
        Column("demand_mode", "choice", likely=_DEMAND_MODE, choices=("low", "high", "continuous")),
        Column("method", "choice", choices=("exact", "simplified", "pds", "iec61508")),
        Column("ccf_factors", "choice"),
        Column("dd_action", "choice", choices=("continue", "trip")),
        Column("mission_time_years", "duration", positive=True),
        Column("design_demands_per_year", "number", positive=True, highest=1e9),
        Column("retired_on", "date"),
        Column("beta", "fraction"),
        Column("p_tif", "fraction"),
        Column("reported_pfd", "fraction", positive=True),
        Column("reported_pfh", "rate", positive=True),
        Column(
            "required_rrf",
            "number",
            aliases=_RRF_HEADINGS,
            likely=("rrf", "risk reduction", "risk reduction factor"),
            positive=True,
            highest=1e6,
            of_another_shape=True,
        ),
        Column("test_interval_months", "duration", likely=_TEST_INTERVAL, positive=True, of_another_shape=True),
        *(column for part in SIF_PARTS for column in part.columns()),
    ),
    "failures": (
        _RECORD_ID,
        replace(_TAG, stored_as="tags"),
        Column(
            "detected_at",
            "date",
            required=True,
            aliases=("detected", "detected on", "date detected", "failure date", "date"),
        ),
        Column("restored_at", "date", aliases=("restored", "restored on", "repair date")),
        Column("failure_mode", "code", aliases=("failure mode code",), codes="failure_mode"),
        Column("detection_method", "code", aliases=("detection", "detected by"), codes="detection_method"),
        Column("impact", "code", aliases=("failure impact",), codes="impact"),
        Column("failure_class", "code", codes="failure_class"),
        Column("status", "code", codes="status"),
        Column("cause", "text", aliases=("failure cause",)),
        Column("ccf_id", "text"),
        _DESCRIPTION,
        Column("detected_time", "time"),
        Column("restored_time", "time"),
        Column("long_text", "text"),
    ),
    "tests": (
        _RECORD_ID,
        replace(_TAG, stored_as="subjects"),
        Column("tested_at", "date", required=True, aliases=("tested on", "test date", "date"), stored_as="at"),
        Column("result", "code", required=True, aliases=("test result",), codes="result"),
        Column(
            "kind", "code", aliases=("test kind", "test type"), codes="test_kind", stored_as="variant", default="full"
        ),
        Column("value", "measure", aliases=("measured value", "measured")),
        Column("limit", "measure", aliases=("max", "maximum", "upper limit")),
        Column("unit", "measure", aliases=("unit of measure", "uom")),
        Column(
            "as_found",
            "text",
            aliases=("as found result", "result as found", "as found condition", "as received", "initial result"),
            carried=True,
        ),
        Column("as_left", "text", aliases=("as left result", "result as left", "as left condition"), carried=True),
        _REMARK,
    ),
    "demands": (
        _RECORD_ID,
        replace(_SIF, stored_as="subjects"),
        Column("occurred_at", "date", required=True, aliases=("occurred on", "demand date", "date"), stored_as="at"),
        Column(
            "kind",
            "code",
            aliases=("demand kind", "demand type"),
            codes="demand_kind",
            stored_as="variant",
            default="real",
        ),
        Column("result", "code", codes="result"),
        Column("tags", "names", aliases=("tags seen to act", "seen to act"), stored_as="acted", default=()),
        _REMARK,
    ),
    "bypasses": (
        _RECORD_ID,
        replace(_TAG, stored_as="subjects"),
        Column("started_at", "date", required=True, aliases=("started", "start"), stored_as="at"),
        Column("ended_at", "date", aliases=("ended", "end")),
        Column("reason", "text"),
    ),
    "fmeda": (
        Column("part", "text", aliases=("name", "component")),
        Column("failure_mode", "text", aliases=("mode",)),
        Column("quantity", "number", aliases=("qty", "no off", "count"), highest=1e6),
        Column("lambda", "rate", aliases=("failure rate", "rate")),
        Column("mode_share", "fraction", aliases=("share", "distribution", "mode distribution")),
        Column("criticality", "text", aliases=("crit", "class", "classification", "failure class", "effect")),
        Column("diagnostic_coverage", "fraction", aliases=("dc",)),
        Column("lambda_sd", "rate", aliases=("sd",)),
        Column("lambda_su", "rate", aliases=("su",)),
        Column("lambda_dd", "rate", aliases=("dd",)),
        Column("lambda_du", "rate", aliases=("du",)),
        Column("severity", "text", aliases=("sev", "severity rank", "s")),
        Column("occurrence", "text", aliases=("occ", "occurrence rank", "o")),
        Column("detection", "text", aliases=("det", "detection rank", "detectability", "d")),
    ),
}


def usual_columns(kind: str) -> list[Column]:
    """Those of a template or an export."""
    return [column for column in COLUMNS[kind] if column.content != "time" and not column.of_another_shape]


@cache
def carried_columns(*kinds: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(column.name for kind in kinds for column in COLUMNS[kind] if column.carried))

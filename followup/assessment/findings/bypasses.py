"""SIFs that miss their target for the time that they were bypassed."""

from collections.abc import Iterator

from followup.assessment.evidence.bypasses import BypassHistory
from followup.assessment.evidence.plant_state import PlantState
from followup.plant.results.flags import Finding
from followup.plant.wording import counted, figure, percent


def bypass_excessive(state: PlantState) -> Iterator[Finding]:
    for name, verdict in state.verdicts.items():
        if verdict.bypasses and "bypasses" in verdict.reasons:
            yield _finding(verdict.bypasses.history, state.results[name].value, verdict.bypasses.added)


def _finding(history: BypassHistory, value: float, added: float) -> Finding:
    sif, share = history.sif, sum(history.hours.values()) / history.covered_hours
    return Finding(
        kind="bypass_excessive",
        subject_type="sif",
        subject=sif.sif,
        severity="high",
        message=f"Tags of {sif.sif} were bypassed {percent(share)} of the time "
        f"({counted(len(history.bypasses), 'record')}), which takes its {sif.measure.upper()} from {figure(value)} to "
        f"{figure(value + added)} against a target of {figure(sif.target)}. Bypass less often, or for less long.",
        evidence={
            "share_bypassed": share,
            "operational": value,
            "with_bypasses": value + added,
            "target": sif.target,
            "bypass_records": sorted({bypass.record_id for bypass in history.bypasses}),
        },
        level=value + added,
    )

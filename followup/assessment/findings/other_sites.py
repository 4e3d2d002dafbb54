"""Models that fail at the other sites. A flag gives only their sums, since its reader may see no other site."""

from collections.abc import Iterator

from followup.assessment.evidence.plant_state import PlantState
from followup.assessment.findings.data_quality import MOST_LISTED
from followup.plant.results.flags import Finding
from followup.plant.wording import counted, listed, plain
from followup.reliability.rates import poisson_p_value


def model_fails_elsewhere(state: PlantState) -> Iterator[Finding]:
    for model in state.bad_models:
        sifs = sorted(
            sif.sif for sif in state.sifs_with(model.tags) if "other_sites" in state.verdicts[sif.sif].reasons
        )
        at_risk = f" At that rate {listed(sifs)} would miss the target." if sifs else ""
        where = "" if model.basis == "all" else f" in their {model.basis} hours"
        yield Finding(
            kind="model_fails_elsewhere",
            subject_type="group",
            subject=model.group,
            severity="high" if sifs else "medium",
            message=f"The other sites have had {counted(model.failures, 'DU failure')} of {model.make}{where}, "
            f"{plain(model.failures / model.expected)} times what the design rate of {model.group} expects, so nothing "
            f"is relaxed for its {counted(len(model.tags), 'tag')} of that model.{at_risk} Find out why they fail "
            "there, or reject this flag if that cause cannot be present here.",
            evidence={
                "model": str(model.make),
                "du_failures_elsewhere": model.failures,
                "hours_elsewhere": model.hours,
                "expected_failures": model.expected,
                "lambda_elsewhere": model.rate,
                "p_value": float(poisson_p_value(model.failures, model.expected)),
                "tags": model.tags[:MOST_LISTED],
                "affected_sifs": sifs,
            },
            cause=model.model_key,
            level=model.all_failures,
            memory={"failures_elsewhere": {model.model_key: model.all_failures}},
        )

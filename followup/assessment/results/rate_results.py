"""A group's rates on all its hours, on the undoubted and on the tested ones: which of the three holds, and why."""

from followup.assessment.evidence.estimates import Estimates
from followup.assessment.evidence.group_evidence import GroupEvidence
from followup.plant.results.groups import BasisName, RateResult
from followup.plant.wording import BASIS_WORDS, percent


def _holding(rates: Estimates[float]) -> BasisName:
    """That with the highest operational rate. Of equal ones it is that with the worst status, and then the first."""
    return max(rates.on, key=lambda name: (rates.on[name].operational, -rates.on[name].status_number))


def rate_results(evidence: GroupEvidence, rates: Estimates[float]) -> list[RateResult]:
    return [
        RateResult(
            **evidence.counts[name].model_dump(),
            basis=name,
            rate_status=result.status,
            prior_conflict=bool(result.prior_conflict),
            lambda_operational=result.operational,
            lambda_operational_70=result.operational_70,
            holds=name == _holding(rates),
        )
        for name, result in rates.on.items()
    ]


def rate_explanation(evidence: GroupEvidence, rates: Estimates[float]) -> str:
    if not evidence.hours:
        return "No failure records cover it, so it stands on its design rate."
    name = _holding(rates)
    sentences = [f"The result on {BASIS_WORDS[name]} holds, since {_why(evidence, name)}."]
    if rates.status != rates.on[name].status:
        worst = next(other for other, result in rates.on.items() if result.status == rates.status)
        sentences.append(f"The status is that on {BASIS_WORDS[worst]}, which is worse.")
    if rates.operational > rates.on[name].operational:
        sentences.append("A recent rise puts the operational rate higher still.")
    if not evidence.tested:
        sentences.append("Without test records, its tests are taken to be done on time and spread evenly.")
    return " ".join(sentences)


def _why(evidence: GroupEvidence, name: BasisName) -> str:
    if name == "all":
        return "neither the undoubted nor the tested hours look worse"
    if name == "undoubted":
        return f"records may be missing for {percent(evidence.exposure.doubted_hours / evidence.hours)} of the hours"
    if not evidence.tested:
        return f"a proof test finds only {percent(evidence.group.proof_test_coverage)} of the failures"
    if not evidence.counts["tested"].hours:
        return "no test has looked into any of its hours yet"
    return "hours that no test has looked into may still hide failures"

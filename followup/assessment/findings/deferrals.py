"""Deferrals that later evidence has undermined."""

from collections.abc import Iterator

from followup.assessment.plan.deferrals import Judge
from followup.plant.results.flags import Finding
from followup.plant.wording import listed


def deferral_undermined(judge: Judge) -> Iterator[Finding]:
    for number, verdict in judge.undermined():
        cure = f"Test by {verdict.latest}" if verdict.latest else "Test when it is due, or now if that has passed"
        yield Finding(
            kind="deferral_undermined",
            subject_type="tag",
            subject=verdict.tags[0],
            severity="high",
            message=f"The deferral of {listed(verdict.tags)} until {verdict.until} no longer holds. "
            f"{' '.join(verdict.objections[:3])} {cure}, and withdraw the deferral.",
            evidence={"deferral": number, "tags": verdict.tags, "until": verdict.until, "latest": verdict.latest},
            cause=str(number),
            records=verdict.tags,
            level=max((effect.after / effect.target for effect in verdict.sifs), default=0.0),
        )

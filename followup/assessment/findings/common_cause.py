"""Failures that may share a cause which nobody has recorded."""

from collections.abc import Iterator

from followup.assessment.evidence.plant_state import PlantState
from followup.plant.results.flags import Finding
from followup.plant.snapshot import ObservedFailure
from followup.plant.wording import counted, listed


def possible_ccf(state: PlantState) -> Iterator[Finding]:
    for name, clusters in state.possible_common_causes.items():
        yield _finding(name, clusters)


def _finding(group: str, clusters: list[list[ObservedFailure]]) -> Finding:
    cluster_ids = [[record.id for record in cluster] for cluster in clusters]
    failure_ids = sorted(failure_id for ids in cluster_ids for failure_id in ids)
    tags, first = sorted({record.tag for record in clusters[0]}), clusters[0][0]
    more = f", as did {counted(len(clusters) - 1, 'more cluster')}" if len(clusters) > 1 else ""
    return Finding(
        kind="possible_ccf",
        subject_type="group",
        subject=group,
        severity="medium",
        message=f"{listed(tags)} failed alike ({first.failure_mode or 'no mode'}) and close together around "
        f"{first.detected_at[:10]}{more}. Link the records with a common cause id, or reject this flag if they are "
        "unrelated.",
        evidence={"clusters": cluster_ids, "failure_ids": failure_ids},
        records=failure_ids,
        memory={"clusters": cluster_ids},
    )

"""Lays the rows of a register file over the stored design, and checks that the result is a possible plant."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from followup.errors import Problem
from followup.plant.columns import COLUMNS
from followup.plant.names import key
from followup.plant.policy import Policy
from followup.plant.registers import Document, IntervalChange, read_group, read_tag
from followup.plant.sif_rows import Row, sif_documents
from followup.reliability.design_data import beta_from_score

NAME_COLUMN = {"groups": "group", "equipment": "tag", "sifs": "sif"}


class Entry(NamedTuple):
    """One group, tag or SIF of a file, as it will be stored."""

    key: str
    lines: list[int]
    before: Document | None
    after: Document


@dataclass
class Registers:
    """The documents of a site, by kind and key."""

    documents: dict[str, dict[str, Document]]
    policy: Policy

    def update(self, kind: str, rows: Sequence[Row], today: str) -> tuple[list[Entry], list[Problem]]:
        problems: list[Problem] = []
        stored = self.documents[kind]
        if kind == "sifs":
            found = sif_documents(rows, stored, self.documents["equipment"], problems)
            entries = [Entry(own, lines, stored.get(own), document) for own, lines, document in found]
        else:
            entries = list(self._entries(kind, rows, today, problems))
        stored.update((entry.key, entry.after) for entry in entries)
        return entries, problems

    def _entries(self, kind: str, rows: Sequence[Row], today: str, problems: list[Problem]) -> Iterator[Entry]:
        name_column = NAME_COLUMN[kind]
        required = [column.name for column in COLUMNS[kind] if column.required]
        seen: dict[str, tuple[Row, list[int]]] = {}
        for row in rows:
            if not (name := row.values.get(name_column)):
                problems += (
                    [] if name_column in row.unreadable else [Problem(row.line, name_column, "", "expected a name")]
                )
                continue
            first, lines = seen.setdefault(key(name), (row, []))
            lines.append(row.line)
            if row is not first and row.values | {name_column: None} != first.values | {name_column: None}:
                problems.append(Problem(row.line, name_column, name, f"differs from line {first.line}: keep one"))
        for own, (row, lines) in seen.items():
            before = self.documents[kind].get(own)
            stated = self._with_beta(row.values, before) if kind == "groups" else row.values
            after = {name: value for name, value in ((before or {}) | stated).items() if value is not None}
            after[name_column] = (before or after)[name_column]
            missing = [name for name in required if name not in after]
            faults = [(name, "expected a value: the column is required") for name in missing]
            if not missing:
                faults = list(
                    self._group_faults(after) if kind == "groups" else self._complete_tag(after, before, today)
                )
            problems += [
                Problem(row.line, column, str(after.get(column, "")), message)
                for column, message in faults
                if column not in row.unreadable
            ]
            if not faults:
                yield Entry(own, lines, before, after)

    def _with_beta(self, values: Document, before: Document | None) -> Document:
        """A β stated beside a checklist score stands; a score alone gives the β."""
        if values.get("beta") is None and values.get("beta_score") is not None:
            return values | {"beta": beta_from_score(values["beta_score"], self.policy.design.beta_by_score)}
        replaces_score = before and "beta_score" not in values and values.get("beta", before["beta"]) != before["beta"]
        return values | {"beta_score": None} if replaces_score else values

    def _group_faults(self, document: Document) -> Iterator[tuple[str, str]]:
        group = read_group(document, self.policy)
        if group.lambda_du_conservative <= group.lambda_du:
            yield "lambda_du_conservative", f"expected a rate above lambda_du, {group.lambda_du:g} an hour"
        if bool(group.partial_test_interval_months) != bool(group.partial_test_coverage):
            yield "partial_test_coverage", "expected together with partial_test_interval_months, or neither"
        if (group.partial_test_coverage or 0) > group.proof_test_coverage:
            yield "partial_test_coverage", f"expected at most the proof test coverage, {group.proof_test_coverage:g}"
        dangerous = {*group.dangerous_modes, *self.policy.classification.always_dangerous}
        if both := dangerous.intersection(document.get("safe_modes", ())):
            yield "safe_modes", f"{', '.join(sorted(both))} is dangerous for this group too: state dangerous_modes"

    def _complete_tag(self, after: Document, before: Document | None, today: str) -> Iterator[tuple[str, str]]:
        groups = self.documents["groups"]
        if not (group := groups.get(key(after["group"]))):
            yield "group", "expected a registered group: import the groups first"
            return
        after["group"] = group["group"]
        if after.get("in_service_to", "9999") < after.get("in_service_from", ""):
            yield "in_service_to", "expected a date on or after in_service_from"
        column = "current_test_interval_months"
        if before and before.get(column) != after.get(column):
            # The register has spoken anew, which ends an accepted interval. An unchanged register does not.
            previous = read_tag(before, groups[key(before["group"])]["test_interval_months"])
            if column not in before and after[column] == previous.design_months > previous.current_months:
                return  # it only spells out what it implied before, and that must not undo a shortening
            change = IntervalChange(previous.current_months, today, today)
            if previous.current_months == after.get(column) and previous.change:
                change = previous.change._replace(months=None)
            after["interval_changes"] = [*before.get("interval_changes", ()), change._asdict()]

    def faults(self) -> list[str]:
        """What no single row shows: references that lead nowhere, and imperfect tests without a mission time."""
        groups, tags, sifs = (self.documents[kind] for kind in NAME_COLUMN)
        names = {group["group"] for group in groups.values()}
        found = [f"tag {t['tag']} needs the group {t['group']}" for t in tags.values() if t["group"] not in names]
        imperfect = {g["group"] for g in groups.values() if read_group(g, self.policy).proof_test_coverage < 1}
        for sif in sifs.values():
            own = {m["tag"] for s in sif["subsystems"] for channel in s["channels"] for m in channel if "tag" in m}
            found += [f"SIF {sif['sif']} needs the tag {tag}" for tag in sorted(own) if key(tag) not in tags]
            partly_tested = imperfect.intersection(tags[key(tag)]["group"] for tag in own if key(tag) in tags)
            if partly_tested and "mission_time_years" not in sif:
                found.append(
                    f"SIF {sif['sif']} needs mission_time_years, since the proof test coverage of "
                    f"{min(partly_tested)} is below 1: import it first, or with this file in one folder or workbook"
                )
        return found

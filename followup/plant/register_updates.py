"""Lays the rows of a register file over the stored design, and checks that the result is a possible plant."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

from followup.errors import Problem
from followup.plant.columns import COLUMNS, NAME_COLUMN
from followup.plant.documents import CellValue, GroupDocument, RegisterDocument, SifDocument, TagDocument, members_of
from followup.plant.names import key
from followup.plant.policy import Policy
from followup.plant.registers import IntervalChange, read_group, read_tag
from followup.plant.sif_rows import Row, assemble_sifs
from followup.reliability.design_data import beta_from_score


class Entry(NamedTuple):
    """One group, tag or SIF of a file: its document as it was stored, if it was, and as it will be."""

    key: str
    lines: list[int]
    before: RegisterDocument | None
    after: RegisterDocument


class _Fault(NamedTuple):
    column: str
    message: str


class _Named(NamedTuple):
    """The first row that has a name, and the lines of all rows that have it."""

    row: Row
    lines: list[int]


@dataclass
class Registers:
    """The three registers of a site, each by key."""

    groups: dict[str, GroupDocument]
    tags: dict[str, TagDocument]
    sifs: dict[str, SifDocument]
    policy: Policy

    def of_kind(self, kind: str) -> dict[str, RegisterDocument]:
        register = {"groups": self.groups, "equipment": self.tags, "sifs": self.sifs}[kind]
        return cast("dict[str, RegisterDocument]", register)

    def update(self, kind: str, rows: Sequence[Row], today: str) -> tuple[list[Entry], list[Problem]]:
        """Take in the rows of one file. Returns the entries without a fault, and the problems of the others."""
        problems: list[Problem] = []
        if kind == "sifs":
            entries = [
                Entry(key=sif.key, lines=sif.lines, before=self.sifs.get(sif.key), after=sif.document)
                for sif in assemble_sifs(rows, self.sifs, self.tags, problems)
            ]
        else:
            entries = list(self._entries(kind, rows, today, problems))
        self.of_kind(kind).update((entry.key, entry.after) for entry in entries)
        return entries, problems

    def _entries(self, kind: str, rows: Sequence[Row], today: str, problems: list[Problem]) -> Iterator[Entry]:
        name_column, register = NAME_COLUMN[kind], self.of_kind(kind)
        required = [column.name for column in COLUMNS[kind] if column.required]
        for name_key, (row, lines) in _by_name(rows, name_column, problems).items():
            before: Mapping[str, object] = register.get(name_key, {})
            stated = self._with_beta(row.values, self.groups.get(name_key)) if kind == "groups" else row.values
            after = {name: value for name, value in {**before, **stated}.items() if value is not None}
            after[name_column] = (before or after)[name_column]
            faults = [
                _Fault(name, "expected a value: the column is required") for name in required if name not in after
            ]
            if not faults and kind == "groups":
                faults = list(self._group_faults(cast(GroupDocument, after)))
            elif not faults:
                faults = list(self._complete_tag(cast(TagDocument, after), self.tags.get(name_key), today))
            problems += [
                Problem(row.line, fault.column, str(after.get(fault.column, "")), fault.message)
                for fault in faults
                if fault.column not in row.unreadable
            ]
            if not faults:
                yield Entry(
                    key=name_key, lines=lines, before=register.get(name_key), after=cast(RegisterDocument, after)
                )

    def _with_beta(self, values: dict[str, CellValue], before: GroupDocument | None) -> dict[str, CellValue]:
        """A checklist score gives the β, unless the row states a β too. A new β removes an earlier score."""
        if values.get("beta") is None and (score := values.get("beta_score")) is not None:
            return values | {"beta": beta_from_score(cast(float, score), self.policy.design.beta_by_score)}
        replaces_score = before and "beta_score" not in values and values.get("beta", before["beta"]) != before["beta"]
        return values | {"beta_score": None} if replaces_score else values

    def _group_faults(self, document: GroupDocument) -> Iterator[_Fault]:
        group = read_group(document, self.policy)
        if group.lambda_du_conservative <= group.lambda_du:
            yield _Fault("lambda_du_conservative", f"expected a rate above lambda_du, {group.lambda_du:g} an hour")
        if bool(group.partial_test_interval_months) != bool(group.partial_test_coverage):
            yield _Fault("partial_test_coverage", "expected together with partial_test_interval_months, or neither")
        if (group.partial_test_coverage or 0) > group.proof_test_coverage:
            message = f"expected at most the proof test coverage, {group.proof_test_coverage:g}"
            yield _Fault("partial_test_coverage", message)
        dangerous = {*group.dangerous_modes, *self.policy.classification.always_dangerous}
        if both := dangerous.intersection(document.get("safe_modes", ())):
            message = f"{', '.join(sorted(both))} is dangerous for this group too: state dangerous_modes"
            yield _Fault("safe_modes", message)

    def _complete_tag(self, after: TagDocument, before: TagDocument | None, today: str) -> Iterator[_Fault]:
        """Check a tag, spell its group as the register does, and note a change of its interval."""
        if not (group := self.groups.get(key(after["group"]))):
            yield _Fault("group", "expected a registered group: import the groups first")
            return
        after["group"] = group["group"]
        if after.get("in_service_to", "9999") < after.get("in_service_from", ""):
            yield _Fault("in_service_to", "expected a date on or after in_service_from")
        if before:
            self._note_new_interval(after, before, today)

    def _note_new_interval(self, after: TagDocument, before: TagDocument, today: str) -> None:
        """A register that states another interval than before ends an accepted one. An unchanged register does not."""
        months_before, months = before.get("current_test_interval_months"), after.get("current_test_interval_months")
        if months_before == months:
            return
        previous = read_tag(before, self.groups[key(before["group"])]["test_interval_months"])
        if months_before is None and months == previous.design_months > previous.current_months:
            return  # it only spells out the design interval, and that must not undo a shortening
        change = IntervalChange(previous_months=previous.current_months, made_on=today, evidence_until=today)
        if previous.current_months == months and previous.change:
            change = previous.change._replace(months=None)
        after["interval_changes"] = [*before.get("interval_changes", ()), change.document()]

    def faults(self) -> list[str]:
        """What no single row shows: references that lead nowhere, and imperfect tests without a mission time."""
        groups, tags = self.groups.values(), self.tags
        names = {group["group"] for group in groups}
        faults = [f"tag {t['tag']} needs the group {t['group']}" for t in tags.values() if t["group"] not in names]
        imperfect = {group["group"] for group in groups if read_group(group, self.policy).proof_test_coverage < 1}
        for sif in self.sifs.values():
            its_tags = {member["tag"] for member in members_of(sif["subsystems"]) if "tag" in member}
            faults += [f"SIF {sif['sif']} needs the tag {tag}" for tag in sorted(its_tags) if key(tag) not in tags]
            partly_tested = imperfect.intersection(tags[key(tag)]["group"] for tag in its_tags if key(tag) in tags)
            if partly_tested and "mission_time_years" not in sif:
                faults.append(
                    f"SIF {sif['sif']} needs mission_time_years, since the proof test coverage of "
                    f"{min(partly_tested)} is below 1: import it first, or with this file in one folder or workbook"
                )
        return faults


def _by_name(rows: Sequence[Row], name_column: str, problems: list[Problem]) -> dict[str, _Named]:
    """The rows by the key of their name. A name may be repeated only with the same values."""
    named: dict[str, _Named] = {}
    for row in rows:
        if not (name := row.text(name_column)):
            if name_column not in row.unreadable:
                problems.append(Problem(row.line, name_column, "", "expected a name"))
            continue
        first = named.setdefault(key(name), _Named(row, []))
        first.lines.append(row.line)
        if row is not first.row and row.values | {name_column: None} != first.row.values | {name_column: None}:
            problems.append(Problem(row.line, name_column, name, f"differs from line {first.row.line}: keep one"))
    return named

"""Lays the rows of a register file over the stored design, and checks that the result is a possible plant."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, cast

from followup.errors import Problem
from followup.plant.columns import COLUMNS
from followup.plant.names import key
from followup.plant.policy import Policy
from followup.plant.registers.design import read_group
from followup.plant.registers.documents import (
    CellValue,
    GroupDocument,
    RegisterDocument,
    SifDocument,
    TagDocument,
    devices_of,
    tags_in,
)
from followup.plant.registers.sif_lists import is_a_list, one_row_a_tag
from followup.plant.registers.sif_rows import Row, assemble_sifs
from followup.plant.registers.tag_rows import TagRows, ambiguous_aliases
from followup.reliability.design_data import beta_from_score


class Entry(NamedTuple):
    """One group, tag or SIF of a file: its document as it was stored, if it was, and as it will be."""

    key: str
    lines: list[int]
    before: RegisterDocument | None
    after: RegisterDocument
    rows: int  # less those that repeat another


class _Fault(NamedTuple):
    column: str
    message: str


class _Named(NamedTuple):
    """The rows of one name that differ, and the lines of all its rows."""

    distinct: list[Row]
    lines: list[int]


@dataclass
class Registers:
    """The three registers of a site, each by key."""

    groups: dict[str, GroupDocument]
    tags: dict[str, TagDocument]
    sifs: dict[str, SifDocument]
    policy: Policy
    confirmed_tags: Mapping[str, str] = field(default_factory=dict)  # by the key of another spelling

    def of_kind(self, kind: str) -> dict[str, RegisterDocument]:
        register = {"groups": self.groups, "equipment": self.tags, "sifs": self.sifs}[kind]
        return cast("dict[str, RegisterDocument]", register)

    def update(
        self, kind: str, rows: Sequence[Row], today: str, *, whole_histories: bool = False
    ) -> tuple[list[Entry], list[Problem]]:
        """Take in the rows of one file. Returns the entries without a fault, and the problems of the others."""
        problems: list[Problem] = []
        if kind == "sifs":
            rows = list(one_row_a_tag(rows, self.tags, problems)) if is_a_list(rows) else rows
            entries = [
                Entry(
                    key=sif.key, lines=sif.lines, before=self.sifs.get(sif.key), after=sif.document, rows=len(sif.lines)
                )
                for sif in assemble_sifs(rows, self.sifs, self.tags, problems)
            ]
        elif kind == "groups":
            entries = list(self._group_entries(rows, problems))
        else:
            entries = list(self._tag_entries(rows, TagRows(self.groups, today, problems, whole_histories)))
        self.of_kind(kind).update((entry.key, entry.after) for entry in entries)
        return entries, problems + self._alias_problems(entries) if kind == "equipment" else problems

    def _tag_entries(self, rows: Sequence[Row], reader: TagRows) -> Iterator[Entry]:
        for tag_key, (distinct, lines) in _by_name(rows, "tag", reader.problems).items():
            if after := reader.document(distinct, before := self.tags.get(tag_key)):
                yield Entry(key=tag_key, lines=lines, before=before, after=after, rows=len(distinct))

    def _alias_problems(self, entries: Sequence[Entry]) -> list[Problem]:
        problems, lines = [], {entry.key: entry.lines[-1] for entry in entries}
        for alias, tag, other in ambiguous_aliases(self.tags, self.confirmed_tags):
            message = f"could mean both {tag} and {other}: give it to one of them"
            problems.append(Problem(lines.get(key(tag)) or lines.get(key(other)), "aliases", alias, message))
        return problems

    def _group_entries(self, rows: Sequence[Row], problems: list[Problem]) -> Iterator[Entry]:
        required = [column.name for column in COLUMNS["groups"] if column.required]
        for group_key, ((row, *others), lines) in _by_name(rows, "group", problems).items():
            problems += [
                Problem(o.line, "group", o.text("group"), f"differs from line {row.line}: keep one") for o in others
            ]
            before = self.groups.get(group_key)
            values = {**(before or {}), **self._with_beta(row.values, before)}
            if row.values.get("lambda_du") and "assumed" not in row.values:
                values["assumed"] = None
            after = {name: value for name, value in values.items() if value is not None}
            after["group"] = (before or after)["group"]
            faults = [
                _Fault(name, "expected a value: the column is required") for name in required if name not in after
            ]
            faults = faults or list(self._group_faults(cast(GroupDocument, after)))
            problems += [
                Problem(row.line, fault.column, str(after.get(fault.column, "")), fault.message)
                for fault in faults
                if fault.column not in row.unreadable
            ]
            if not faults:
                yield Entry(key=group_key, lines=lines, before=before, after=cast(GroupDocument, after), rows=1)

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

    def faults(self) -> list[str]:
        """What no single row shows: references that lead nowhere, and imperfect tests without a mission time."""
        groups, tags = self.groups.values(), self.tags
        names = {group["group"] for group in groups}
        devices = (device for tag in tags.values() for device in devices_of(tag))
        faults = [f"tag {d['tag']} needs the group {d['group']}" for d in devices if d["group"] not in names]
        imperfect = {group["group"] for group in groups if read_group(group, self.policy).proof_test_coverage < 1}
        for sif in self.sifs.values():
            its_tags = tags_in(sif)
            faults += [f"SIF {sif['sif']} needs the tag {tag}" for tag in sorted(its_tags) if key(tag) not in tags]
            its_devices = (device for tag in its_tags if key(tag) in tags for device in devices_of(tags[key(tag)]))
            partly_tested = imperfect.intersection(device["group"] for device in its_devices)
            if partly_tested and "mission_time_years" not in sif:
                faults.append(
                    f"SIF {sif['sif']} needs mission_time_years, since the proof test coverage of "
                    f"{min(partly_tested)} is below 1: import it first, or with this file in one folder or workbook"
                )
        return faults


def _by_name(rows: Sequence[Row], name_column: str, problems: list[Problem]) -> dict[str, _Named]:
    """The rows by the key of their name."""
    named: dict[str, _Named] = {}
    for row in rows:
        if not (name := row.text(name_column)):
            if name_column not in row.unreadable:
                problems.append(Problem(row.line, name_column, "", "expected a name"))
            continue
        distinct, lines = named.setdefault(key(name), _Named([], []))
        lines.append(row.line)
        if not any(row.values | {name_column: None} == other.values | {name_column: None} for other in distinct):
            distinct.append(row)
    return named

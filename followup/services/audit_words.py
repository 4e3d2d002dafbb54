"""The entries of the audit trail in people's words.

They serve the audit page, the notice of what a form has done, and the refusal of a change that has become outdated.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, cast

from followup.plant.files import ENTRY_PREFIX, edited_in
from followup.plant.results.flags import FlagContent
from followup.plant.wording import change_of_interval, label, listed
from followup.store.engine.database import Transaction
from followup.store.operations import audit
from followup.store.operations.audit import AuditEntry

WHAT_WAS_DONE = {
    "import": "Imported {}",
    "hand_in": "Added {}",
    "take_back": "Removed {}",
    "reread": "Read {} again",
    "state_period": "Stated the period of {}",
    "withdraw": "Withdrew {}",
    "dismiss": "Dismissed {}",
    "review": "Reviewed {}",
    "undo": "Undid the review of {}",
    "add_rule": "Saved {}",
    "withdraw_rule": "Withdrew {}",
    "confirm": "Set the meaning of {}",
    "map_type": "Set the group of {}",
    "save_profile": "Saved {}",
    "remove_profile": "Removed {}",
    "accept": "Accepted {}",
    "reject": "Rejected {}",
    "acknowledge": "Acknowledged {}",
    "accept_plan": "Accepted the test plan as {}",
    "ask_approval": "Asked a second engineer to approve {}",
    "approve": "Approved {}",
    "disapprove": "Rejected {}",
    "assign": "Changed the action on {}",
    "note": "Added a note to {}",
    "action_done": "Ended the action on {}",
    "defer": "Deferred {}",
    "withdraw_deferral": "Withdrew the deferral of {}",
    "reclassify": "Classed the records of {} anew",
    "came_to_light": "Found more in the stored uploads of {}",
    "create_site": "Set up {}",
    "change_site": "Changed {}",
    "join_models": "Joined {}",
    "part_models": "Kept apart {}",
    "create_token": "Made {}",
    "revoke_token": "Revoked {}",
    "sign_in": "Signed in",
}
_SAID_OTHERWISE = {
    *("id", "import_id", "line", "revision", "record_id", "tag", "tags", "name", "text", "message", "state", "same"),
    *("created_at", "withdrawn_at", "dismissed", "sifs", "recognise", "came_with"),
}
_LABELS = {"due": "By", "stated": "Period stated", "mapping": "Columns", "share_evidence": "Shares its evidence"}
_MOST_LISTED = 6

Document = Mapping[str, Any]


class ToldEntry(NamedTuple):
    entry: AuditEntry
    what: str
    changes: list[str]
    reason: str

    def in_words(self) -> str:
        return " ".join(f"{part.rstrip('.')}." for part in [self.what, *self.changes[:_MOST_LISTED]])


def told(tx: Transaction, entries: Sequence[AuditEntry]) -> list[ToldEntry]:
    subjects = {entry["subject"] for entry in entries}
    files, contents = audit.file_names(tx, subjects), audit.flag_contents(tx, subjects)
    flags = {subject: FlagContent.model_validate_json(content) for subject, content in contents.items()}

    def of_any(entry: AuditEntry) -> ToldEntry:
        if (subject := entry["subject"]) in files:
            return _of_an_import(entry, files[subject])
        return _of_a_flag(entry, flags[subject]) if subject in flags else _told(entry, _subject(entry))

    return list(map(of_any, entries))


def _of_a_flag(entry: AuditEntry, flag: FlagContent) -> ToldEntry:
    if flag.kind != "question":
        return _told(entry, f"“{label(flag.kind)}: {flag.subject}”")
    said = _told(entry, question := f"the question “{label(str(flag.evidence['cause']))}”")
    answer = cast(Document, flag.evidence["answers"]).get(entry["action"])
    return said._replace(what=f"Answered {question}", changes=[answer]) if answer else said


def _told(entry: AuditEntry, subject: str) -> ToldEntry:
    reason = "" if entry["subject"].startswith("token ") else entry["reason"]  # that of a token is only its name
    return ToldEntry(entry, WHAT_WAS_DONE[entry["action"]].format(subject), list(_changes(entry)), reason)


def _of_an_import(entry: AuditEntry, file_name: str) -> ToldEntry:
    """An edit on a page is told as that, and not as the file that it is stored as."""
    edited = edited_in(file_name)
    said = _told(entry, f"the edit of {edited}" if edited else f"the file {file_name}")
    if file_name.startswith(ENTRY_PREFIX):
        said = _told(entry, f"the {file_name.removesuffix('.csv')}")
        is_new = entry["action"] == "import"
        return ToldEntry(entry, f"Saved the {file_name.removesuffix('.csv')}", [], "") if is_new else said
    if entry["action"] != "import":
        return said
    kind, _, reason = entry["reason"].partition(f" from {file_name}")
    if not edited:
        return said._replace(what=f"{said.what} as {label(kind)}", reason=reason.removeprefix(": "))
    after = cast(Document, entry["after"])
    changes = [_changed_value(change) for change in after.get("changes", ())]
    return ToldEntry(
        entry, f"{'Added' if after.get('added') else 'Saved'} {edited}", changes, reason.removeprefix(": ")
    )


_SUBJECTS: dict[str, Callable[[Document], str]] = {
    "failure": lambda failure: f"record {failure['record_id']} of {failure['tag']}",
    "deferral": lambda deferral: f"the next test of {listed(deferral['tags'])}",
    "case": lambda case: f"the case “{case['name']}”",
    "rule": lambda rule: f"the rule “{rule['text']}”",
    "rejected": lambda row: f"the rejected row on line {row['line']} of its file",
    "token": lambda token: f"the token for {token['name']}",
}


def _subject(entry: AuditEntry) -> str:
    noun, _, name = entry["subject"].partition(" ")
    if noun == "change":
        return entry["subject"]
    with suppress(KeyError, TypeError):
        return _SUBJECTS[noun](cast(Document, entry["before"] or entry["after"]))
    return f"the {noun.replace('_', ' ')} “{name}”" if name else f"the {noun}"


def _changes(entry: AuditEntry) -> Iterator[str]:
    before, after = entry["before"], entry["after"]
    if entry["action"] == "confirm":
        yield f"It means {after}" if after else f"It no longer means {before}"
    elif entry["action"] == "sign_in":
        yield f"In the groups {_value(after)}"
    elif entry["action"] not in ("save_profile", "remove_profile") or (before and after):
        yield from _differences(cast(Document, before or {}), cast(Document, after or {}))


def _differences(before: Document, after: Document) -> Iterator[str]:
    for name in (name for name in {**before, **after} if name not in _SAID_OTHERWISE):
        was, now = before.get(name), after.get(name)
        if name == "changes":
            yield from map(_changed_value, now or ())
        elif name in before and name in after:
            if _value(was) != _value(now):
                yield f"{_LABELS.get(name) or label(name)}: {_value(was)} → {_value(now)}"
        elif was or now:
            yield f"{_LABELS.get(name) or label(name)}: {_value(was or now)}"


def _changed_value(change: Document) -> str:
    """Of an interval that was accepted, or of a value in a register."""
    if "proposed_months" in change:
        return change_of_interval(change["tags"], change["current_months"], change["proposed_months"])
    return f"{change['subject']}, {label(change['column'])}: {_value(change['before'])} → {_value(change['after'])}"


def _value(value: object) -> str:
    match value:
        case None | "" | []:
            return "none"
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:.12g}"
        case [str(first), str(last)] if first[:4].isdigit() and first[4:5] == last[4:5] == "-" and len(last) == 10:
            return f"{first} to {last}"
        case list():
            return listed([_value(each) for each in value], _MOST_LISTED)
        case dict():
            return ", ".join(f"{label(name)} ({_value(inner)})" for name, inner in value.items() if inner) or "none"
    return str(value)

"""What comes with an upload besides its rows: further imports, a profile, and the meanings of tags and types."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

import orjson

from followup.intake.columns.profiles import Profile
from followup.plant.columns import RECORD_KINDS
from followup.services.classing import column_choices
from followup.services.classing.meanings import ALL_OF_TYPE, TYPE, in_words
from followup.services.classing.reclassifier import Reclassifier
from followup.services.context import Change
from followup.services.imports.design.instrument_index import ASSUMED_GROUPS, TAKEN_FROM_THE_INDEX
from followup.services.imports.design.sif_intervals import INTERVALS_OF_THE_LIST
from followup.services.imports.profiles import drop_profile, keep_profile
from followup.services.imports.report import ImportReport
from followup.store.engine.sql import EVERYTHING, dumps
from followup.store.review import reviews
from followup.store.review.reviews import Spelling
from followup.store.uploads import imports, profiles
from followup.store.uploads.imports import ImportRow

_PROFILE = "profile"


class Setting(NamedTuple):
    """Names a profile or a meaning of a site. `field` is `profile`, or the column of a meaning."""

    field: str
    key: str


class Brought(NamedTuple):
    """A setting that an upload has made or changed."""

    field: str
    key: str
    text: str
    before: str | None
    after: str | None


Settings = dict[Setting, Spelling]


def settings_of(change: Change) -> Settings:
    own = profiles.site_profiles(change.tx, change.site.id)
    every = [Spelling(_PROFILE, name, name, document) for name, document in own.items()]
    return {Setting(each.field, each.key): each for each in every + reviews.all_spellings(change.tx, change.site.id)}


def note_what_came(change: Change, before: Settings, reports: Sequence[ImportReport]) -> None:
    """Each setting goes with the import that it was made for."""
    after, by_import = settings_of(change), dict[int, list[Brought]]()
    for setting, spelling in (before | after).items():
        values = [settings[setting].value if setting in settings else None for settings in (before, after)]
        if values[0] != values[1]:
            owner = next((report for report in reports if _is_for(report, setting)), reports[0])
            by_import.setdefault(owner.id or 0, []).append(Brought(*setting, spelling.text, *values))
    for import_id, brought in by_import.items():
        imports.save_brought(change.tx, import_id, dumps(brought))


def _is_for(report: ImportReport, setting: Setting) -> bool:
    if setting.field == _PROFILE:
        return report.profile == setting.key
    if setting.field in column_choices.FIELDS:
        return setting.key in map(column_choices.key_of_heading, report.headings)
    return bool(report.types) if setting.field in (TYPE, ALL_OF_TYPE) else report.kind in RECORD_KINDS


def companions_of(change: Change, row: ImportRow) -> list[ImportRow]:
    """The tests among its orders, the bypasses of its journal, or the groups and tags made for it. Latest first."""
    if row.kind not in ("failures", "sifs", "demands", "equipment"):
        return []
    in_order = imports.list_imports(change.tx, change.site.id, EVERYTHING).items[::-1]
    place, own = [each.id for each in in_order].index(row.id), _report_of(row)
    if row.kind not in RECORD_KINDS:
        made_for_it = [ASSUMED_GROUPS, *([TAKEN_FROM_THE_INDEX, INTERVALS_OF_THE_LIST] if row.kind == "sifs" else [])]
        return list(takewhile(lambda each: each.file_name in made_for_it, reversed(in_order[:place])))
    of_the_file = (each for each in in_order[place + 1 :] if each.checksum == row.checksum)
    following = next((each for each in of_the_file if _report_of(each).sheet == own.sheet), None)
    is_its_own = (
        following
        and following.kind == {"failures": "tests", "demands": "bypasses"}[row.kind]
        and (own.profile or following.reading == row.reading)
        and _report_of(following).profile == own.profile
    )
    return [following] if following and is_its_own else []


def _report_of(row: ImportRow) -> ImportReport:
    return ImportReport.model_validate_json(row.report)


def take_back_settings(change: Change, row: ImportRow, reason: str) -> list[str]:
    """Those that nobody has changed since. Returns, in words, the ones that stay because other imports need them."""
    now, kept = settings_of(change), []
    for each in map(Brought._make, orjson.loads(row.brought or "[]")):
        present = now.get(Setting(each.field, each.key))
        if (present and present.value) == each.after and not _taken_back(change, row, each, reason):
            noun = "profile" if each.field == _PROFILE else "meaning of"
            kept.append(f"The {noun} '{each.text}' stays, since other imports rest on it.")
    return list(dict.fromkeys(kept))


def _taken_back(change: Change, row: ImportRow, each: Brought, reason: str) -> bool:
    if each.field in (_PROFILE, TYPE, ALL_OF_TYPE, *column_choices.FIELDS):
        if any(_rests_on(report, each) for report in _later_reports(change, row)):
            return False
    elif changes_a_record(change, lambda trial: _put_back(trial, each)):
        return False
    if each.field != _PROFILE:
        _restore_meaning(change, each, reason)
    elif each.before:
        keep_profile(change, Profile.model_validate_json(each.before), reason)
    else:
        drop_profile(change, each.key, reason)
    return True


def _later_reports(change: Change, row: ImportRow) -> list[ImportReport]:
    every = imports.list_imports(change.tx, change.site.id, EVERYTHING).items
    return [_report_of(each) for each in every if each.id > row.id and not each.withdrawn_at]


def _rests_on(report: ImportReport, each: Brought) -> bool:
    if each.field in column_choices.FIELDS:
        return each.key in map(column_choices.key_of_heading, report.headings)
    return report.profile == each.key if each.field == _PROFILE else any(t.type == each.text for t in report.types)


def changes_a_record(change: Change, act: Callable[[Change], None]) -> bool:
    """It is tried, and the trial is rolled back."""
    trial, savepoint = replace(change, data_changed=False), change.tx.begin_nested()
    try:
        act(trial)
        Reclassifier(trial, "withdrawal").redo_all()
    finally:
        savepoint.rollback()
    return trial.data_changed


def _put_back(change: Change, each: Brought) -> None:
    reviews.save_spelling(change.tx, change.site.id, column=each.field, key=each.key, text=each.text, value=each.before)


def _restore_meaning(change: Change, each: Brought, reason: str) -> None:
    _put_back(change, each)
    if each.field != ALL_OF_TYPE:
        before, after = (
            None if value is None else in_words(Spelling(each.field, each.key, each.text, value))
            for value in (each.after, each.before)
        )
        change.audit("confirm", f"{each.field} {each.text}", reason, before=before, after=after)

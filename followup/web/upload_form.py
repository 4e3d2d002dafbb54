"""The upload form, whose corrections of mapping and codes amount to a profile."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from urllib.parse import unquote

from fastapi import UploadFile
from pydantic import BaseModel, Json
from starlette.datastructures import FormData

from followup.errors import Refused
from followup.http.files import covered_period, uploaded
from followup.intake.columns.choices import ColumnChoices
from followup.intake.columns.guessing.mapping import MappingGuess
from followup.intake.columns.profiles import JournalRules, Profile
from followup.intake.columns.sheet_layouts import free_name
from followup.intake.values.dates import DateOrder
from followup.plant.columns import Kind
from followup.plant.files import File
from followup.plant.names import key
from followup.plant.policy import validated
from followup.services.classing.meanings import Confirmation
from followup.services.context import Caller, Service
from followup.services.imports.design.instrument_index import LEFT_OUT, TypeChoices
from followup.services.imports.profiles import known_profiles, own_profiles
from followup.services.imports.report import IndexType
from followup.services.imports.upload import Upload

NO_COLUMN = "-"
_ESCAPED = re.compile("%22|%0D|%0A")  # by a browser, in the name of a field that is sent with a file


def names_in(text: str) -> list[str]:
    """Those of a field that takes several, with semicolons between."""
    return [name.strip() for name in text.split(";") if name.strip()]


class _Choices(BaseModel):
    """`understood_` fields repeat what the last check found, which corrections are laid over."""

    kind: Kind | None = None
    covers_from: date | None = None
    covers_to: date | None = None
    group: str = ""
    location: str = ""
    profile: str | None = None
    date_order: DateOrder | None = None
    encoding: str | None = None
    understood_kind: Kind | None = None
    understood_profile: str | None = None
    understood_guess: Json[MappingGuess] | None = None
    save: bool = False
    profile_name: str = ""
    test_column: str = ""
    test_words: str = ""
    failed_column: str = ""
    failed_words: str = ""
    bypass_events: str = ""
    trip_events: str = ""

    @property
    def events(self) -> JournalRules | None:
        return JournalRules.of(names_in(self.bypass_events), names_in(self.trip_events))

    @property
    def proof_tests(self) -> dict[str, object] | None:
        """Once it is said both which orders are tests and what marks a failed one."""
        if not (self.test_column and self.test_words and self.failed_column and self.failed_words):
            return None
        return {
            "orders": [{"column": self.test_column, "containing": names_in(self.test_words)}],
            "failed": [{"column": self.failed_column, "containing": names_in(self.failed_words)}],
        }


@dataclass
class UploadForm:
    choices: _Choices
    recognise: list[str]
    columns: dict[str, str] = field(default_factory=dict)
    codes: dict[str, dict[str, str]] = field(default_factory=dict)
    tags: dict[str, str] = field(default_factory=dict)
    types: dict[str, str] = field(default_factory=dict)
    all_of: list[str] = field(default_factory=list)
    fates: dict[str, str] = field(default_factory=dict)  # by heading: an input column, or NO_COLUMN to set it aside
    guess: MappingGuess | None = None

    @classmethod
    def of(cls, data: FormData, caller: Caller) -> "UploadForm":
        texts = {name: value for name, value in data.multi_items() if isinstance(value, str) and value}
        form = cls(validated(_Choices, texts, "The form"), [str(heading) for heading in data.getlist("recognise")])
        form.guess = form.choices.understood_guess
        for name, value in texts.items():
            what, _, rest = _ESCAPED.sub(lambda found: unquote(found[0]), name).partition(":")
            if what == "column" and value != form.guessed(rest):
                form.columns[rest] = value
            elif what == "code":
                column, _, text = rest.partition(":")
                form.codes.setdefault(column, {})[text] = value
            elif what == "tag":
                form.tags[rest] = value
            elif what == "type":
                form.types[rest] = value.removeprefix("=")
            elif what == "fate":
                form.fates[rest] = value
            elif what == "all":
                form.all_of.append(rest)
        if form.codes or form.tags or form.fates or form.choices.save:
            caller.require("engineer", what="Confirming codes, tags or columns, or saving a profile,")
        return form

    def take(self, guess: MappingGuess, *, may_save: bool) -> None:
        self.guess, self.choices.save = guess, may_save

    def take_offers(self, types: Sequence[IndexType]) -> bool:
        """Whether that settles any more types."""
        open_types = (each for each in types if each.group is None and each.type not in self.types)
        offers = {each.type: each.offer or LEFT_OUT for each in open_types if each.offer or not each.wanted}
        self.types |= offers
        return bool(offers)

    def guessed(self, column: str) -> str | None:
        """The heading that the guess is sure of."""
        columns = self.guess.columns if self.guess else ()
        return next(
            (each.headings[0] for each in columns if each.column == column and each.sure and each.headings), None
        )

    @property
    def unsettled(self) -> list[str]:
        """The columns that the guess is unsure of, and that the user has not yet chosen."""
        return [column for column in self.guess.unsure if column not in self.columns] if self.guess else []

    @property
    def kind(self) -> Kind:
        return self.choices.kind or (self.guess and self.guess.kind) or self.choices.understood_kind or "failures"

    def offered_name(self, service: Service, site: str, kind: str, recognised_by: str | None = None) -> str:
        """That of the site's own profile which is being corrected, or else one that no profile has."""
        return self._corrected(service, site, recognised_by) or free_name(
            f"{site} {kind}", known_profiles(service, site)
        )

    def _corrected(self, service: Service, site: str, recognised_by: str | None = None) -> str | None:
        name = self.choices.profile or self.choices.understood_profile or recognised_by
        return name if not self.guess and any(each.name == name for each in own_profiles(service, site)) else None

    def _profile_name(self, service: Service, site: str, *, to_keep: bool) -> str:
        if not to_keep or not (typed := self.choices.profile_name.strip()):
            return self.offered_name(service, site, self.kind)
        corrected = self._corrected(service, site)
        if corrected and key(corrected) == key(typed):
            return corrected
        if free_name(typed, known_profiles(service, site)) != typed:
            raise Refused(f"There is another profile '{typed}', which this would replace. Choose another name.")
        return typed

    def profile(self, service: Service, site: str, *, to_keep: bool) -> Profile | None:
        """The profile that the corrections amount to, or None where nothing was corrected."""
        chosen = self.choices
        if not (self.columns or self.codes or chosen.save or chosen.proof_tests or self.guess):
            return None
        known = {profile.name: profile.model_dump() for profile in known_profiles(service, site)}
        base = known.get(chosen.profile or chosen.understood_profile or "", {"columns": {}, "codes": {}})
        if self.guess:
            base = self.guess.profile("").model_dump()
        columns = {name: [] if heading == NO_COLUMN else [heading] for name, heading in self.columns.items()}
        corrected = {
            "name": self._profile_name(service, site, to_keep=to_keep),
            "description": "Made on the upload page",
            "kind": self.kind,
            "recognise": self.recognise or base.get("recognise", []),
            "date_order": chosen.date_order or base.get("date_order"),
            "columns": base["columns"] | columns,
            "guessed": [name for name in base.get("guessed", ()) if name not in columns],
            "codes": base["codes"] | {name: base["codes"].get(name, {}) | codes for name, codes in self.codes.items()},
            "proof_tests": chosen.proof_tests or base.get("proof_tests"),
            "journal": base.get("journal") or (chosen.events and {}),
        }
        return validated(Profile, base | corrected, "The corrections")

    def file(self, service: Service, sent: UploadFile) -> File:
        if not sent.filename:
            raise Refused("Choose a file first.")
        return uploaded(service, sent)

    def upload(self, service: Service, site: str, file: File, *, dry_run: bool) -> Upload:
        chosen = self.choices
        to_keep = chosen.save and not dry_run
        profile = self.profile(service, site, to_keep=to_keep) or chosen.profile
        return Upload(
            [file],
            kind=chosen.kind,
            covers=covered_period(chosen.covers_from, chosen.covers_to),
            groups=names_in(chosen.group),
            locations=names_in(chosen.location),
            profile=profile,
            date_order=chosen.date_order,
            encoding=chosen.encoding,
            types=TypeChoices(self.types, self.all_of),
            meanings=[Confirmation("tag", text, tag) for text, tag in self.tags.items()],
            choices=ColumnChoices.of(
                (f"{name}={heading}" for heading, name in self.fates.items() if name != NO_COLUMN),
                (heading for heading, name in self.fates.items() if name == NO_COLUMN),
            ),
            events=chosen.events,
            keeps_profile=to_keep,
            dry_run=dry_run,
        )

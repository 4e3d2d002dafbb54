"""The upload form, whose corrections of mapping and codes amount to a profile."""

from dataclasses import dataclass, field
from datetime import date

from fastapi import UploadFile
from pydantic import BaseModel
from starlette.datastructures import FormData

from followup.errors import Refused
from followup.http.files import covered_period, uploaded
from followup.intake.dates import DateOrder
from followup.intake.profiles import Profile
from followup.plant.columns import Kind
from followup.plant.policy import validated
from followup.services.context import Caller, Service
from followup.services.imports.profiles import known_profiles
from followup.services.imports.upload import Upload

NO_COLUMN = "-"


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
    understood_kind: Kind | None = None
    understood_profile: str | None = None
    save: bool = False
    profile_name: str = ""


@dataclass
class UploadForm:
    choices: _Choices
    recognise: list[str]
    columns: dict[str, str] = field(default_factory=dict)
    codes: dict[str, dict[str, str]] = field(default_factory=dict)
    tags: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, data: FormData, caller: Caller) -> "UploadForm":
        texts = {name: value for name, value in data.multi_items() if isinstance(value, str) and value}
        form = cls(validated(_Choices, texts, "The form"), [str(heading) for heading in data.getlist("recognise")])
        for name, value in texts.items():
            what, _, rest = name.partition(":")
            if what == "column":
                form.columns[rest] = value
            elif what == "code":
                column, _, text = rest.partition(":")
                form.codes.setdefault(column, {})[text] = value
            elif what == "tag":
                form.tags[rest] = value
        if form.codes or form.tags or form.choices.save:
            caller.require("engineer", what="Confirming codes or tags, or saving a profile,")
        return form

    def profile(self, service: Service, site: str) -> Profile | None:
        """The profile that the corrections amount to, or None where nothing was corrected."""
        chosen = self.choices
        if not (self.columns or self.codes or chosen.save):
            return None
        known = {profile.name: profile.model_dump() for profile in known_profiles(service, site)}
        base = known.get(chosen.profile or chosen.understood_profile or "", {"columns": {}, "codes": {}})
        columns = {name: [] if heading == NO_COLUMN else [heading] for name, heading in self.columns.items()}
        corrected = {
            "name": chosen.profile_name.strip() or site,
            "description": "Made on the upload page",
            "kind": chosen.kind or chosen.understood_kind or "failures",
            "recognise": self.recognise,
            "date_order": chosen.date_order or base.get("date_order"),
            "columns": base["columns"] | columns,
            "codes": base["codes"] | {name: base["codes"].get(name, {}) | codes for name, codes in self.codes.items()},
        }
        return validated(Profile, base | corrected, "The corrections")

    def upload(self, service: Service, site: str, file: UploadFile, *, dry_run: bool) -> Upload:
        if not file.filename:
            raise Refused("Choose a file first.")
        chosen = self.choices
        profile = self.profile(service, site) or chosen.profile
        return Upload(
            [uploaded(service, file)],
            kind=chosen.kind,
            covers=covered_period(chosen.covers_from, chosen.covers_to),
            groups=names_in(chosen.group),
            locations=names_in(chosen.location),
            profile=profile,
            date_order=chosen.date_order,
            dry_run=dry_run,
        )

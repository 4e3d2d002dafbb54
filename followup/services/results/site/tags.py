"""One tag: its devices, its SIFs, and all that has happened to it."""

from collections.abc import Iterator
from typing import Literal

from pydantic import BaseModel

from followup.errors import NotFound
from followup.plant.names import key
from followup.plant.registers.as_rows import TableRow, rows_of
from followup.plant.registers.design import read_tag
from followup.plant.registers.devices import tag_of
from followup.plant.registers.documents import TagDocument, device_on, devices_of
from followup.plant.results.flags import FlagContent
from followup.plant.wording import counted
from followup.services.context import Service, not_registered, today
from followup.services.results.site.failures import select_failures
from followup.store.design import registers
from followup.store.engine.database import Transaction
from followup.store.engine.sql import EVERYTHING
from followup.store.records import events
from followup.store.records.events import Event
from followup.store.records.failures import Selection
from followup.store.results import deferrals, flags


class Happening(BaseModel):
    """`outcome` is a failure's class, a test's or demand's result, or a flag's state.

    `id` is that of the failure or flag, or else of the import that the record came with.
    """

    at: str
    kind: Literal["failure", "test", "demand", "bypass", "flag", "register", "deferral"]
    text: str
    outcome: str | None = None
    id: int | None = None


class Series(BaseModel):
    """What the full or the partial tests of a tag have measured in one unit, oldest first."""

    unit: str | None
    kind: str | None
    dates: list[str]
    values: list[float]
    limits: list[float | None]


class TagDetail(BaseModel):
    """The `group` and the interval are those of today's device. The `timeline` has the newest first."""

    tag: str
    group: str
    aliases: list[str]
    current_months: float
    devices: list[TableRow]
    sifs: list[str]
    timeline: list[Happening]
    measured: list[Series]


def get_tag(service: Service, site_name: str, name: str) -> TagDetail:
    """`name` may be an alias too."""
    with service.reading(site_name) as (tx, site):
        if not (tag := registers.tag_named(tx, site.id, name) or registers.tag_named(tx, site.id, tag_of(name))):
            raise NotFound(str(not_registered("tag", [name])))
        device, sifs = (
            device_on(tag, today().isoformat()),
            [s["sif"] for s in registers.sifs_with(tx, site.id, tag["tag"])],
        )
        group = registers.groups(tx, site.id, [device["group"]])[key(device["group"])]
        timeline = [
            Happening(
                at=f["detected_at"],
                kind="failure",
                text=" ".join(filter(None, [f"Record {f['record_id']}:", f["failure_mode"], f["description"]])).rstrip(
                    ":"
                ),
                outcome=f["failure_class"],
                id=f["id"],
            )
            for f in select_failures(tx, site, Selection(tag=tag["tag"]), EVERYTHING).items
        ]
        tests = events.list_events(tx, site.id, "tests", [tag["tag"]], None, EVERYTHING).items
        timeline += [*map(_of_a_test, tests), *_events(tx, site.id, tag["tag"], sifs), *_of_the_register(tag)]
        timeline += [*_flags(tx, site.id, tag["tag"]), *_deferrals(tx, site.id, tag["tag"])]
    return TagDetail(
        tag=tag["tag"],
        group=device["group"],
        aliases=tag.get("aliases", []),
        current_months=read_tag(device, group["test_interval_months"]).current_months,
        devices=rows_of("equipment", tag),
        sifs=sifs,
        timeline=sorted(timeline, key=lambda happening: happening.at, reverse=True),
        measured=_measured(tests),
    )


def _measured(tests: list[Event]) -> list[Series]:
    by_kind: dict[tuple[str | None, str | None], Series] = {}
    for test in reversed(tests):
        if test["value"] is not None:
            empty = Series(unit=test["unit"], kind=test["kind"], dates=[], values=[], limits=[])
            series = by_kind.setdefault((test["unit"], test["kind"]), empty)
            series.dates.append(test["at"][:10])
            series.values.append(test["value"])
            series.limits.append(test["limit"])
    return list(by_kind.values())


def _of_a_test(test: Event) -> Happening:
    text = f"{(test['kind'] or 'a').capitalize()} test {test['record_id']}"
    if test["value"] is not None:
        text += f": {test['value']:g} {test['unit'] or ''}".rstrip()
        text += "" if test["limit"] is None else f", limit {test['limit']:g}"
    return Happening(at=test["at"][:10], kind="test", text=text, outcome=test["result"], id=test["import_id"])


def _deferrals(tx: Transaction, site_id: int, tag: str) -> Iterator[Happening]:
    for each in (each for each in deferrals.all_deferrals(tx, site_id) if tag in each.tags):
        text = f"{each.author} deferred its test until {each.until}: {each.reason}"
        text += f" (withdrawn on {each.withdrawn_at[:10]})" if each.withdrawn_at else ""
        yield Happening(at=each.as_of, kind="deferral", text=text, outcome="withdrawn" if each.withdrawn_at else None)


def _events(tx: Transaction, site_id: int, tag: str, sifs: list[str]) -> Iterator[Happening]:
    demanded = [*sifs, *events.with_tag_acting(tx, site_id, tag)]
    for each in events.list_events(tx, site_id, "demands", demanded, None, EVERYTHING).items:
        if each["subject"] not in sifs and tag not in each["tags"]:
            continue
        text = f"A {each['kind']} demand on {each['subject']}, {each['record_id']}"
        text += ": it was seen to act" if tag in each["tags"] else ""
        yield Happening(at=each["at"][:10], kind="demand", text=text, outcome=each["result"], id=each["import_id"])
    for each in events.list_events(tx, site_id, "bypasses", [tag], None, EVERYTHING).items:
        until = f"until {each['ended_at'][:16].replace('T', ' ')}" if each["ended_at"] else "and not restored"
        text = f"Bypassed {until}. {each['reason'] or ''}".strip()
        yield Happening(at=each["at"][:10], kind="bypass", text=text, id=each["import_id"])


def _flags(tx: Transaction, site_id: int, tag: str) -> Iterator[Happening]:
    for flag in flags.naming(tx, site_id, tag):
        message = FlagContent.model_validate_json(flag.content).message
        yield Happening(at=flag.first_seen, kind="flag", text=message, outcome=flag.state, id=flag.id)


def _of_the_register(tag: TagDocument) -> Iterator[Happening]:
    for device in devices_of(tag):
        make = " ".join(filter(None, [device.get("manufacturer"), device.get("model")])) or "A device"
        if first := device.get("in_service_from"):
            yield Happening(at=first, kind="register", text=f"{make} of {device['group']} went into service.")
        if last := device.get("in_service_to"):
            yield Happening(at=last, kind="register", text=f"{make} of {device['group']} had its last day in service.")
        for change in device.get("interval_changes", ()):
            to = f" to {change['months']:g}" if change["months"] else ""
            text = f"The test interval changed from {counted(change['previous_months'], 'month')}{to}."
            yield Happening(at=change["made_on"], kind="register", text=text)

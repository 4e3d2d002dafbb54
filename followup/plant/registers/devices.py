"""A tag's devices over time. An assessment takes each as a tag of its own, so that hours stay with their group."""

import re
from collections.abc import Iterable, Mapping
from typing import TypeVar

from followup.plant.registers.documents import TagDocument, device_on, device_that_failed, devices_of

Value = TypeVar("Value")
_PERIOD = re.compile(r" \((?:until|from) \d{4}-\d\d-\d\d\)$")


def tag_of(device_name: str) -> str:
    return _PERIOD.sub("", device_name)


class DeviceNames:
    """The device in service on the as-of date has the tag's own name, and any other has its period behind that."""

    def __init__(self, documents: Iterable[TagDocument], as_of: str) -> None:
        self.replaced, self.as_of = {tag["tag"]: tag for tag in documents if "earlier" in tag}, as_of

    def name(self, tag: TagDocument, device: TagDocument) -> str:
        if device is device_on(tag, self.as_of):
            return tag["tag"]
        if device.get("in_service_to", "9999") < self.as_of:
            return f"{tag['tag']} (until {device['in_service_to']})"
        return f"{tag['tag']} (from {device['in_service_from']})"

    def on(self, name: str, moment: str, *, failed: bool = True) -> str:
        """That of the device which a record of this tag and date is about."""
        if not (tag := self.replaced.get(name)):
            return name
        return self.name(tag, device_that_failed(tag, moment) if failed else device_on(tag, moment))

    def for_each_device(self, by_tag: Mapping[str, Value]) -> dict[str, Value]:
        """What is known of a tag holds for all its devices."""
        replaced = ((tag, by_tag[name]) for name, tag in self.replaced.items() if name in by_tag)
        return {**by_tag, **{self.name(tag, device): value for tag, value in replaced for device in devices_of(tag)}}

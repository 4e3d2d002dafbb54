"""What a plant can carry out: which tags keep one interval, which never move, and what their tests cost."""

from collections.abc import Iterable, Iterator

from followup.assessment.evidence.sif_models import MonthsByTag
from followup.plant.names import key
from followup.plant.registers.design import SifDesign, Tag
from followup.plant.snapshot import Snapshot

Unit = tuple[Tag, ...]  # tags that are tested together


class Bounds:
    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self._packages: dict[str, list[Tag]] = {}
        for tag in snapshot.tags.values():
            if tag.package and self.is_tested(tag):
                self._packages.setdefault(key(tag.package), []).append(tag)
        self._units: dict[str, Unit] = {}

    def is_tested(self, tag: Tag) -> bool:
        return tag.last_day >= self.snapshot.as_of

    def package_of(self, tag: Tag) -> Unit:
        return tuple(self._packages.get(key(tag.package), [tag])) if tag.package else (tag,)

    @property
    def packages(self) -> list[Unit]:
        return list(map(tuple, self._packages.values()))

    def unit_of(self, tag: Tag) -> Unit:
        """Its package, and the tags of its subsystems that share its interval today, and so on from those."""
        if tag.tag not in self._units:
            reached, names = [tag], {tag.tag}
            for each in reached:  # grows while it is walked
                new = {other.tag: other for other in self._tested_with(each) if other.tag not in names}
                reached += new.values()
                names |= new.keys()
            self._units |= dict.fromkeys(names, tuple(sorted(reached, key=lambda each: each.tag)))
        return self._units[tag.tag]

    def _tested_with(self, tag: Tag) -> Iterator[Tag]:
        yield from self.package_of(tag)
        for sif in self.snapshot.sifs_of.get(tag.tag, ()):
            for names in (names for vote in sif.structure.subsystems if tag.tag in (names := vote.tags())):
                others = map(self.snapshot.tags.__getitem__, names)
                yield from (
                    each for each in others if each.current_months == tag.current_months and self.is_tested(each)
                )

    def units_of(self, names: Iterable[str]) -> list[Unit]:
        tags = filter(self.is_tested, map(self.snapshot.tags.__getitem__, names))
        return list({unit[0].tag: unit for unit in map(self.unit_of, tags)}.values())

    def units_in(self, sifs: Iterable[SifDesign]) -> list[Unit]:
        return self.units_of(tag for sif in sifs for tag in sif.structure.tags)

    def hours_a_year(self, tags: Iterable[Tag], months: MonthsByTag) -> float:
        groups = self.snapshot.groups
        return sum(groups[tag.group].test_hours * 12 / months.get(tag.tag, tag.current_months) for tag in tags)


def is_fixed(unit: Unit) -> bool:
    """One tag that never moves holds all that are tested with it."""
    return any(tag.is_fixed for tag in unit)


def needs_shutdown(unit: Unit) -> bool:
    return any(tag.needs_shutdown for tag in unit)


def all_at(unit: Unit, months: float) -> dict[str, float]:
    return {tag.tag: months for tag in unit}


def as_planned(unit: Unit, planned: MonthsByTag) -> dict[str, float]:
    return {tag.tag: planned.get(tag.tag, tag.current_months) for tag in unit}

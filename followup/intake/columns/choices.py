"""What people have said of a site's headings: which column one is, or that it is set aside."""

from collections.abc import Iterable, Sequence

from pydantic import BaseModel

from followup.errors import Refused
from followup.plant.columns import COLUMNS, KINDS

ANY_KIND = ""  # for what is said with an upload, before its kind is known


class ColumnChoices(BaseModel, frozen=True):
    """`named` gives, by kind of file and by heading, the input column.

    `test_orders` gives, by heading, the types or texts of the orders that are proof tests.
    """

    named: dict[str, dict[str, str]] = {}
    set_aside: list[str] = []
    test_orders: dict[str, list[str]] = {}

    @classmethod
    def of(cls, pairs: Iterable[str], set_aside: Iterable[str]) -> "ColumnChoices":
        """From texts such as `description=Item text`."""
        named, inputs = {}, {column.name for kind in KINDS for column in COLUMNS[kind]}
        for name, equals, heading in (map(str.strip, pair.partition("=")) for pair in pairs):
            if not equals or not heading:
                raise Refused(f"Write '{name}' as INPUT=HEADING, such as 'description=Item text'.")
            if name not in inputs:
                raise Refused(f"There is no input column '{name}'. The templates have their names.")
            named[heading] = name
        return cls(named={ANY_KIND: named} if named else {}, set_aside=[each.strip() for each in set_aside])

    def __bool__(self) -> bool:
        return bool(self.named or self.set_aside or self.test_orders)

    def __or__(self, later: "ColumnChoices") -> "ColumnChoices":
        named = {kind: {h: n for h, n in each.items() if h not in later.set_aside} for kind, each in self.named.items()}
        set_aside, test_orders = [*self.set_aside, *later.set_aside], self.test_orders | later.test_orders
        return ColumnChoices(named=named | later.named, set_aside=set_aside, test_orders=test_orders)

    def named_in(self, kind: str) -> dict[str, str]:
        inputs = {column.name for column in COLUMNS[kind]}
        of_any = {heading: name for heading, name in self.named.get(ANY_KIND, {}).items() if name in inputs}
        return self.named.get(kind, {}) | of_any

    @property
    def named_headings(self) -> Sequence[str]:
        return [heading for each in self.named.values() for heading in each]

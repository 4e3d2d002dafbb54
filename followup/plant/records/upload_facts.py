"""What a stored upload leaves open. Questions are made from it."""

from pydantic import BaseModel


class UnreadColumn(BaseModel):
    """A filled column that nothing reads, or that has values which are not understood. `values` are its commonest."""

    heading: str
    rows: int
    values: list[str]
    is_a_sheet: bool = False  # no column, but a sheet that was passed over, or a note beside the table


class RecurringOrders(BaseModel):
    """A type or text of orders that may be proof tests. `finished` is the heading of their finish date."""

    heading: str
    value: str
    example: str
    rows: int
    every_months: int
    finished: str | None
    says_test: bool
    groups: list[str]


class UploadFacts(BaseModel):
    """`unread` includes what engineers have set aside, since they may take that back.

    `one_value` has the status or type that all its records share. A group that is added later counts as touched.
    """

    unread: list[UnreadColumn] = []
    one_value: dict[str, str] = {}
    recurring: list[RecurringOrders] = []
    untouched_groups: list[str] = []
    sifs: list[str] = []

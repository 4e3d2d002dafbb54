"""What engineers have said of two spellings of a manufacturer and model: that they are the same, or not."""

from sqlalchemy import select

from followup.store import tables
from followup.store.engine.database import Transaction
from followup.store.engine.sql import upsert

Pair = tuple[str, str]  # of keys, the lower one first


def all_pairs(tx: Transaction) -> dict[Pair, bool]:
    return {(row.first_key, row.second_key): row.is_same for row in tx.execute(select(tables.model_pairs))}


def save_pair(tx: Transaction, pair: Pair, *, is_same: bool) -> None:
    upsert(tx, tables.model_pairs, first_key=pair[0], second_key=pair[1], is_same=is_same)

"""Texts as TF-IDF vectors of their words and pairs of words."""

import zlib
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from followup.plant.texts.like_texts import Wording

_COLUMNS = 2**18  # features are hashed, so that those of a text can be remembered whatever the other texts are
_MOST_WORDS = 60

Indices = NDArray[np.int32]


def _column(feature: str) -> int:
    return zlib.crc32(feature.encode()) % _COLUMNS


@lru_cache(200_000)
def _of_text(wording: Wording) -> Indices:
    """The first and the last word pair with nothing: a task tends to begin a text, and a finding to end it."""
    words = [word for word in wording.words[:_MOST_WORDS] if word.isalpha()]
    pairs = map(" ".join, pairwise(["", *words, ""])) if words else ()
    return np.array(sorted(set(map(_column, [*words, *pairs]))), dtype=np.int32)


def vectors(wordings: Sequence[Wording]) -> sparse.csr_matrix:
    """A row of length 1 for each text that has words."""
    rows = list(map(_of_text, wordings))
    counts = np.fromiter(map(len, rows), dtype=int, count=len(rows))
    hashed = np.concatenate([np.zeros(0, dtype=np.int32), *rows])
    texts_with = np.bincount(hashed, minlength=_COLUMNS)
    columns = (np.cumsum(texts_with > 0) - 1)[hashed]  # without those that no text has
    weights = (1 + np.log((1 + len(rows)) / (1 + texts_with)))[hashed]
    row_of = np.repeat(np.arange(len(rows)), counts)
    weights /= np.sqrt(np.bincount(row_of, weights**2))[row_of]
    shape = (len(rows), int(columns.max(initial=0)) + 1)
    return sparse.csr_matrix((weights, columns, np.concatenate([[0], np.cumsum(counts)])), shape=shape)

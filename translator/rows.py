"""The JSON text of every site's `wire.SiteRow`, made for all sites at once.

Encoding value by value takes several times as long as sending the result. So each column is looked up
in a table of ready text, cut into 8-byte words and padded with NULs, which JSON never holds. A row is
then a line of one matrix, and a display's rows are those lines without the padding.
"""

import functools
from collections.abc import Iterator, Sequence
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from eew import wire
from eew.geo import Floats
from eew.site import SiteList

Words = NDArray[np.uint64]  # [row, word]
Indices = NDArray[np.intp]

#: Numbers are sent in hundredths, within these limits. No travel time or acceleration comes near them.
LOWEST, HIGHEST = -999.0, 2999.0
CHUNK = 1024  # rows turned into text at a time, so that the worst leave before the rest are ready


def as_words(texts: Sequence[bytes]) -> Words:
    width = -(-max(map(len, texts)) // 8)
    return np.array(texts, dtype=f"S{8 * width}").view(np.uint64).reshape(-1, width)


@functools.lru_cache(maxsize=2)  # the running list, and the next one during a reload
def brackets(sites: SiteList) -> tuple[Words, Words]:
    """The first and the last column. The line break, which is never in JSON text, marks a row's end."""
    return as_words([b"[" + wire.encode(name) for name in sites.names]), as_words([b"]\n"] * len(sites))


def choices(runs: Sequence[tuple[object, ...]]) -> Words:
    """A table from which to `take`. Each entry is the values of one or more neighbouring columns."""
    return as_words([b"," + wire.encode(run)[1:-1] for run in runs])


def number_columns(*columns: Floats) -> Words:
    """NaN becomes null. None may be below `LOWEST`."""
    positions = np.fmax(np.array(columns).T * 100 + (1.5 - 100 * LOWEST), 0)
    return _number_table().take(positions.astype(np.intp), mode="clip")


@functools.cache
def _number_table() -> Words:
    """Null, then each hundredth from `LOWEST` up. The whole part takes five bytes and the decimals three."""
    decimals = as_words([b"\0\0\0\0\0.%02d" % n for n in range(100)]).T
    below_zero = as_words([b",-%d" % n for n in range(int(-LOWEST) + 1)]) | decimals
    from_zero = as_words([b",%d" % n for n in range(int(HIGHEST) + 1)]) | decimals
    negatives = below_zero.ravel()[int(-100 * LOWEST) : 0 : -1]
    return np.concatenate([choices([(None,)]).ravel(), negatives, from_zero.ravel()])


class Rows:
    def __init__(self, columns: Sequence[Words]) -> None:
        self._words = np.concatenate(columns, axis=1)

    def pages(self, indices: Indices, room: int) -> Iterator[bytes]:
        """Those rows as the ends of datagrams, each of at most `room` bytes, or else of one row."""
        for first in range(0, len(indices), CHUNK):
            text, start = self._text(indices[first : first + CHUNK]), 0
            while start < len(text):
                end = text.rfind(b"\n", start, start + room - 1)
                if end < 0:
                    end = text.index(b"\n", start)
                yield text[start:end].replace(b"\n", b",") + b"]}"
                start = end + 1

    def values(self, indices: Indices) -> list[list[Any]]:
        rows: list[list[Any]] = msgspec.json.decode(b"[%s]" % self._text(indices)[:-1].replace(b"\n", b","))
        return rows

    def _text(self, indices: Indices) -> bytes:
        return self._words.take(indices, axis=0).tobytes().translate(None, b"\0")

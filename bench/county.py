"""A generated county: parcels of eight vertices that share their boundary points, in EPSG:2178.

Each parcel and point is computed from its number alone, so a county of any size takes no memory
and is the same in every run.
"""

import math
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

SRID = 2178
ORIGIN_CM = (745_000_000, 575_000_000)
SPACING_CM = 1500
VILLAGES = ("Brzózki", "Dąbrowa", "Żabi Róg", "Olszyny", "Nowy Młyn")
# Around a parcel, in half sides from its south-west corner.
OUTLINE = ((0, 0), (0, 1), (0, 2), (1, 2), (2, 2), (2, 1), (2, 0), (1, 0))


class Point(NamedTuple):
    key: int
    east: str
    north: str


class Parcel(NamedTuple):
    key: int
    number: str
    village: str
    area: int
    value: int
    corners: list[Point]
    revalued: bool

    @property
    def ring(self) -> list[Point]:
        return [*self.corners, self.corners[0]]


@dataclass(frozen=True)
class County:
    """`size` parcels in rows. `revalued` of them, evenly spread, have a new value."""

    size: int
    revalued: int = 0

    @property
    def columns(self) -> int:
        return math.ceil(math.sqrt(self.size))

    def parcel(self, index: int) -> Parcel:
        row, column = divmod(index, self.columns)
        revalued = index * self.revalued % self.size < self.revalued
        return Parcel(
            key=index + 1,
            number=f"999901_2.{row:04}.{column + 1}",
            village=VILLAGES[row % len(VILLAGES)],
            area=800 + index * 7 % 199,
            value=20_000 + index * 61 % 70_000 + 500 * revalued,
            corners=[self.point(2 * column + x, 2 * row + y) for x, y in OUTLINE],
            revalued=revalued,
        )

    def parcels(self) -> Iterator[Parcel]:
        return map(self.parcel, range(self.size))

    def point(self, x: int, y: int) -> Point:
        key = y * (2 * self.columns + 1) + x + 1
        shift_east, shift_north = divmod(zlib.crc32(key.to_bytes(8, "big")) % 250_000, 500)
        east = ORIGIN_CM[0] + x * SPACING_CM + shift_east
        north = ORIGIN_CM[1] + y * SPACING_CM + shift_north
        return Point(key, f"{east / 100:.2f}", f"{north / 100:.2f}")

    def points(self) -> Iterator[Point]:
        """Each boundary point once: about three for a parcel."""
        full_rows, rest = divmod(self.size, self.columns)
        for y in range(2 * full_rows + (3 if rest else 1)):
            parcels_across = self.columns if y <= 2 * full_rows else rest
            for x in range(0, 2 * parcels_across + 1, 2 if y % 2 else 1):
                yield self.point(x, y)

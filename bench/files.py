"""The county as files: in the four formats, and as CSV for the other contenders.

Each kind of file is a function that yields its lines.
"""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from county import VILLAGES, County, Parcel

RUSSIAN_VILLAGES = ("Берёзки", "Дубрава", "Заречье", "Ольховка", "Новый Стан")
CYRILLIC = dict(zip(VILLAGES, RUSSIAN_VILLAGES, strict=True))


def gas_features(parcels: Iterable[Parcel]) -> Iterator[str]:
    yield from ('<?xml version="1.0" encoding="windows-1250"?>', "<ec>", '<fc k="parcel">')
    for parcel in parcels:
        values = {
            "number": parcel.number,
            "village": parcel.village,
            "area": parcel.area,
            "value": parcel.value,
            "surveyed": "14.05.2021 09:41:07",
        }
        properties = "".join(f'<p n="{name}" v="{value}"/>' for name, value in values.items())
        vertices = "".join(f"<c>{point.east};{point.north}</c>" for point in parcel.ring)
        outline = f'<g n="outline"><reg><lr><se>{vertices}</se></lr></reg></g>'
        change = "u" if parcel.revalued else "i"
        yield f'<f c="{change}"><k n="ID" v="{parcel.key}"/>{properties}{outline}</f>'
    yield from ("</fc>", "</ec>")


def gasxml(county: County) -> Iterator[str]:
    """The one format in which a change is sent as the changed parcels alone."""
    if county.revalued:
        return gas_features(parcel for parcel in county.parcels() if parcel.revalued)
    return gas_features(county.parcels())


def swde(county: County) -> Iterator[str]:
    fields = {"G5IDD": "ZN,", "G5NAZ": "ZN,", "G5PEW": "FL,,", "G5WRT": "NO,", "G5DTW": "DH,"}
    yield from ("SWDE.w.2.00.(C) GUGiK 2000;", "SN;", "NS,UX,2000", "NS,OS,21", "SX;")
    yield from ("SP;", "B,G5NRP,ZN,;")
    yield from (f"B,{name},{kind};" for name, kind in fields.items())
    yield from ("SX;", "ST;", "TD,G5PZG,RP;", "TP,G5NRP;", "X;", "TD,G5DZE,RO;")
    yield from (f"TP,{name};" for name in fields)
    yield from ("X;", "SX;", "SO;")
    # Parcels come before their points, as in real files, so that every reference points forwards.
    for parcel in county.parcels():
        yield from (f"RO,,G5DZE,{parcel.key},A{parcel.key},11;", "GL;", "K,+;")
        yield from (f"P,P,G5PZG,{point.key};" for point in parcel.corners)
        yield from ("PZ;", "GX;")
        values = (parcel.number, parcel.village, parcel.area, parcel.value, "2021.05.14-09:41:07")
        yield from (f"D,{name},D,{value}" for name, value in zip(fields, values, strict=True))
        yield "X;"
    for key, east, north in county.points():
        yield f"RP,,G5PZG,{key},B{key},11;"
        yield from (f"P,G,{north},{east},;", f"D,G5NRP,D,40-{key}", "X;")
    yield from ("SX;", "SWDEX;")


def tango(county: County) -> Iterator[str]:
    yield from ("[OPCJE]", "WersjaFormatu=1.00", "Układ=2000_21", "[OBIEKTY]")
    for parcel in county.parcels():
        yield f"A,GPE,3,{parcel.key},,"
        yield from (f"B,,{point.north},{point.east},,1" for point in parcel.ring)
        yield f"C,NUMBER={parcel.number}"
        yield f"C,VILLAGE={parcel.village}"
        yield f"C,AREA={parcel.area}"
        yield f"C,VALUE={parcel.value}"
        yield "C,SURVEYED=2021-05-14 09:41:07"


def sxf(county: County) -> Iterator[str]:
    yield from (".SXF 4.0", "P001 COUNTY", "P004 2178", f".DAT {county.size}")
    for parcel in county.parcels():
        yield from (".OBJ 81200000 SQR", f".KEY {parcel.key}", str(len(parcel.ring)))
        yield from (f"{point.north} {point.east}" for point in parcel.ring)
        yield ".SEM 5"
        yield f"9 {CYRILLIC[parcel.village]}"
        yield f"201 {parcel.number}"
        yield f"202 {parcel.area}"
        yield f"203 {parcel.value}"
        yield "204 20210514"
    yield ".END"


def parcel_csv(county: County) -> Iterator[str]:
    yield "source_id,number,village,area,value,surveyed,WKT"
    for parcel in county.parcels():
        vertices = ",".join(f"{point.east} {point.north}" for point in parcel.ring)
        values = f"{parcel.key},{parcel.number},{parcel.village},{parcel.area},{parcel.value}"
        yield f'{values},2021-05-14 09:41:07,"MULTIPOLYGON((({vertices})))"'


def point_csv(county: County) -> Iterator[str]:
    yield "source_id,number,WKT"
    yield from (f"{key},40-{key},POINT({east} {north})" for key, east, north in county.points())


KINDS: dict[str, tuple[Callable[[County], Iterator[str]], str]] = {
    "gasxml": (gasxml, "cp1250"),
    "swde": (swde, "iso8859_2"),
    "tango": (tango, "cp1250"),
    "sxf": (sxf, "cp1251"),
    "parcel.csv": (parcel_csv, "utf-8"),
    "point.csv": (point_csv, "utf-8"),
}


def write(path: Path, lines: Iterable[str], encoding: str) -> None:
    with path.open("w", encoding=encoding, newline="\r\n") as file:
        file.writelines(f"{line}\n" for line in lines)


def generated(kind: str, county: County) -> Path:
    """The county's file of a kind in the working folder, written when it is first asked for."""
    path = Path(f"{county.size}-{county.revalued}.{kind}")
    if not path.exists():
        lines, encoding = KINDS[kind]
        write(path, lines(county), encoding)
    return path

"""Times geobridge beside ogr2ogr and the server's own COPY, and prints the ratios and their
targets as Markdown."""

import argparse
import contextlib
import os
import statistics
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import trials

FORMATS = {"gasxml": "gas XML", "tango": "TANGO", "sxf": "SXF", "swde": "SWDE"}
SCALE = 10

Step = tuple[str, str]
"""A trial's name, and that of one of its steps."""

Results = dict[Step, trials.Sample]


class Ratio(NamedTuple):
    """One step's time against another's."""

    name: str
    step: Step
    against: Step
    at_most: float | None = None

    def cells(self, results: Results) -> tuple[str, ...]:
        seconds, other = results[self.step].seconds, results[self.against].seconds
        figure = f"{seconds / other:.2f} × {' '.join(self.against)} ({other:.2f} s)"
        if self.at_most is None:
            return f"{seconds:.2f} s", figure, "", ""
        met = seconds <= self.at_most * other
        return f"{seconds:.2f} s", figure, f"≤ {self.at_most:g} ×", verdict(met)


class Memory(NamedTuple):
    name: str
    step: Step
    at_most: int

    def cells(self, results: Results) -> tuple[str, ...]:
        seconds, mebibytes = results[self.step]
        met = mebibytes <= self.at_most
        return f"{seconds:.2f} s", f"{mebibytes:.0f} MiB", f"≤ {self.at_most} MiB", verdict(met)


class Rate(NamedTuple):
    name: str
    step: Step
    files: int
    at_least: int

    def cells(self, results: Results) -> tuple[str, ...]:
        seconds = results[self.step].seconds
        rate = self.files / seconds
        met = rate >= self.at_least
        return f"{seconds:.2f} s", f"{rate:.0f} files a second", f"≥ {self.at_least}", verdict(met)


Row = Ratio | Memory | Rate


def verdict(met: bool) -> str:
    return "yes" if met else "**no**"


def rows(files: int) -> Iterator[Row]:
    for name in "GML", "FlatGeobuf":
        step = ("ogr2ogr", f"load {name}")
        yield Ratio(f"First load by ogr2ogr, {name}", step, ("floor", "load"))
    for kind, name in FORMATS.items():
        target = 1.5 if kind == "swde" else 1.3
        yield Ratio(f"First load, {name}", (kind, "load"), floor_of(kind), target)
    for kind, name in FORMATS.items():
        target = 0.15 if kind == "gasxml" else 1
        yield Ratio(f"Change of 1 %, {name}", (kind, "change"), floor_of(kind), target)
    for kind, name in FORMATS.items():
        if kind == "swde":
            yield Ratio(f"Export, {name}", (kind, "export"), ("ogr2ogr", "export GeoPackage"), 1)
        else:
            yield Ratio(f"Export, {name}", (kind, "export"), ("floor", "export"), 3)
    for kind, name in FORMATS.items():
        trial = f"half {kind}"
        for job, alone in ("check-out", "export"), ("check-in", "import"):
            title = f"{job.capitalize()}, {name}"
            yield Ratio(title, (trial, job), (trial, "export and import"), 3)
            yield Ratio(f"{title}, against the {alone} alone", (trial, job), (trial, alone))
    yield Rate(f"{files:,} small files waiting", ("daemon", "apply"), files, 50)
    step = ("tenfold gasxml", "change")
    yield Ratio("Tenfold table, the same gas XML change", step, ("gasxml", "change"), 1)
    for kind, name in FORMATS.items():
        for job in "load", "export":
            step = (f"tenfold {kind}", job)
            yield Ratio(f"Tenfold {job}, {name}", step, (kind, job), 13)
            yield Memory(f"Tenfold {job}, memory, {name}", step, 512 if kind == "swde" else 128)


def floor_of(kind: str) -> Step:
    """The server's own load of the same rows. In SWDE the boundary points are rows too."""
    return ("floor", "load with points" if kind == "swde" else "load")


def all_trials(count: int, files: int) -> dict[str, Callable[[], trials.Steps]]:
    changed = max(count // 100, 1)
    found: dict[str, Callable[[], trials.Steps]] = {
        "floor": partial(trials.floor, count),
        "ogr2ogr": partial(trials.ogr2ogr, count),
        "daemon": partial(trials.small_files, files),
    }
    for kind in FORMATS:
        found[kind] = partial(trials.geobridge, kind, count, changed)
        half = max(count // 2, 1)
        found[f"half {kind}"] = partial(trials.check_out, kind, half, max(half // 100, 1))
        changed_in_tenfold = changed if kind == "gasxml" else 0
        tenfold = partial(trials.geobridge, kind, count * SCALE, changed_in_tenfold)
        found[f"tenfold {kind}"] = tenfold
    return found


def measure(chosen: dict[str, Callable[[], trials.Steps]], runs: int) -> Results:
    """The trials take turns, so that a slow minute falls on all alike."""
    samples: dict[Step, list[trials.Sample]] = defaultdict(list)
    for run in range(1, runs + 1):
        for name, trial in chosen.items():
            for step, sample in trial():
                print(f"run {run}: {name} {step}: {sample.seconds:.2f} s", file=sys.stderr)
                samples[name, step].append(sample)
    return {step: summary(taken) for step, taken in samples.items()}


def summary(samples: list[trials.Sample]) -> trials.Sample:
    seconds = statistics.median(sample.seconds for sample in samples)
    mebibytes = max(sample.mebibytes for sample in samples)
    return trials.Sample(seconds, mebibytes)


def machine_and_versions() -> str:
    trials.sql("select split_part(version(), ' on ', 1) || ', PostGIS ' || postgis_lib_version()")
    server = trials.OUTPUT.read_text().strip()
    trials.run("ogr2ogr", "--version")
    gdal = trials.OUTPUT.read_text().split(",")[0]
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    return f"{len(os.sched_getaffinity(0))} cores, {memory:.0f} GiB; {server}, {gdal}"


def has_any(name: str, texts: list[str]) -> bool:
    return any(text.lower() in name.lower() for text in texts)


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    parser.add_argument(
        "--count",
        type=positive,
        default=200_000,
        help="parcels; the Tenfold rows have ten times more, and a check-out half",
    )
    parser.add_argument("--runs", type=positive, default=3, help="runs to take the median of")
    parser.add_argument(
        "--only",
        action="append",
        metavar="TEXT",
        help="rows whose name holds this; can be repeated",
    )
    arguments = parser.parse_args()

    files = min(1000, arguments.count)
    wanted = [row for row in rows(files) if has_any(row.name, arguments.only or [""])]
    if not wanted:
        parser.error("no row fits; the rows are:\n" + "\n".join(row.name for row in rows(files)))
    needed = {row.step[0] for row in wanted}
    needed |= {row.against[0] for row in wanted if isinstance(row, Ratio)}
    available = all_trials(arguments.count, files)
    chosen = {name: trial for name, trial in available.items() if name in needed}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        results = measure(chosen, arguments.runs)
        machine = machine_and_versions()
        print(f"{arguments.count:,} parcels, median of {arguments.runs}; {machine}.\n")
    print("| Job | Time | Figure | Target | Met |\n|---|--:|---|---|---|")
    for row in wanted:
        print(f"| {' | '.join((row.name, *row.cells(results)))} |")


if __name__ == "__main__":
    main()

"""Known data, written in a random layout, must come back as it was.

SENSORPLACER_SEED and SENSORPLACER_LAYOUTS set the first seed and how many are tried.
"""

import os
import random
from datetime import datetime, timedelta

import numpy as np
import pytest

from sensorplacer.formats.measurements import read_measurements
from tests.cases import plate

FIRST_SEED = int(os.environ.get("SENSORPLACER_SEED", "0"))
SEEDS = range(FIRST_SEED, FIRST_SEED + int(os.environ.get("SENSORPLACER_LAYOUTS", "80")))
SIZES = {"mm": 1.0, "µm": 0.001, "inch": 25.4}


class Run:
    """Parts of a random plant, with gaps, and how its gauge spells things."""

    def __init__(self, seed):
        self.random, numbers = random.Random(seed), np.random.default_rng(seed)
        pick, sensors, parts = self.random.choice, self.random.randint(3, 7), self.random.randint(6, 20)
        places = numbers.integers(40, 380, (sensors, 2)).astype(float)
        self.project = plate(*map(tuple, places.tolist()))
        self.keys = [(f"M{n + 1}", axis) for n in range(sensors) for axis in "XZ"]
        self.truth = numbers.normal(numbers.normal(0, 0.2, 2 * sensors), 0.1, (parts, 2 * sensors)).round(4)
        self.truth[numbers.random(self.truth.shape) < pick([0, 0.03, 0.1])] = np.nan
        form = pick(["B{}", "{}", "SN-25-{}", "CP{}"])
        self.serials = [form.format(7001 + n) for n in range(parts)]
        self.times = [datetime(2025, 3, 13, 21) + n * timedelta(minutes=47) for n in range(parts)]
        self.unit, self.separator = pick(list(SIZES)), pick(",;\t")
        self.comma = self.separator != "," and pick([False, True])
        self.stated = pick([False, True])
        origins = [0 * places, places, *([places + 900, places / 200] if self.stated else [])]
        self.origin = pick(origins).ravel()
        self.failed, self.label = (
            pick(["", "***", "9999999", "NaN", "n/a"]),
            pick(["{}.{}", "{}_{}", "{1} {0}"]),
        )
        self.serial_headings = pick([["Serial", "VIN", "Teil"], ["Sztuka"]])
        self.timed = pick([False, True])
        self.time_form = pick(["%Y-%m-%d %H:%M:%S", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p"])
        self.order = list(range(parts))
        if self.timed:
            self.order = pick([self.order, self.order[::-1], self.random.sample(self.order, parts)])

    def number(self, mm):
        if np.isnan(mm):
            return self.failed
        text = f"{mm / SIZES[self.unit]:.{ {'mm': 4, 'µm': 1, 'inch': 8}[self.unit] }f}"
        return text.replace(".", ",") if self.comma else text

    def identity(self, part=None):
        if part is None:
            return [self.random.choice(self.serial_headings), *(["Zeit"] if self.timed else [])]
        return [self.serials[part], *([self.times[part].strftime(self.time_form)] if self.timed else [])]

    def others(self):
        """Rows that are no parts, by their labels."""
        pick, rows = self.random.choice, {}
        if self.stated:
            rows[pick(["Nominal", "Soll", "Target"])] = self.origin
        if pick([False, True]):
            upper, lower = pick([("Hi Tol", "Lo Tol"), ("OGW", "UGW"), ("Górna", "Dolna")])
            rows |= {upper: self.origin + 1.5, lower: self.origin - 1.5}
        return rows

    def wide(self, parts):
        """A header and rows, which `turned` can turn."""
        columns = self.random.sample(range(len(self.keys)), len(self.keys))
        header = [*self.identity(), *(self.label.format(*self.keys[n]) for n in columns)]
        blank = [""] * self.timed
        others = [[name, *blank, *map(self.number, row[columns])] for name, row in self.others().items()]
        rows = [[*self.identity(n), *map(self.number, (self.origin + self.truth[n])[columns])] for n in parts]
        return [header, *self.random.choice([others + rows, rows + others])]

    def turned(self, parts):
        return list(map(list, zip(*self.wide(parts), strict=True)))

    def long(self, parts):
        pick = random.Random(str(self.serials) + self.label).choice  # the same in every file
        split, drops, by_sensor = (pick([False, True]) for _ in range(3))
        columns = [*(["Point", "Axis"] if split else ["Merkmal"]), pick(["Value", "Messwert", "Wynik"])]
        header = [*self.identity(), pick(["Pos.", "Measurement", "No"]), *columns, *["Nominal"] * self.stated]
        entries = [(n, m) for n in parts for m in self.random.sample(range(len(self.keys)), len(self.keys))]
        entries.sort(key=lambda entry: entry[1] if by_sensor and (self.timed or not drops) else 0)
        rows = [
            [
                *self.identity(n),
                m + 1,
                *(self.keys[m] if split else [self.label.format(*self.keys[m])]),
                self.number(self.origin[m] + self.truth[n, m]),
                *[self.number(self.origin[m])] * self.stated,
            ]
            for n, m in entries
            if not (drops and np.isnan(self.truth[n, m]))
        ]
        return [header, *rows]

    def write_tables(self, folder):
        pick = self.random.choice
        layout, size = pick([self.wide, self.turned, self.long]), pick([1, 4, 100, 100])
        titles = [*pick([[], [["Inspection report"], []]]), [f"Units: {self.unit}"]]
        for start in range(0, len(self.order), size):
            rows = [*titles, *layout(self.order[start : start + size])]
            text = "".join(self.separator.join(map(str, row)) + "\r\n" for row in rows)
            (folder / f"{start}.csv").write_bytes(text.encode(pick(["utf-8", "utf-16", "cp1250"])))

    def write_qdas(self, folder):
        lines, everywhere = (
            [f"K0100 {len(self.keys)}", f"K2142/0 {self.unit}"],
            self.random.choice([False, True]),
        )
        for m, key in enumerate(self.keys, 1):
            lines += [f"K2002/{m} {self.label.format(*key)}"]
            lines += [f"K2101/{m} {self.number(self.origin[m - 1])}"] * self.stated
        for n in self.order:
            fields = {"K0014": self.serials[n]}
            fields |= {"K0004": f"{self.times[n]:%d.%m.%Y/%H:%M:%S}"} if self.timed else {}
            for m in self.random.sample(range(len(self.keys)), len(self.keys)):
                if not np.isnan(self.truth[n, m]):
                    lines.append(f"K0001/{m + 1} {self.number(self.origin[m] + self.truth[n, m])}")
                    lines += [] if everywhere else [f"{key}/{m + 1} {text}" for key, text in fields.items()]
            lines += [f"{key}/0 {text}" for key, text in fields.items()] if everywhere else []
        (folder / "a.dfq").write_text("\n".join(lines), encoding="cp1252")


@pytest.mark.parametrize("seed", SEEDS)
def test_known_data_comes_back(tmp_path, seed):
    run = Run(seed)
    (run.write_tables if seed % 5 else run.write_qdas)(tmp_path)
    read = read_measurements(tmp_path, run.project)
    np.testing.assert_allclose(read.deviations, run.truth, atol=1e-4)
    assert read.labels == tuple(run.serials)
    assert read.times.tolist() == run.times if run.timed else read.times is None

"""Made-up data, and oracles that share no code with the package."""

import ast
import csv
import io
import re
import shutil
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
import scipy.special
import scipy.stats
import statsmodels.api as sm

import ndmmf
from ndmmf._cli.parser import command_parser

ROOT = Path(__file__).resolve().parent.parent
EXAMPLE = ROOT / "examples" / "lakes.csv"
SHARED = ROOT.parent / "shared"
USGS = SHARED / "data" / "usgs-2011"
ALBERTA = SHARED / "data" / "alberta" / "hg-in-fish.xlsx"
ALBERTA_COLUMNS = {
    "species": "Species Code",
    "site": "Waterbody Name",
    "date": "Collection Date",
    "length": "Total Length (mm)",
    "concentration": "Hg (mg/kg)",
}

# skip_guard.py skips the tests that have these markers, where their need is not met.
needs_shared = pytest.mark.needs_shared
needs_unix = pytest.mark.needs_unix
needs_linux = pytest.mark.needs_linux
needs_windows = pytest.mark.needs_windows


def program(name):
    """The path of a program that CI installs. A test that lacks it is skipped."""
    if not (path := shutil.which(name)):
        pytest.skip(f"{name} is not installed")
    return path


def made_up(seed=0, records=120, species=3, events=6, censored=0.0, sigma=0.4):
    """Columns in inches and ppm. Non-detects have one of three limits."""
    random = np.random.default_rng(seed)
    kind, event = random.integers(species, size=records), random.integers(events, size=records)
    length, weight = random.uniform(4, 30, records).round(2), random.choice([1, 1, 1.7, 2.4], records)
    response = (
        random.uniform(0.8, 1.5, species)[kind] * np.log1p(length) + random.normal(2, 0.5, events)[event]
    )
    ppm = np.expm1(response + sigma * random.standard_normal(records)) / 1000
    limit = np.quantile(ppm, censored) * random.choice([0.8, 1, 1.25], records) * (censored > 0)
    return {
        "species": kind + 1,
        "event": event + 1,
        "length": length,
        "concentration": np.maximum(ppm, limit).round(8),
        "nondetect": ppm < limit,
        "w": weight,
    }


def rows_of(data, rows):
    return {name: np.asarray(column)[rows] for name, column in data.items()}


def design(data, like=None):
    """X with a column for each species and each event of `like`, in order."""
    like = like or data
    slopes = (data["species"][:, None] == np.unique(like["species"])) * np.log1p(data["length"])[:, None]
    return np.c_[slopes, data["event"][:, None] == np.unique(like["event"])]


def log_scale(ppm):
    return np.log1p(1000 * ppm)


def response(data):
    return log_scale(data["concentration"])


def wls(data):
    return sm.WLS(response(data), design(data), weights=data["w"]).fit()


def log_likelihood(values, x, y, nondetect, weight, nonnegative=False):
    """Of the coefficients, followed by ln sigma."""
    fitted, sigma = x @ values[:-1], np.exp(values[-1])
    below = scipy.special.log_ndtr((y - fitted) / sigma)
    if nonnegative:
        below = below + np.log1p(-np.exp(scipy.special.log_ndtr(-fitted / sigma) - below))
    return weight @ np.where(nondetect, below, scipy.stats.norm.logpdf(y, fitted, sigma))


def likelihood_of(data, nonnegative=False):
    arguments = design(data), response(data), data["nondetect"], data["w"], nonnegative
    return lambda values: log_likelihood(values, *arguments)


def maximise(function, start):
    # The search strays to where an interval's probability rounds to zero, and turns back.
    with np.errstate(divide="ignore", invalid="ignore"):
        return scipy.optimize.minimize(lambda v: -function(v), start, jac="3-point", options={"gtol": 1e-8}).x


def gradient(function, at, step=1e-5):
    return np.array([function(at + move) - function(at - move) for move in step * np.eye(len(at))]) / (
        2 * step
    )


def covariance(function, at):
    """The inverse of the observed information, by finite differences."""
    return np.linalg.inv(-gradient(lambda values: gradient(function, values, 2e-4), at, 2e-4))


def both(model, column="estimate"):
    return np.r_[model.species[column], model.events[column]]


def by_label(table, column="estimate"):
    return dict(zip(table["label"], table[column].tolist(), strict=True))


def assert_same_fit(found, expected):
    assert list(both(found, "label")) == list(both(expected, "label"))
    assert found.records_used == expected.records_used
    np.testing.assert_allclose(
        np.r_[both(found), found.sigma], np.r_[both(expected), expected.sigma], atol=1e-9
    )


def warned(data, **options):
    """The model and all its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model = ndmmf.fit(data, **options)
    return model, "\n".join(str(warning.message) for warning in caught)


def sample_rows():
    """A header and text rows, in inches and ppm, with non-detects and an accent."""
    data = made_up(seed=5, records=40, species=2, events=3, censored=0.2)
    names, lakes = ["Walleye", "Doré jaune"], ["Amisk Lake", "Lac Ste. Anne", "Gull Lake"]
    rows = [
        [names[kind - 1], lakes[event - 1], f"{length:.2f}", f"{ppm:.4f}", str(int(flag))]
        for kind, event, length, ppm, flag, _ in zip(*data.values(), strict=True)
    ]
    return [["species", "event", "length", "concentration", "nondetect"], *rows]


def as_text(rows, separator=",", end="\n", **format):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=end, **format).writerows(rows)
    return text.getvalue()


def as_usgs(data, with_id=True):
    lines = [
        "{:3d} {:7d} {:13.8f} {:13.8f} {:2d} {:13.8f}".format(*row)
        for row in zip(*(c.tolist() for c in data.values()), strict=True)
    ]
    return "".join(f"{line}{f' {number}' * with_id}\n" for number, line in enumerate(lines, 1))


def flags_of(command):
    return {flag for action in command_parser(command)._actions for flag in action.option_strings}


def read_csv(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@cache
def alberta_fish():
    """The usable records of the workbook, under plain names. Do not change it."""
    sheet = pd.read_excel(ALBERTA)
    sheet = sheet[sheet["Species Code"] != "Unknown"]
    fish = {
        "species": sheet["Species Code"].str.strip(),
        "site": sheet["Waterbody Name"].str.strip().str.lower(),
        "year": pd.to_datetime(sheet["Collection Date"], errors="coerce").dt.year,
        "length_mm": pd.to_numeric(sheet["Total Length (mm)"], errors="coerce"),
        "hg_ppm": pd.to_numeric(sheet["Hg (mg/kg)"], errors="coerce"),
    }
    return pd.DataFrame(fish).dropna().astype({"year": int}).reset_index(drop=True)


def hinted(said, option):
    """The value that a message's first remedy gives an option, as a user would copy it."""
    text = r'"(?:[^"\\]|\\.)*"'
    value = re.search(rf"\b{option}=({text}|[\[{{](?:{text}|[^\]}}])*[\]}}])", said)[1]
    return ast.literal_eval(value)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def drawn(seed=0, **sizes):
    sizes = {"lakes": 4, "years": 3, "species": 4, "fish_per_event": 7, "detection_limit": 0} | sizes
    return ndmmf.simulate(seed=seed, pooled=True, straight=False, **sizes).data.to_pandas()


def assert_holds(table, path, rtol=1e-12):
    """The table has what a saved CSV file has, notes apart."""
    rows = read_csv(path)
    for column in rows[0].keys() - {"note"}:
        expected = [row[column] for row in rows]
        if table[column].dtype == object:
            assert table[column].tolist() == expected, column
        else:
            numbers = [float(cell or "nan") for cell in expected]
            np.testing.assert_allclose(table[column], numbers, rtol=rtol, err_msg=column)

"""Made-up monitoring data whose parameters are known."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._base import arguments
from .._base.errors import OptionError
from .._base.files import PathLike, as_path, write_files
from .._base.notices import Notice, remedy
from .._base.table import Array, Table, file_pieces, texts
from .._fitted.terms import drift_correlation

# Each species has a name, a typical length in mm and a slope. Predators gain mercury fastest as they grow.
_SPECIES = (
    ("Walleye", 450, 1.45),
    ("Yellow Perch", 170, 1.35),
    ("Northern Pike", 580, 1.32),
    ("Lake Whitefish", 420, 0.98),
    ("Smallmouth Bass", 330, 1.48),
    ("White Sucker", 380, 0.92),
    ("Lake Trout", 560, 1.30),
    ("Bluegill", 150, 1.22),
    ("Burbot", 500, 1.28),
    ("Black Crappie", 230, 1.30),
)
_LAKES = (
    "Alder Birch Cedar Dogwood Eagle Fern Granite Heron Island Juniper "
    "Kettle Loon Mirror North Otter Pine Quartz Raven Spruce Tamarack"
)
_FIRST_YEAR = 2016
_CURVE = 0.6


@dataclass(frozen=True)
class Simulation:
    """:func:`simulate` returns this: `data` to fit, and the true parameters by label, for C in ppb.

    From the pooled model, `cells` has the true `slope` and `level` of each species at each event, and
    `trends` each site's percent a year. The cells vary about `slopes` and `levels`. Unless it is straight,
    `cells` also has the `curve`, the `centre` from which that is measured, and the site's `path`.
    """

    data: Table
    slopes: dict[str, float]
    levels: dict[str, float]
    sigma: float
    cells: Table | None = None
    trends: dict[str, float] | None = None

    def write(self, path: PathLike, truth: PathLike | None = None) -> None:
        """Write the data as CSV or xlsx, and the true parameters (kind, label, value) to `truth`."""
        files = [(as_path(path), file_pieces(self.data, as_path(path)))]
        if truth is not None:
            values = {"species": self.slopes, "event": self.levels, "sigma": {"sigma": self.sigma}}
            if self.cells is not None:
                labels = self.cells["species"] + "|" + self.cells["event"]
                values |= {
                    f"cell {part}": dict(zip(labels, self.cells[part], strict=True))
                    for part in self.cells.keys()[2:]
                }
            values["trend"] = self.trends or {}
            rows = [(kind, label, value) for kind, group in values.items() for label, value in group.items()]
            kinds, names, numbers = zip(*rows, strict=True)
            table = Table({"kind": texts(kinds), "label": texts(names), "value": np.array(numbers)})
            files.append((as_path(truth, "truth"), file_pieces(table, as_path(truth, "truth"))))
        write_files(files)


def _names(available: list[str], count: int) -> Array:
    """Return so many names. Once those available run out, they are used again with a number."""
    names = []
    for index in range(count):
        earlier_rounds, place = divmod(index, len(available))
        names.append(f"{available[place]} {earlier_rounds + 1}" if earlier_rounds else available[place])
    return texts(names)


class _PooledTruth(NamedTuple):
    """These are the parameters of the pooled model. A cell is one species at one event."""

    # These two have a row for each event and a column for each species.
    cell_slopes: Array
    cell_levels: Array
    # The cells vary about these two.
    species_slopes: Array
    event_levels: Array
    # A trend is a lake's change a year, on the log scale.
    trends: Array


def _centred_years(years: int) -> Array:
    return np.arange(years) - (years - 1) / 2


def _pooled_truth(random: np.random.RandomState, lakes: int, years: int, centres: Array) -> _PooledTruth:
    """Draw the straight pooled model with typical sds. `centres` has each species' typical ln(inches + 1)."""
    species = len(centres)
    # The axes are lake, year and species.
    shape = (lakes, years, species)
    trends = random.normal(-0.01, 0.02, (lakes, 1, 1))
    levels = trends * _centred_years(years)[:, None] + random.normal(0, 0.08, (years, 1))
    levels = levels + random.normal(5.3, 0.5, (lakes, 1, 1)) + random.normal(0, 0.15, (lakes, years, 1))
    heights = levels + random.normal(0, 0.7, species) + random.normal(0, 0.3, (lakes, 1, species))
    slopes = random.normal(1.3, 0.55, species)
    cell_slopes = slopes + random.normal(0, 0.7, (lakes, 1, species)) + random.normal(0, 0.45, shape)
    cell_levels = heights + random.normal(0, 0.15, shape) - cell_slopes * centres
    return _PooledTruth(
        cell_slopes=cell_slopes.reshape(-1, species),
        cell_levels=cell_levels.reshape(-1, species),
        species_slopes=slopes,
        event_levels=levels.ravel(),
        trends=trends.ravel(),
    )


def _drift(random: np.random.RandomState, lakes: int, years: int) -> Array:
    """Draw each lake's drift by year. Each year keeps a share of the one before."""
    drift = random.normal(0, 0.15, (lakes, years))
    correlation = drift_correlation(np.array(1))
    for year in range(1, years):
        drift[:, year] = correlation * drift[:, year - 1] + np.sqrt(1 - correlation**2) * drift[:, year]
    return drift


def _with_drift(truth: _PooledTruth, drift: Array) -> _PooledTruth:
    """Add the drift to the levels, and its least-squares slope in time to the trends."""
    time = _centred_years(drift.shape[1])
    return truth._replace(
        cell_levels=truth.cell_levels + drift.reshape(-1, 1),
        event_levels=truth.event_levels + drift.ravel(),
        trends=truth.trends + drift @ time / (time @ time or 1),
    )


def _catch(
    random: np.random.RandomState, lakes: int, years: int, species: int, per_event: int
) -> tuple[Array, Array]:
    """Draw the event and the species of each record, and sort the records by both."""
    event = np.repeat(np.arange(lakes * years), np.maximum(2, random.poisson(per_event, lakes * years)))
    # The first species lives in every lake, which links them all; each lake has up to three others.
    others = 1 + (np.arange(lakes)[:, None] + [0, 1, 3]) % max(species - 1, 1)
    residents = np.c_[np.zeros(lakes, dtype=np.int64), others]
    kind = residents[event // years, random.randint(0, 4, len(event))] % species
    order = np.lexsort((kind, event))
    return event[order], kind[order]


def simulate(
    *,
    seed: int = 0,
    lakes: int = 8,
    years: int = 4,
    species: int = 6,
    fish_per_event: int = 18,
    sigma: float = 0.35,
    detection_limit: float = 0.04,
    composites: float = 0.1,
    pooled: bool = False,
    straight: bool = True,
    coordinates: bool = False,
) -> Simulation:
    """Draw data from USGS's model, or the `pooled` one. The same arguments always give the same data.

    Every lake is sampled every year, for about `fish_per_event` records of the species that live in it.
    Values under `detection_limit` ppm become non-detects, and a share `composites` pool several fish.
    `straight=False` gives the pooled model its curve in length and its drift at sites. `coordinates`
    scatters the lakes to the west of Lake Superior.
    """
    # The legacy generator's stream never changes, so the order of the draws below fixes the data.
    random = np.random.RandomState(arguments.whole("seed", seed, 0, 2**32 - 1))
    lakes = arguments.whole("lakes", lakes, 1, 10**6)
    years = arguments.whole("years", years, 1, 80)
    species = arguments.whole("species", species, 1, 1000)
    per_event = arguments.whole("fish_per_event", fish_per_event, 2, max(2, 10**8 // (lakes * years)))
    sigma = arguments.positive("sigma", sigma, below=10) if sigma != 0 else 0.0
    limit = arguments.positive("detection_limit", detection_limit) if detection_limit != 0 else 0.0
    composites = arguments.positive("composites", composites, below=1) if composites != 0 else 0.0
    pooled = arguments.switch("pooled", pooled)
    straight = arguments.switch("straight", straight)
    if not straight and not pooled:
        raise OptionError(
            Notice("only the pooled model has a curve and a drift", remedy("Add {pooled}", pooled=True))
        )

    typical_mm, slopes = np.array([_SPECIES[index % len(_SPECIES)][1:] for index in range(species)]).T
    slopes += random.normal(0, 0.03, species)
    trend = random.normal(-0.02, 0.04, (lakes, 1)) * np.arange(years)
    levels = (random.normal(1.3, 0.5, (lakes, 1)) + trend + random.normal(0, 0.1, (lakes, years))).ravel()

    event, kind = _catch(random, lakes, years, species, per_event)
    millimetres = np.round(typical_mm[kind] * random.lognormal(0, 0.22, len(event)))
    log_length = np.log1p(millimetres / 25.4)
    is_composite = random.uniform(size=len(event)) < composites
    count = np.where(is_composite, random.randint(2, 7, len(event)), 1)
    noise = sigma * random.standard_normal(len(event)) / np.sqrt(1 + np.log(count))

    slope = slopes[kind]
    level = levels[event]
    curve_columns: dict[str, Array] = {}
    if pooled:
        centres = np.log1p(typical_mm / 25.4)
        truth = _pooled_truth(random, lakes, years, centres)
        slope = truth.cell_slopes[event, kind]
        level = truth.cell_levels[event, kind]
        if not straight:
            drift = _drift(random, lakes, years)
            paths = truth.trends[:, None] * _centred_years(years) + drift
            from_centre = log_length - centres[kind]
            level = level + drift.ravel()[event] + _CURVE * (np.sqrt(1 + 4 * from_centre**2) - 1) / 2
            truth = _with_drift(truth, drift)
            curve_columns = {
                "curve": np.full(truth.cell_slopes.size, _CURVE),
                "centre": np.tile(centres, lakes * years),
                "path": np.repeat(paths.ravel(), species),
            }
        slopes = truth.species_slopes
        levels = truth.event_levels
    ppm = np.maximum(np.expm1(slope * log_length + level + noise), 0) / 1000

    species_names = _names([name for name, *_ in _SPECIES], species)
    lake_names = _names([f"{name} Lake" for name in _LAKES.split()], lakes)
    data = {
        "record_id": np.arange(1, len(event) + 1),
        "species": species_names[kind],
        "site": lake_names[event // years],
        "year": _FIRST_YEAR + event % years,
        "length_mm": millimetres.astype(np.int64),
        "hg_ppm": np.maximum(np.round(ppm, 4) if sigma else ppm, limit),
        "nondetect": ppm < limit,
        "fish_in_sample": count,
    }
    if arguments.switch("coordinates", coordinates):
        # The places are the same for any seed, so that two substances can be made up for one set of lakes.
        places = np.round(np.random.RandomState(3).uniform([47.3, -94.2], [48.7, -91.5], (lakes, 2)), 4)
        data |= {"latitude": places[event // years, 0], "longitude": places[event // years, 1]}
    event_names = [f"{lake}|{_FIRST_YEAR + year}" for lake in lake_names for year in range(years)]
    cells = trends = None
    if pooled:
        cells = Table(
            {
                "species": np.tile(species_names, len(levels)),
                "event": np.repeat(texts(event_names), species),
                "slope": truth.cell_slopes.ravel(),
                "level": truth.cell_levels.ravel(),
                **curve_columns,
            }
        )
        trends = dict(zip(lake_names.tolist(), (100 * np.expm1(truth.trends)).tolist(), strict=True))
    return Simulation(
        Table(data),
        {str(species_names[index]): float(slopes[index]) for index in np.unique(kind)},
        dict(zip(event_names, levels.tolist(), strict=True)),
        sigma,
        cells,
        trends,
    )

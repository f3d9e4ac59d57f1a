"""Made-up monitoring data whose parameters are known."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._base import arguments
from .._base.errors import OptionError
from .._base.files import PathLike, as_path, write_files
from .._base.table import Array, Table, file_pieces, texts
from .._fitted.models import drift_correlation

# Name, typical length in mm, slope. Predators gain mercury fastest as they grow.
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
    *("Alder", "Birch", "Cedar", "Dogwood", "Eagle", "Fern", "Granite", "Heron", "Island", "Juniper"),
    *("Kettle", "Loon", "Mirror", "North", "Otter", "Pine", "Quartz", "Raven", "Spruce", "Tamarack"),
)
_FIRST_YEAR = 2016
_CURVE = 0.6


@dataclass(frozen=True)
class Simulation:
    """From :func:`simulate`: `data` to fit, and the true parameters by label, for C in ppb.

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
            rows = [(kind, *pair) for kind, pairs in values.items() for pair in pairs.items()]
            kinds, names, numbers = zip(*rows, strict=True)
            table = Table({"kind": texts(kinds), "label": texts(names), "value": np.array(numbers)})
            files.append((as_path(truth, "truth"), file_pieces(table, as_path(truth, "truth"))))
        write_files(files)


def _names(stock: list[str], count: int) -> Array:
    """The stock of names, numbered once it runs out."""
    rounds, places = np.divmod(np.arange(count), len(stock))
    return texts(
        [stock[place] + f" {again + 1}" * bool(again) for again, place in zip(rounds, places, strict=True)]
    )


def _pooled_lines(random: np.random.RandomState, shape: tuple[int, int, int], centres: Array) -> list[Array]:
    """With typical sds: the cells' slopes and levels, what they vary about, and the lakes' trends."""
    lakes, years, species = shape
    trends = random.normal(-0.01, 0.02, (lakes, 1, 1))
    levels = trends * (np.arange(years)[:, None] - (years - 1) / 2) + random.normal(0, 0.08, (years, 1))
    levels = levels + random.normal(5.3, 0.5, (lakes, 1, 1)) + random.normal(0, 0.15, (lakes, years, 1))
    heights = levels + random.normal(0, 0.7, species) + random.normal(0, 0.3, (lakes, 1, species))
    slopes = random.normal(1.3, 0.55, species)
    cell_slopes = slopes + random.normal(0, 0.7, (lakes, 1, species)) + random.normal(0, 0.45, shape)
    cell_levels = heights + random.normal(0, 0.15, shape) - cell_slopes * centres
    return [
        cell_slopes.reshape(-1, species),
        cell_levels.reshape(-1, species),
        slopes,
        levels.ravel(),
        trends.ravel(),
    ]


def _drift(random: np.random.RandomState, lakes: int, years: int) -> Array:
    """Each year keeps a share of the one before."""
    drift, kept = random.normal(0, 0.15, (lakes, years)), drift_correlation(np.array(1))
    for year in range(1, years):
        drift[:, year] = kept * drift[:, year - 1] + np.sqrt(1 - kept**2) * drift[:, year]
    return drift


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
    # The legacy generator's stream never changes.
    random = np.random.RandomState(arguments.whole("seed", seed, 0, 2**32 - 1))
    lakes, years = arguments.whole("lakes", lakes, 1, 10**6), arguments.whole("years", years, 1, 80)
    species = arguments.whole("species", species, 1, 1000)
    per_event = arguments.whole("fish_per_event", fish_per_event, 2, max(2, 10**8 // (lakes * years)))
    sigma = arguments.positive("sigma", sigma, below=10) if sigma != 0 else 0.0
    limit = arguments.positive("detection_limit", detection_limit) if detection_limit != 0 else 0.0
    composites = arguments.positive("composites", composites, below=1) if composites != 0 else 0.0

    typical, slopes = np.array([_SPECIES[index % len(_SPECIES)][1:] for index in range(species)]).T
    slopes += random.normal(0, 0.03, species)
    trend = random.normal(-0.02, 0.04, (lakes, 1)) * np.arange(years)
    levels = (random.normal(1.3, 0.5, (lakes, 1)) + trend + random.normal(0, 0.1, (lakes, years))).ravel()
    event = np.repeat(np.arange(lakes * years), np.maximum(2, random.poisson(per_event, lakes * years)))
    # The first species lives in every lake, which links them all; each lake has up to three others.
    residents = np.c_[
        np.zeros(lakes, dtype=np.int64), 1 + (np.arange(lakes)[:, None] + [0, 1, 3]) % max(species - 1, 1)
    ]
    kind = residents[event // years, random.randint(0, 4, len(event))] % species
    order = np.lexsort((kind, event))
    event, kind = event[order], kind[order]

    millimetres = np.round(typical[kind] * random.lognormal(0, 0.22, len(event)))
    count = np.where(random.uniform(size=len(event)) < composites, random.randint(2, 7, len(event)), 1)
    noise = sigma * random.standard_normal(len(event)) / np.sqrt(1 + np.log(count))
    slope, level = slopes[kind], levels[event]
    if arguments.switch("pooled", pooled):
        lines = _pooled_lines(random, (lakes, years, species), np.log1p(typical / 25.4))
        slope, level, (slopes, levels) = lines[0][event, kind], lines[1][event, kind], lines[2:4]
    more: dict[str, Array] = {}
    if not arguments.switch("straight", straight):
        if not pooled:
            raise OptionError("only the pooled model has a curve and a drift. Add pooled=True (--pooled)")
        t, drift = np.arange(years) - (years - 1) / 2, _drift(random, lakes, years)
        centres, paths = np.log1p(typical / 25.4), (lines[4][:, None] * t + drift).ravel()
        u = np.log1p(millimetres / 25.4) - centres[kind]
        level = level + drift.ravel()[event] + _CURVE * (np.sqrt(1 + 4 * u**2) - 1) / 2
        levels, lines[1] = levels + drift.ravel(), lines[1] + drift.reshape(-1, 1)
        lines[4] = lines[4] + drift @ t / (t @ t or 1)
        more = {"curve": np.full(lines[0].size, _CURVE), "centre": np.tile(centres, len(levels))}
        more["path"] = np.repeat(paths, species)
    ppm = np.maximum(np.expm1(slope * np.log1p(millimetres / 25.4) + level + noise), 0) / 1000
    species_names = _names([name for name, *_ in _SPECIES], species)
    lake_names = _names([f"{name} Lake" for name in _LAKES], lakes)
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
        # The same for any seed, so that two substances can be made up for one set of lakes.
        places = np.round(np.random.RandomState(3).uniform([47.3, -94.2], [48.7, -91.5], (lakes, 2)), 4)
        data |= {"latitude": places[event // years, 0], "longitude": places[event // years, 1]}
    event_names = [f"{lake}|{_FIRST_YEAR + year}" for lake in lake_names for year in range(years)]
    cells = trends = None
    if pooled:
        labels = {
            "species": np.tile(species_names, len(levels)),
            "event": np.repeat(texts(event_names), species),
        }
        cells = Table(labels | {"slope": lines[0].ravel(), "level": lines[1].ravel()} | more)
        trends = dict(zip(lake_names.tolist(), (100 * np.expm1(lines[4])).tolist(), strict=True))
    return Simulation(
        Table(data),
        {str(species_names[index]): float(slopes[index]) for index in np.unique(kind)},
        dict(zip(event_names, levels.tolist(), strict=True)),
        sigma,
        cells,
        trends,
    )

"""The comparisons of `where`, against the same selections made in pandas."""

import operator

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same_fit, drawn, warned

import ndmmf
from ndmmf._cli import main
from ndmmf._read.conditions.parsing import OPERATORS, Comparison, comparisons_in, written
from ndmmf._read.header import Header

COMPARISONS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


@pytest.fixture(scope="module")
def fish():
    fish = drawn(fish_per_event=12).drop(columns="fish_in_sample")
    days = np.random.default_rng(0).integers(0, 365, len(fish))
    return fish.assign(date=pd.to_datetime(fish.year.astype(str)) + pd.to_timedelta(days, "D"))


def kept(data, where, **options):
    return ndmmf.check(data, where=where, **options).records


@pytest.mark.parametrize("sign", COMPARISONS)
def test_numbers_and_years_are_compared(fish, tmp_path, sign):
    compare = COMPARISONS[sign]
    year = sorted(set(fish.year))[1]
    result = fish.hg_ppm.round(2).mode()[0]
    fish = fish.assign(hg_ppm=fish.hg_ppm.round(2))
    fish.to_csv(tmp_path / "fish.csv", index=False, float_format="%.3f")
    for data in (fish, tmp_path / "fish.csv"):
        assert kept(data, f"year{sign}{year}", date="date") == compare(fish.year, year).sum()
        assert kept(data, [f"date {sign} {year}"], date="date") == compare(fish.year, year).sum()
        assert kept(data, [f"hg_ppm{sign}{result}"], date="date") == compare(fish.hg_ppm, result).sum()


@pytest.mark.parametrize(
    "style",
    ["%Y-%m-%d", "%m/%d/%Y", "%d.%m.%Y %H:%M", "%d-%b-%y", "%B %d, %Y", "%Y%m%d", "%m/%d/%y", "serial"],
)
def test_dates_are_compared_however_they_are_written(fish, style):
    serials = (fish.date - pd.Timestamp("1899-12-30")).dt.days
    data = fish.drop(columns="year").assign(
        date=serials if style == "serial" else fish.date.dt.strftime(style)
    )
    options = {"date_order": "mdy"} if style == "%m/%d/%y" else {}
    day = fish.date[fish.date.dt.day <= 12].sort_values().iloc[25]
    for sign, compare in COMPARISONS.items():
        assert kept(data, f"date{sign}{day:%Y-%m-%d}", **options) == compare(fish.date, day).sum()
        assert kept(data, f"date{sign}{day.year}", **options) == compare(fish.year, day.year).sum()


def test_conditions_combine_and_repeats_of_equality_mean_any(fish, tmp_path):
    fish = fish.drop(columns="date")
    first, second, third = sorted(set(fish.site))[:3]
    species = fish.species[0]
    where = [f"site={first}", f"Site={second}; species!={species}", f"site={third}", "length_mm>=200"]
    wanted = fish[
        fish.site.isin([first, second, third]) & (fish.species != species) & (fish.length_mm >= 200)
    ]
    model = ndmmf.fit(fish, where=where, pooled=True)
    assert_same_fit(model, ndmmf.fit(wanted, pooled=True))
    fish.to_csv(tmp_path / "fish.csv", index=False)
    flags = [word for condition in where for word in ("--where", condition)]
    assert not main(["fit", str(tmp_path / "fish.csv"), *flags, "--pooled", "--out", str(tmp_path / "out")])
    assert_same_fit(ndmmf.load(tmp_path / "out"), model)
    assert_same_fit(ndmmf.fit(fish, settings=tmp_path / "out" / "settings.toml"), model)


def test_a_name_is_never_matched_by_dropping_an_operator(fish):
    fish = fish.drop(columns="date")
    for name in ("year>", "species!"):
        with pytest.raises(ndmmf.DataError, match=name):
            ndmmf.fit(fish, where={name: "2016"})
    marked = fish.assign(**{"year>cut": np.arange(len(fish)) % 2})
    assert kept(marked, "year>cut=1") == len(fish) // 2


@pytest.mark.parametrize(
    ("where", "problem"), [("species>Pike", "only with = and !="), ("year", "conditions such")]
)
def test_a_condition_that_means_nothing_is_refused(fish, where, problem):
    with pytest.raises(ndmmf.OptionError, match=problem):
        ndmmf.fit(fish.drop(columns="date"), where=[where])


def test_a_condition_that_keeps_nothing_says_so(fish):
    fish = fish.drop(columns="date")
    with pytest.raises(ndmmf.DataError, match=f"none of the {len(fish)} rows"):
        ndmmf.fit(fish, where=["year>2090"])
    first_year = fish.year.min()
    parts = [fish[fish.year == first_year], fish[fish.year > first_year]]
    _, said = warned(parts, where=[f"year>{first_year}"], pooled=True)
    assert f'none of its {len(parts[0])} rows meets "year>{first_year}"' in said


def test_rows_that_cannot_be_compared_are_counted(fish):
    fish = fish.drop(columns="date").assign(age=["3", "", "old", "1"] * (len(fish) // 4))
    model, said = warned(fish, where=["age>2"], pooled=True)
    assert model.records_used == len(fish) // 4
    assert f'{len(fish) // 2} rows were passed over because "age>2" cannot be told' in said


def test_an_inequality_does_not_hide_a_mixture_of_substances(fish):
    fish = fish.drop(columns="date")
    data = pd.concat([fish.assign(analyte=name) for name in ("Mercury", "Selenium", "Arsenic")])
    with pytest.raises(ndmmf.DataError) as caught:
        ndmmf.fit(data, where=["analyte!=Arsenic"])
    (question,) = caught.value.questions
    assert question.choices[0].value == ["analyte!=Arsenic", "analyte=Mercury"]
    assert_same_fit(ndmmf.fit(data, where=question.choices[0].value), ndmmf.fit(fish))


def test_any_written_conditions_are_parsed_into_themselves():
    random = np.random.default_rng(0)
    names = ["Hg", "Hg<DL", "Note", "a=b"]
    pieces = ["x", "1", ";", "=", "<", ">", "!", '"', " Note", "; Hg=", " y"]
    for _ in range(2000):
        comparisons = [
            Comparison(
                random.choice(names), random.choice(OPERATORS), "".join(random.choice(pieces, size)).strip()
            )
            for size in random.integers(5, size=3)
        ]
        assert comparisons_in(written(comparisons), [Header(names)]) == comparisons


def test_a_slip_in_an_inequality_does_not_silently_keep_every_row(fish):
    fish = fish.drop(columns="date").replace({"species": {fish.species[0]: "Common Carp"}})
    assert kept(fish, "species != 'Common Carp'") == (fish.species != "Common Carp").sum()
    assert 'also of those with "Common Carp"' in warned(fish, where="species!=Comon Carp")[1]
    with pytest.raises(ndmmf.DataError, match='no column "yeer"'):
        ndmmf.fit(fish, where="species!=Common Carp; yeer>2016")


@pytest.mark.parametrize("where", ["year!=2016,2017", "species!=Walleye & year>=2016", "year!=216"])
def test_an_inequality_whose_value_no_cell_has_is_told(fish, where):
    model, said = warned(fish.drop(columns="date"), where=[where])
    assert model.records_used == len(fish)
    assert f'"{where}" is true of every row, since no cell has' in said


def test_a_listed_value_is_told_only_if_no_table_has_it(fish):
    fish = fish.drop(columns="date")
    first, second = sorted(set(fish.site))[:2]
    _, said = warned(fish, where=[f"site={first}; yeer=2016", f"Site={second}"])
    assert f'no cell of "site" has "{first}; yeer=2016"' in said
    assert 'no cell of "site" has "Erie"' in warned(fish, where={"site": [first, "Erie"]})[1]
    parts = [fish[fish.site == first], fish[fish.site != first]]
    assert "no cell" not in warned(parts, where={"site": [first, second]})[1]
    assert "no cell" not in warned(parts, where=[f"year!={fish.year[0]}"])[1]

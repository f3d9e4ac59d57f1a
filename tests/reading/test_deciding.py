"""Whole fits in which the fish decide, on small tables and on large ones that are judged by a sample."""

import gc
import pickle
import subprocess
import sys
import weakref

import numpy as np
import pandas as pd
import pytest
from helpers import SHARED, assert_same_fit, hinted, needs_shared, warned

import ndmmf
from ndmmf._estimate import fit as fitting


@pytest.fixture(scope="module", params=[10, 500], ids=["small", "large"])
def lakes(request):
    data = ndmmf.simulate(
        seed=4, lakes=request.param, years=3, species=3, composites=0, detection_limit=0.001
    ).data
    return data.to_pandas().drop(columns=["record_id", "fish_in_sample", "nondetect"])


@pytest.fixture
def path_of(saved):
    return lambda frame, name="data.csv": saved(frame.to_csv(index=False), name)


def choices(data, **options):
    with pytest.raises(ndmmf.DataError) as caught:
        ndmmf.fit(data, **options)
    return {
        question.option: [choice.value for choice in question.choices] for question in caught.value.questions
    }


def doubts(said):
    return [line for line in said.splitlines() if "has no estimate" not in line]


def assert_same_numbers(model, expected):
    assert model.records_used == expected.records_used
    assert model.sigma == pytest.approx(expected.sigma, rel=1e-7)
    np.testing.assert_allclose(
        np.sort(model.events["estimate"]), np.sort(expected.events["estimate"]), atol=1e-7
    )


def test_directions_beside_the_water(lakes, path_of):
    directions = np.array(["IN TOWN", "BELOW THE DAM", "AT THE BRIDGE"])[pd.factorize(lakes.site)[0] % 3]
    directions[::9] = "OFF THE POINT"
    model, said = warned(path_of(lakes.rename(columns={"site": "WATERWAY"}).assign(LOCATION=directions)))
    assert_same_fit(model, ndmmf.fit(lakes))
    assert doubts(said) == []


def test_terse_names_and_no_units(lakes, path_of):
    terse = {
        "ART": lakes.species,
        "STA": lakes.site,
        "AAR": lakes.year,
        "VKT": (1e-5 * lakes.length_mm**3).round(2),
        "LGD": lakes.length_mm / 10,
        "Hg": lakes.hg_ppm * 1000,
    }
    model, said = warned(path_of(pd.DataFrame(terse)))
    assert_same_fit(model, ndmmf.fit(lakes))
    assert doubts(said) == []


@pytest.mark.parametrize(
    ("role", "column", "words"),
    [
        ("species", "species", "one species"),
        ("site", "site", "one site"),
        ("date", "year", "no dates"),
        ("length", "length_mm", "no lengths"),
    ],
)
def test_a_role_that_no_column_could_hold_is_announced(role, column, words, survey, path_of, tmp_path):
    path = path_of(survey.drop(columns=column).assign(Sex=np.resize(["M", "F"], len(survey))))
    model, said = warned(path, pooled=True)
    assert words in said
    assert f"{role}=" not in said
    told, said = warned(path, pooled=True, **{role: ""})
    assert words not in said
    model.save(tmp_path / "model", records=False)
    loaded = ndmmf.load(tmp_path / "model")
    assert loaded.residuals().to_csv() == told.residuals().to_csv()
    assert loaded.meals().to_csv() == told.meals().to_csv()


@pytest.mark.parametrize(
    ("role", "column", "hidden"),
    [
        ("species", "species", lambda fish: pd.factorize(fish.species)[0] + 1),
        ("site", "site", lambda fish: "K" + pd.Series(pd.factorize(fish.site)[0]).astype(str)),
        ("length", "length_mm", lambda fish: fish.length_mm),
    ],
)
def test_a_role_that_a_column_could_hold_is_asked_about(role, column, hidden, lakes, path_of):
    path = path_of(lakes.drop(columns=column).assign(zq=hidden(lakes)))
    assert choices(path, pooled=True)[role][0] == "zq"


def test_a_code_for_the_visits_is_not_taken_for_no_dates(survey):
    data = survey.drop(columns="year").assign(
        zq=survey.year % 100 * 1000 + 100 + pd.factorize(survey.site)[0]
    )
    assert_same_numbers(ndmmf.fit(data, event=choices(data)["event"][0]), ndmmf.fit(survey))


def test_a_role_is_absent_only_if_every_file_lacks_it(survey):
    assert "species" in choices([survey, survey.drop(columns="species")])
    assert "length" in choices(survey.drop(columns="length_mm"))


def test_a_mass_with_no_unit_that_fits_two_units_is_asked_about(survey):
    data = survey.drop(columns="length_mm").assign(
        Length=survey.length_mm / 10, Weight=1e-8 * survey.length_mm**3
    )
    assert choices(data)["length_unit"][0] == "cm"
    assert_same_fit(ndmmf.fit(data, mass_unit="kg"), ndmmf.fit(survey))


def test_sizes_settle_a_unit_only_where_fish_could_have_no_other(survey):
    unstated = survey.rename(columns={"length_mm": "Length"})
    assert_same_fit(ndmmf.fit(unstated), ndmmf.fit(survey))
    assert "length_unit" in choices(unstated.assign(species="Blue shark", Length=unstated.Length / 2))
    mixed = survey.drop(columns="hg_ppm").assign(Hg=survey.hg_ppm * np.where(survey.index % 4, 1000, 1))
    assert choices(mixed) == {}
    assert "seems to mix ppm and ppb" in warned(mixed, concentration_unit="ppb")[1].splitlines()[0]


def test_ppm_is_not_assumed_in_silence_for_another_substance(survey):
    assert "ppm were assumed" in warned(survey.rename(columns={"hg_ppm": "PFOA"}), concentration="PFOA")[1]


def test_a_unit_given_over_mixed_units_changes_only_the_odd_one(lakes, path_of):
    is_odd = lakes.index >= 0.7 * len(lakes)
    data = lakes.drop(columns="hg_ppm").assign(
        Result=lakes.hg_ppm * np.where(is_odd, 1, 1000), Unit=np.where(is_odd, "M", "ng/g")
    )
    path = path_of(data)
    assert choices(path)["concentration_unit"] == ["ppm", "ppb"]
    assert_same_fit(ndmmf.fit(path, concentration_unit="ppm"), ndmmf.fit(lakes))
    assert_same_fit(
        ndmmf.fit(path_of(data.replace("M", "mg/kg")), concentration_unit="ppb"), ndmmf.fit(lakes)
    )
    two_odd = path_of(data.replace("ng/g", "U"))
    assert "concentration_unit" not in choices(two_odd)
    assert "differ as those of units do" in warned(two_odd, concentration_unit="ppb")[1]


def test_a_code_can_be_a_detect_or_a_nondetect(fish):
    data = fish.assign(nondetect=np.where(fish.nondetect, "Z", np.resize(["", "H"], len(fish))))
    offered = choices(data)
    for option in ("nondetect_codes", "detect_codes"):
        assert sorted(offered[option]) == [["H"], ["Z"]]


def test_substances_in_another_language_are_asked_about_first(survey):
    keyed = survey.drop(columns="hg_ppm").assign(Sample=survey.index)
    sizes = {"Stoff A": 1, "Stoff B": 300, "Stoff C": 0.01}
    data = pd.concat([keyed.assign(Navn=name, Value=survey.hg_ppm * size) for name, size in sizes.items()])
    assert choices(data) == {"where": [{"Navn": name} for name in sizes]}


def test_a_remedy_keeps_the_conditions_that_were_given(survey):
    data = pd.concat([survey.assign(Analyte="Mercury"), survey.assign(Analyte="Lead")])
    year = str(survey.year[0])
    where = choices(data, where={"year": year})["where"][0]
    assert_same_fit(ndmmf.fit(data, where=where), ndmmf.fit(survey, where={"year": year}))


@pytest.mark.parametrize("is_numbered_afresh", [False, True])
def test_repeated_results_get_their_key_before_any_other_warning(is_numbered_afresh, lakes, path_of):
    number = lakes.groupby(["species", "site", "year"]).cumcount() if is_numbered_afresh else lakes.index
    jars = lakes.assign(Jar=number, N=3)
    rows = pd.concat([jars.assign(length_mm=jars.length_mm + step) for step in (-9, 2, 7)]).sort_index(
        kind="stable"
    )
    path = path_of(rows)
    (said,) = doubts(warned(path)[1])
    model = ndmmf.fit(path, sample=hinted(said, "sample"))
    assert_same_fit(model, ndmmf.fit(jars, count="N"))


def test_a_limit_that_stands_in_for_results_is_no_composite(survey):
    said = warned(
        survey.assign(hg_ppm=survey.hg_ppm.mask(survey.hg_ppm < survey.hg_ppm.quantile(0.4), 0.0125))
    )[1]
    assert '"0.0125", as if a limit' in said
    assert "sample=" not in said


def test_a_size_of_groups_that_have_lost_rows_is_not_offered_as_a_count(survey):
    sized = survey.assign(N=survey.groupby(["species", "site", "year"]).site.transform("size"))
    assert "count=" not in warned(sized[sized.index % 4 > 0])[1]


def test_any_code_that_splits_a_few_sites_is_pointed_out(lakes, path_of):
    one_year = lakes.groupby("site").year.transform("min") == lakes.year
    data = lakes[one_year].assign(year=2020, zq=lambda fish: 70 + pd.factorize(fish.site)[0])
    merged = path_of(data.replace({"site": {data.site.unique()[1]: data.site.iloc[0]}}))
    said = warned(merged)[1]
    assert_same_numbers(ndmmf.fit(merged, site=hinted(said, "site")), ndmmf.fit(data))


def test_tissue_is_judged_on_the_rows_that_are_used(lakes, path_of):
    rows = [lakes.assign(Organ="liver"), lakes[:40].assign(Organ="muscle", length_mm=np.nan)]
    model, said = warned(path_of(pd.concat(rows)))
    assert "every result is of liver" in said.splitlines()[0]
    assert "liver, and not fillets" in model.summary()
    rows = [lakes.assign(Organ="muscle"), lakes[:40].assign(Organ="liver", length_mm=np.nan)]
    assert "liver" not in warned(path_of(pd.concat(rows)))[1].replace('"Organ" is "liver"', "")


def test_a_tissue_that_is_not_known_to_be_muscle_is_announced(survey):
    assert '"Z", which is not known to be muscle' in warned(survey.assign(Tissue="Z"))[1]
    by_species = survey.assign(Tissue=np.where(survey.species == "Walleye", "LI", "MU"))
    assert '"liver", which is not' in warned(by_species)[1]
    for harmless in ("MU", "biota", "Skin-on fillet"):
        assert warned(survey.assign(Tissue=harmless))[1] == ""
    assert (
        warned(survey.assign(Tissue=np.resize(["Fillet, skin-off", "skin off fillet"], len(survey))))[1] == ""
    )


def test_a_misspelt_species_in_one_year_is_pointed_out(lakes, path_of):
    is_misspelt = (lakes.species == "Walleye") & (lakes.index > len(lakes) - 80)
    data = lakes.assign(species=lakes.species.mask(is_misspelt, "Walleey"))
    assert '"Walleey" and "Walleye"' in warned(path_of(data))[1]


def test_alike_names_that_a_code_or_a_place_tells_apart_are_different(survey):
    first, second = survey.site.unique()[:2]
    data = survey.replace({"site": {first: "Miller Lake", second: "Millet Lake"}})
    number = pd.factorize(survey.site)[0]
    assert "look alike" in warned(data)[1]
    assert warned(data.assign(Key=number))[1] == warned(data.assign(Lat=45.5 + number, Lon=-90.5))[1] == ""


def test_a_short_date_among_full_ones(survey):
    dates = ("7/18/" + survey.year.astype(str)).mask(
        survey.index % 9 == 0, "08-12-" + survey.year.astype(str).str[2:]
    )
    assert_same_fit(ndmmf.fit(survey.assign(year=dates)), ndmmf.fit(survey))


def test_warnings_come_worst_first_and_once_for_several_files(survey, path_of):
    data = survey.drop(columns="length_mm").assign(length=survey.length_mm / 25.4, Tissue="liver")
    data.loc[3, "hg_ppm"] = np.nan
    said = warned([path_of(data[:300], "a.csv"), path_of(data[300:], "b.csv")])[1].splitlines()
    assert ["liver" in said[0], "inches were assumed" in said[1], "left out" in said[2], len(said)] == [
        True,
        True,
        True,
        3,
    ]
    assert all("a.csv and " in line and "b.csv" in line for line in said[:2])


def test_each_front_has_the_remedy_in_its_own_terms(survey, path_of, command, tmp_path):
    path = path_of(survey.assign(Tissue=np.resize(["fillet", "whole"], len(survey))))
    model, said = warned(path, pooled=True)
    assert said.endswith('set cut="Tissue"')
    assert "set --cut Tissue\n" in command("fit", path, "--out", tmp_path / "out").err
    ndmmf.load(tmp_path / "out").write(tmp_path / "again")
    assert 'set cut="Tissue"\n' in (tmp_path / "again" / "log").read_text(encoding="utf-8")
    model.report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "they share one slope" in page
    assert "To tell them apart" not in page
    assert pickle.loads(pickle.dumps(ndmmf.check(path))).warnings[0].buttons == [("cut", "Tissue", False)]


def test_a_fit_does_not_keep_its_reading(lakes, path_of, monkeypatch):
    readings = []

    class Watched(fitting.Reading):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            readings.extend([weakref.ref(self), weakref.ref(self._judgements[0])])

    monkeypatch.setattr(fitting, "Reading", Watched)
    model = ndmmf.fit(
        path_of(lakes.assign(Lat=45.5, Lon=-90.5, length_mm=lakes.length_mm.mask(lakes.index == 2)))
    )
    gc.collect()
    assert [reading() for reading in readings] == [None, None]
    assert 4 in model.excluded["line"]
    assert model.sites["latitude"][0] == 45.5


@needs_shared
def test_the_scores_on_real_files():
    run = subprocess.run(
        [sys.executable, "-B", SHARED / "tools" / "field_score.py"],
        capture_output=True,
        encoding="utf-8",
        check=True,
    )
    words = run.stdout.splitlines()[-1].replace(";", ",").partition(": ")[2].split(", ")
    scores = {name: int(count) for count, name in (part.split(" ", 1) for part in words)}
    assert (scores["right"], scores["unsaid"]) == (20, 0), run.stdout
    assert scores["needless"] <= 20, run.stdout
    assert scores["false"] <= 2, run.stdout


def test_several_substances_are_asked_about_before_their_invalid_values(survey):
    results = survey.rename(columns={"hg_ppm": "Result"})
    lead = results.assign(Analyte="Lead", Result=np.where(survey.index % 2, -9, 0.1))
    assert list(choices(pd.concat([results.assign(Analyte="Mercury"), lead]).sort_index())) == ["where"]


def test_a_length_that_the_results_do_not_grow_with_is_still_asked_about(survey):
    shuffled = np.random.default_rng(0).permutation(survey.length_mm)
    assert choices(survey.drop(columns="length_mm").assign(zq=shuffled), pooled=True)["length"][0] == "zq"


def test_a_mark_on_a_few_high_results_makes_no_nondetects_of_the_rest(survey):
    rounded = survey.assign(hg_ppm=survey.hg_ppm.round(2).clip(lower=0.01))
    model, said = warned(rounded.assign(checked=rounded.hg_ppm > rounded.hg_ppm.quantile(0.99)))
    assert "nondetect" not in said
    assert model.species["nondetects"].sum() == 0


def test_a_code_that_splits_every_site_counts_if_the_results_differ_by_it(survey):
    number = pd.factorize(survey.site)[0]
    rivers = survey.assign(site=np.array(["Aa", "Bb", "Cc"])[number % 3], zq=number)
    assert_same_numbers(ndmmf.fit(rivers, site=hinted(warned(rivers)[1], "site")), ndmmf.fit(survey))
    assert warned(survey.assign(zq=2 * number + survey.index % 2))[1] == ""


@pytest.mark.parametrize("title", ["Mercury,,,,", "Lake,,Fish,,\n"])
def test_a_header_with_no_usual_name_is_found_under_a_title(title, survey, saved):
    names = {"species": "Art", "site": "Sta", "year": "Aar", "length_mm": "Lengde_mm", "hg_ppm": "THg_fisk"}
    text = survey.rename(columns=names).to_csv(index=False)
    assert_same_fit(ndmmf.fit(saved(f"{title}\n{text}")), ndmmf.fit(survey))
    with pytest.raises(ndmmf.DataError, match="no records, only a header"):
        ndmmf.fit(saved(text.splitlines()[0]))
    with pytest.raises(ndmmf.DataError, match="meets the conditions"):
        ndmmf.fit(saved(text), where={"Sta": "Nowhere"})


def test_records_are_read_again_by_the_columns_that_were_fitted(survey, path_of, tmp_path):
    ndmmf.fit(path_of(survey)).save(tmp_path / "model", records=False)
    path_of(survey.assign(Station=survey.site + (survey.index % 2).astype(str)))
    assert len(ndmmf.load(tmp_path / "model").residuals()) == len(survey)


@pytest.mark.parametrize("is_sorted", [False, True])
def test_mercury_far_down_a_long_list_of_coded_substances(is_sorted, survey, path_of):
    keyed = survey.drop(columns="hg_ppm").assign(Sample=survey.index)
    others = [keyed.assign(Stoff=f"CB{number}", Value=survey.hg_ppm * 3, Unit="U") for number in range(70)]
    data = pd.concat([*others, keyed.assign(Stoff="HG", Value=survey.hg_ppm, Unit="M")])
    path = path_of(data if is_sorted else data.sort_index(kind="stable"))
    offered = choices(path)
    assert (list(offered), offered["where"][0]) == (["where"], {"Stoff": "HG"})
    unit = choices(path, where={"Stoff": "HG"})["concentration_unit"][0]
    assert_same_fit(ndmmf.fit(path, where={"Stoff": "HG"}, concentration_unit=unit), ndmmf.fit(survey))

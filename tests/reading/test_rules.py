"""The rules, one by one: each takes the evidence of a table and returns what it finds."""

import json
from dataclasses import FrozenInstanceError

import numpy as np
import pandas as pd
import pytest

from ndmmf._read import audit
from ndmmf._read.evidence import Evidence
from ndmmf._read.instructions import Instructions
from ndmmf._read.judge import judge_and_read
from ndmmf._read.likeness import misspellings
from ndmmf._read.opening import open_tables
from ndmmf._read.options import Purpose, ReadOptions
from ndmmf._read.profiles import ALL_ROWS, Profiles, request
from ndmmf._read.reading import Reading
from ndmmf._read.rules import counts, fish, layout, lengths, results, sites, species
from ndmmf._read.sources import sources
from ndmmf._read.wording import Template, notices, questions

NO_CONTROL = (None, None)
KNOWN = {
    "concentration": "hg_ppm",
    "species": "species",
    "length": "length_mm",
    "site": "site",
    "date": "year",
}


def table_of(frame):
    return open_tables(sources(frame)[0], ReadOptions(), Purpose(), NO_CONTROL)[0]


def evidence_of(frame, role, **others):
    """The evidence for one role, with the frame's other usual roles already given."""
    table = table_of(frame)
    names = {other: name for other, name in (KNOWN | others).items() if other != role and name in frame}
    return Evidence(
        table,
        Instructions(ReadOptions(), Purpose(), table.header),
        ALL_ROWS,
        Profiles.of_all(table.body, request(ALL_ROWS), NO_CONTROL),
        roles={other: table.header.called(name) for other, name in names.items()},
    )


def decided(rule, frame, role, **others):
    """The names that a rule gives a role, or the set of those that it asks about."""
    evidence = evidence_of(frame, role, **others)
    verdict = rule(evidence)
    for finding in verdict.findings:
        if finding.stops:
            return {choice.value for choice in finding.answers[role] if isinstance(choice.value, str)}
    return evidence.names(verdict.roles.get(role, []))


def lake_numbers(frame):
    return pd.factorize(frame.site)[0]


def grams(frame):
    return (1e-5 * frame.length_mm**3 * np.random.default_rng(1).lognormal(0, 0.1, len(frame))).round(1)


def test_chance_explains_nothing_however_many_the_groups():
    random = np.random.default_rng(0)
    values = random.normal(size=300)
    for groups in (2, 20, 140):
        shares = [fish.explained(values, random.integers(groups, size=300)) for _ in range(40)]
        assert max(shares) < fish.TELLING_SHARE
    labels = np.arange(300) % 10
    shifted = values + np.where(labels < 5, -1, 1)
    assert fish.explained(shifted, labels) == pytest.approx(0.5, abs=0.1)
    assert fish.explained(shifted, labels, given=labels // 5) < 0.02


@pytest.mark.parametrize(("unit", "per_mm"), [("mm", 1), ("cm", 0.1), ("in", 1 / 25.4)])
def test_a_mass_shows_the_unit_of_a_length(unit, per_mm, survey):
    numbers = survey.length_mm.to_numpy() * per_mm
    masses = grams(survey).to_numpy()
    assert fish.unit_by_mass(numbers, masses) == unit
    assert fish.grows_as_cube_root(numbers, masses)
    assert not fish.grows_as_cube_root(survey.hg_ppm.to_numpy(), masses)


def test_a_description_that_cuts_across_the_waters_is_not_the_site(survey):
    directions = np.array(["IN TOWN", "BELOW THE DAM", "AT THE BRIDGE"])[np.arange(len(survey)) % 3]
    frame = survey.rename(columns={"site": "Gewaesser"}).assign(Location=directions)
    assert decided(sites.find_site, frame, "site") == ["Gewaesser"]
    # Where the description matters within the waters, both are candidates.
    frame["hg_ppm"] *= np.where(frame.Location == "IN TOWN", 4, 1)
    assert decided(sites.find_site, frame, "site") == {"Gewaesser", "Location"}


def test_the_site_accounts_for_the_results(survey):
    frame = survey.assign(site=np.where(lake_numbers(survey) % 2, "A", "B"), Station=survey.site)
    assert decided(sites.find_site, frame, "site") == ["Station"]
    halves = survey.assign(Station=survey.site + (survey.index % 2).astype(str))
    assert decided(sites.find_site, halves, "site") == {"site", "Station"}


def test_the_coordinates_agree_within_the_site(survey):
    frame = survey.assign(
        hg_ppm=np.random.default_rng(0).lognormal(-1, 0.4, len(survey)),
        site=(lake_numbers(survey) // 2).astype(str),
        Station=survey.site,
        Lat=45.5 + lake_numbers(survey),
        Lon=-90.5,
    )
    assert decided(sites.find_site, frame, "site", latitude="Lat", longitude="Lon") == ["Station"]
    unnamed = frame.drop(columns=["site", "Station"])
    assert decided(sites.find_site, unnamed, "site", latitude="Lat", longitude="Lon") == ["Lat", "Lon"]


def test_a_half_empty_site_gives_way_to_a_full_one_but_not_to_a_region(survey):
    half = survey.site.where(lake_numbers(survey) < 5)
    assert decided(sites.find_site, survey.assign(site=half, Sampling_stn=survey.site), "site") == [
        "Sampling_stn"
    ]
    counties = survey.assign(site=half, County="C" + (lake_numbers(survey) // 4).astype(str))
    assert decided(sites.find_site, counties, "site") == {"site", "County"}


def test_a_column_of_any_name_could_be_the_site_if_it_accounts_for_the_results(survey):
    frame = survey.drop(columns="site").assign(zq=100 + lake_numbers(survey), zr=survey.index % 7, Sex="F")
    evidence = evidence_of(frame, "site")
    assert evidence.names(sites.could_be_sites(evidence)) == ["zq"]


def test_a_species_id_that_numbers_the_samples_is_no_species(survey):
    frame = survey.rename(columns={"species": "Latin"}).assign(Species_ID=survey.index + 0.1)
    assert decided(species.find_species, frame, "species") == ["Latin"]


def test_a_code_for_species_and_tissue_says_more_than_the_species(survey):
    tissue = np.where(survey.index % 2, "Fillet", "Whole")
    frame = survey.rename(columns={"species": "Common name"})
    frame = frame.assign(Tissue=tissue, SpC=pd.factorize(survey.species + tissue)[0])
    assert decided(species.find_species, frame, "species") == ["SpC"]
    assert decided(species.find_species, frame.drop(columns="Tissue"), "species") == {"SpC", "Common name"}


def test_a_length_of_any_name_is_known_by_a_mass_of_any_name(survey):
    frame = survey.drop(columns="length_mm").assign(
        v1=grams(survey), v2=survey.length_mm / 10, v3=survey.hg_ppm * 40
    )
    assert decided(lengths.find_length, frame, "length") == ["v2"]
    assert decided(lengths.find_length, frame.drop(columns="v1"), "length") == []


def test_a_chemical_is_no_length_though_it_rises_with_mercury(survey):
    frame = survey.drop(columns="length_mm").assign(
        **{"Bisphenol FL": survey.hg_ppm * 60, "Weight": grams(survey)}
    )
    assert decided(lengths.find_length, frame, "length", mass="Weight") == []


def test_a_column_with_a_unit_of_length_must_grow_with_the_results(survey):
    rain = np.random.default_rng(0).uniform(200, 600, len(survey)).round()
    frame = survey.rename(columns={"length_mm": "Taille_mm"}).assign(Pluie_mm=rain)
    assert decided(lengths.find_length, frame, "length") == ["Taille_mm"]


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["THg_soil", "THg_fish", "MeHg_fish"], ["THg_fish"]),
        (["Hg liver", "Hg final"], ["Hg final"]),
        (["MeHg", "THg"], ["THg"]),
        (["Hg lab A", "Hg lab B"], {"Hg lab A", "Hg lab B"}),
    ],
)
def test_the_result_is_total_mercury_in_what_is_eaten(names, expected, survey):
    columns = {name: survey.hg_ppm * (1.3 + number) for number, name in enumerate(names)}
    assert (
        decided(results.find_result, survey.drop(columns="hg_ppm").assign(**columns), "concentration")
        == expected
    )


def test_a_count_is_one_just_where_the_sample_is_no_composite(survey):
    number = np.resize([1, 3, 5, 1, 1, 4, 2], len(survey))
    frame = survey.assign(k=number, Art=np.where(number > 1, "Composite", "Single"))
    assert decided(counts.find_count, frame, "count") == ["k"]
    assert decided(counts.find_count, frame.assign(k=np.roll(number, 1)), "count") == []
    spreads = survey.assign(**{"N": number, "Length SD": np.where(number > 1, survey.index % 31 + 0.5, 0)})
    assert decided(counts.find_count, spreads, "count") == ["N"]


def test_a_row_whose_cells_recur_is_no_header():
    records = [["2019", f"Lake {number % 2}", "HG", f"0.{number}"] for number in range(9)]
    assert list(layout.without_records([["Title"], ["yr", "stn", "par", "val"], *records])) == [0, 1]


@pytest.mark.parametrize(
    "pair",
    [
        ("Northern Pike", "Nothern Pike"),
        ("Basalt Lake 2", "Basolt Lake 2"),
        ("Walelye", "Walleye"),
        ("Cedar Cr.", "Cedar Creek"),
        ("Long Lake", "Long Lk"),
        ("N. Pike", "Northern Pike"),
        ("LM Bass", "Largemouth Bass"),
        ("Lac Saint Jean", "Lac St Jean"),
    ],
)
def test_labels_a_letter_or_an_abbreviation_apart(pair):
    assert misspellings([*pair, "Alder Pond"]) == [pair]


@pytest.mark.parametrize(
    "labels",
    [
        ("Bass Lake 1", "Bass Lake 2", "Bass Lake 12"),
        ("N Fork", "S Fork", "NE Fork"),
        ("North Arm", "South Arm", "East Arm", "West Arm"),
        ("Pool VII", "Pool VIII"),
        ("Site A", "Site B"),
        ("LKTR", "LKWH", "LKTRT"),
        ("Goose Lake", "Moose Lake", "Long Lake", "Lone Lake"),
    ],
)
def test_labels_that_are_alike_and_different(labels):
    assert misspellings(labels) == []


def test_a_judgement_is_frozen_and_its_recipe_is_plain_data(survey):
    frame = survey.assign(Qualifier=np.where(survey.hg_ppm < 0.05, "U", ""), Unit="ug/g")
    outcome = judge_and_read([table_of(frame)], ReadOptions(), Purpose(), NO_CONTROL)
    assert json.loads(json.dumps(outcome.recipes[0]))["flag"]["meanings"]["U"] == "nondetect"
    with pytest.raises(FrozenInstanceError):
        outcome.judgements[0].analyte = "PCB"


def test_the_checks_do_not_depend_on_their_order(survey, monkeypatch):
    is_odd = survey.index % 3 == 0
    frame = survey.assign(
        hg_ppm=survey.hg_ppm * np.where(is_odd, 5, 1),
        Lab=np.where(is_odd, "A", "B"),
        N=1 + survey.index % 4,
        Tissue="Z",
        Lake_ID=lake_numbers(survey),
        site=survey.site.replace(survey.site.iloc[-1], survey.site[0]),
    )

    def warnings():
        return Reading(sources(frame), ReadOptions(site=["site"]), Purpose()).warnings

    expected = warnings()
    for name in ("_CHECKS", "_CHECKS_OF_FISH"):
        monkeypatch.setattr(audit, name, getattr(audit, name)[::-1])
    assert len(expected) == 4
    assert sorted(warnings()) == sorted(expected)


def test_no_template_spells_an_option_for_one_front():
    templates = [value for module in (notices, questions) for value in vars(module).values()]
    templates += [*notices.COUNTED.values(), *notices.ABSENT.values()]
    texts = [template.seen for template in templates if isinstance(template, Template)]
    assert len(texts) > 100
    assert [text for text in texts if "@" in text or "--" in text] == []

"""Corrections: a file with slips and its corrections must give exactly the clean file's fit."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import as_usgs, assert_same_fit, both, contents, drawn, made_up, warned

import ndmmf

pytestmark = pytest.mark.filterwarnings("ignore:.*records were left out")
HEADER = ["where", "action", "column", "value", "reason"]


def table(*rows):
    return pd.DataFrame(list(rows), columns=HEADER)


def clean_fish(**sizes):
    fish = drawn(**{"fish_per_event": 12} | sizes)
    return pd.DataFrame(
        {
            "Sample ID": [f"F{number:05}" for number in range(len(fish))],
            "Species": fish.species,
            "Site": fish.site,
            "Year": fish.year,
            "Length (mm)": fish.length_mm,
            "Hg": fish.hg_ppm,
            "Units": "mg/kg",
        }
    )


def with_slips(clean):
    """Return the records with slips of every kind, and the corrections that undo them."""
    fish = clean.astype({"Hg": object})
    species = fish.Species[0]
    year = fish.Year.max()
    fish.loc[3, "Hg"] *= 100
    fish.loc[4, "Hg"] = "see note"
    fish.loc[(fish.Species == species) & (fish.index % 2 == 0), "Species"] = "Trout; a=b"
    fish.loc[fish.Year == year, "Units"] = "mg/L"
    thawed = fish.loc[[7]].assign(**{"Sample ID": "X1", "Hg": "thawed", "Species": "Eel"})
    corrections = table(
        ["Sample ID=F00003", "set", "Hg", clean.Hg[3], "decimal slip"],
        ["Hg=see note", "Set", "Hg", clean.Hg[4], "from the lab sheet"],
        ["Species=Trout; a=b", "set", "Species", species, "one spelling"],
        [f"Units=mg/L; Year>={year}", "set", "Units", "mg/kg", "mislabelled batch"],
        ["Sample ID=X1", "exclude", None, None, "thawed"],
        ["Sample ID=F00005", None, "Hg", 99, None],
    )
    return pd.concat([fish, thawed], ignore_index=True), corrections


def written(frame, path):
    if path.suffix == ".xlsx":
        frame.to_excel(path, index=False)
    elif path.suffix == ".parquet":
        frame.astype(str).to_parquet(path)
    elif path.suffix == ".txt":
        frame.to_csv(path, index=False, sep=";", encoding="utf-16")
    else:
        frame.to_csv(path, index=False)
    return path


def assert_identical(model, expected):
    assert list(both(model, "label")) == list(both(expected, "label"))
    assert np.array_equal(both(model), both(expected))
    assert model.sigma == expected.sigma


@pytest.mark.parametrize("pooled", [False, True])
@pytest.mark.parametrize(
    ("data_kind", "corrections_kind"), [("csv", "xlsx"), ("xlsx", "csv"), ("parquet", "txt"), (None, None)]
)
def test_slips_and_their_corrections_give_the_clean_fit(tmp_path, data_kind, corrections_kind, pooled):
    clean = clean_fish()
    fish, corrections = with_slips(clean)
    in_order = fish.copy()
    shuffled = fish.sample(frac=1, random_state=1)
    if data_kind:
        in_order = written(fish, tmp_path / f"fish.{data_kind}")
        shuffled = written(shuffled, tmp_path / f"shuffled.{data_kind}")
        corrections = written(corrections, tmp_path / f"corrections.{corrections_kind}")
    before = contents(tmp_path)
    expected = ndmmf.fit(clean, pooled=pooled)
    model = ndmmf.fit(in_order, corrections=corrections, pooled=pooled)
    assert_identical(model, expected)
    assert model.meals().to_csv() == expected.meals().to_csv()
    assert_same_fit(ndmmf.fit(shuffled, corrections=corrections, pooled=pooled), expected)
    assert contents(tmp_path) == before
    assert data_kind or in_order.equals(fish)
    counts = [1, 1, (fish.Species == "Trout; a=b").sum(), (fish.Units == "mg/L").sum(), 1]
    assert model.corrections["records"].tolist() == counts
    assert model.excluded["record_id"].tolist() == ["X1"]
    assert model.excluded["reason"].tolist() == ["excluded by a correction: thawed"]


@pytest.mark.parametrize("in_memory", [False, True])
def test_a_large_table_is_corrected_and_read_again_from_what_the_model_holds(tmp_path, in_memory):
    clean = clean_fish(lakes=200, fish_per_event=40)
    fish, corrections = with_slips(clean)
    path = written(corrections, tmp_path / "corrections.csv")
    model = ndmmf.fit(fish if in_memory else written(fish, tmp_path / "fish.csv"), corrections=path)
    assert model._fitted.records is None
    assert_same_fit(model, ndmmf.fit(clean))
    written(corrections.assign(action="exclude"), path)
    assert np.array_equal(model.records["concentration"], clean.Hg)


def test_several_files_and_a_condition_on_the_file(tmp_path):
    clean = clean_fish()
    late = clean.Year == clean.Year.max()
    files = [
        written(clean[~late].drop(columns="Sample ID"), tmp_path / "early.csv"),
        written(clean[late].assign(Units="ug/kg", Batch="B"), tmp_path / "late.xlsx"),
    ]
    for where in ("file=late.xlsx", "Batch=B", "file!=early.csv; Hg>0"):
        model = ndmmf.fit(files, corrections=table([where, "set", "Units", "mg/kg", "mislabelled"]))
        assert_same_fit(model, ndmmf.fit(clean))


def test_usgs_layout(tmp_path):
    data = made_up()
    slipped = data | {"length": np.where(np.arange(120) == 9, 250, data["length"])}
    (tmp_path / "Hgdata.srt").write_text(as_usgs(slipped))
    (tmp_path / "clean.srt").write_text(as_usgs(data))
    corrections = table(["record_id=10", "set", "length", data["length"][9], "in mm"])
    model = ndmmf.fit(tmp_path / "Hgdata.srt", corrections=corrections)
    assert_same_fit(model, ndmmf.fit(tmp_path / "clean.srt"))


def test_a_long_table_and_joined_tables():
    clean = clean_fish()
    slipped = clean.assign(Hg=clean.Hg.where(clean.index != 3, 100 * clean.Hg))
    labels = ["Sample ID", "Species", "Site", "Year"]
    lengths = slipped[labels].assign(Test="TL", Value=slipped["Length (mm)"], Units="mm")
    long = pd.concat([lengths, slipped[labels].assign(Test="Hg", Value=slipped.Hg, Units="mg/kg")])
    joined = [slipped.drop(columns=["Hg", "Units"]), slipped[["Sample ID", "Hg", "Units"]]]
    roles = {"length": {"Test": "TL"}, "concentration": {"Test": "Hg"}, "value": "Value"}
    for data, options, where, column in [(long, roles, "; Test=Hg", "Value"), (joined, {}, "", "Hg")]:
        options = options | {"sample": "Sample ID"}
        corrections = table(
            [f"Sample ID=F00003{where}", "set", column, clean.Hg[3], "slip"],
            ["Sample ID=F00008", "exclude", "", "", "thawed"],
        )
        assert_same_fit(ndmmf.fit(data, corrections=corrections, **options), ndmmf.fit(clean.drop(8)))
        assert len(ndmmf.fit(data, **options).suspects()) == 1
        visit = table([f"Site={clean.Site[3]}; Year={clean.Year[3]}", "confirm", "", "", "checked"])
        model, _ = warned(data, corrections=visit, **options)
        assert len(model.suspects()) == 0
        assert (
            model.corrections["records"][0]
            == ((clean.Site == clean.Site[3]) & (clean.Year == clean.Year[3])).sum()
        )


def test_a_point_in_a_correction_is_a_decimal_point_among_commas(tmp_path):
    clean = clean_fish()
    clean.to_csv(tmp_path / "fish.csv", sep=";", decimal=",", index=False)
    for value, options in [("1.234", {}), ("1.230", {"decimal": ","}), ("1,234", {})]:
        corrections = table([f"Hg={clean.Hg[0]}; Sample ID=F00000", "set", "Hg", value, "rerun"])
        model = ndmmf.fit(tmp_path / "fish.csv", corrections=corrections, **options)
        assert model.records["concentration"][0] == float(value.replace(",", "."))


def test_conditions_see_the_original_cells_and_where_the_corrected_ones():
    clean = clean_fish()
    first, second = sorted(set(clean.Site))[:2]
    swap = table(
        [f"Site={first}", "set", "Site", second, "swapped"],
        [f"Site={second}", "set", "Site", first, "swapped"],
    )
    swapped = clean.replace({"Site": {first: second, second: first}})
    assert_same_fit(ndmmf.fit(clean, corrections=swap), ndmmf.fit(swapped))
    model = ndmmf.fit(clean, corrections=swap, where=[f"Site!={first}"])
    assert_same_fit(model, ndmmf.fit(swapped[swapped.Site != first]))


def test_ids_that_are_the_same_number_are_different_samples():
    clean = clean_fish()
    clean.loc[:3, "Sample ID"] = ["1.1", "1.10", "007", "7"]
    corrections = table(
        ["Sample ID=1.1", "exclude", "", "", "lost"], ["Sample ID=7", "exclude", "", "", "lost"]
    )
    assert ndmmf.fit(clean, corrections=corrections).excluded["record_id"].tolist() == ["1.1", "7"]


@pytest.mark.parametrize(
    ("row", "column", "problem"),
    [
        (["Sample ID=F00001", "set", "Hg", "0.3", "other"], "value", 'line 2 sets the same cell to "0.2"'),
        (["Sample ID=F00002", "exclude", "", "", ""], "reason", "needs a reason"),
        (["Sample ID=F00002", "drop", "", "", "why"], "action", "set, exclude or confirm"),
        (["F00002", "exclude", "", "", "why"], "where", "no condition"),
        (["", "exclude", "", "", "why"], "where", "no condition"),
        (["Sample ID=F00002", "set", "", "1", "why"], "column", "needs a column"),
        (["Sample ID=F00002", "set", "Specis", "1", "why"], "column", "Did you mean 'Species'"),
        (["Yeer=2020", "exclude", "", "", "why"], "where", "Did you mean 'Year'"),
        (["Site>North", "exclude", "", "", "why"], "where", "only with = and !="),
    ],
)
def test_a_faulty_correction_is_placed(tmp_path, row, column, problem):
    path = written(
        table(["Sample ID=F00001", "set", "Hg", "0.2", "rerun"], row), tmp_path / "corrections.csv"
    )
    with pytest.raises(ndmmf.DataError, match=problem) as caught:
        ndmmf.fit(clean_fish(), corrections=path)
    assert (caught.value.file, caught.value.line, caught.value.column) == (str(path), 3, column)


def test_what_matches_nothing_or_several_is_told():
    clean = clean_fish()
    site = clean.Site[0]
    count = (clean.Site == site).sum()
    corrections = table(
        ["Sample ID=nobody", "exclude", "", "", "gone"],
        ["Sample ID=F00001; Sample ID=F00002", "set", "Hg", "0.2", "rerun"],
        [f"Site={site}", "confirm", "", "", "checked"],
    )
    _, said = warned(clean, corrections=corrections)
    assert '1 correction matches no record: line 1, "Sample ID=nobody"' in said
    assert (
        'a set of a result matches several records: line 2, "Sample ID=F00001; Sample ID=F00002", 2 rec'
        in said
    )
    assert f'a confirm matches several records: line 3, "Site={site}", {count} records' in said


@pytest.mark.parametrize("with_records", [False, True])
def test_a_confirm_clears_a_suspect_for_good_and_a_corrected_record_is_screened(tmp_path, with_records):
    fish = clean_fish()
    fish.loc[3, "Hg"] *= 100
    corrections = table(
        ["Sample ID=F00003", "confirm", "", "", "analysed twice"],
        ["Sample ID=F00020", "set", "Hg", fish.Hg[20] / 100, "a new slip"],
    )
    data = written(fish, tmp_path / "fish.csv")
    path = written(corrections, tmp_path / "corrections.xlsx")
    assert ndmmf.fit(data).suspects()["line"].tolist() == [5]
    model = ndmmf.fit(data, corrections=path)
    model.save(tmp_path / "model", records=with_records)
    path.unlink()
    for kept in (model, ndmmf.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
        assert kept.suspects()["line"].tolist() == [22]
        assert kept.corrections.to_csv() == model.corrections.to_csv()
    assert model.corrections["reason"].tolist() == ["analysed twice", "a new slip"]


def test_the_settings_name_the_tables_from_their_own_folder_and_nothing_overwrites_them(tmp_path):
    project = tmp_path / "project"
    project.mkdir()
    fish, corrections = with_slips(clean_fish())
    path = written(corrections, project / "corrections.csv")
    waters = written(
        pd.DataFrame({"site": sorted(set(fish.Site)), "name": list("ABCD")}), project / "waters.csv"
    )
    model = ndmmf.fit(fish, corrections=path, waters=waters)
    model.write(project / "results")
    for target in (path, waters):
        with pytest.raises(ndmmf.DataError, match="this is the input"):
            ndmmf.load(project / "results").corrections.write(target)
        with pytest.raises(ndmmf.DataError, match="this is the input"):
            ndmmf.check(fish, corrections=path, waters=waters, save=target)
    moved = project.rename(tmp_path / "moved")
    assert 'corrections = "../corrections.csv"' in (moved / "results" / "settings.toml").read_text()
    again = ndmmf.fit(fish, settings=moved / "results" / "settings.toml")
    assert_identical(again, model)
    assert again.sites["name"].tolist() == list("ABCD")
    ndmmf.fit(fish, corrections=corrections).write(tmp_path / "inline")
    assert_identical(ndmmf.fit(fish, settings=tmp_path / "inline" / "settings.toml"), model)


def test_a_table_with_no_actions_changes_nothing():
    clean = clean_fish()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for corrections in (table(), table(["Sample ID=F00001", "NA", "Hg", "1", ""])):
            model = ndmmf.fit(clean, corrections=corrections)
            assert_identical(model, ndmmf.fit(clean))
            assert len(model.corrections) == 0


@pytest.mark.filterwarnings("ignore::ndmmf.NdmmfWarning")
def test_no_correction_takes_away_a_row_of_units():
    clean = clean_fish().drop(columns="Units").rename(columns={"Length (mm)": "Length"})
    units = pd.DataFrame({"Length": ["cm"], "Hg": ["ng/g"]})
    fish = pd.concat([units, clean.assign(Length=clean.Length / 10, Hg=1000 * clean.Hg)])[clean.columns]
    is_wanted = clean.Species == clean.Species[0]
    model = ndmmf.fit(
        fish, corrections=[{"where": f"Species!={clean.Species[0]}", "action": "exclude", "reason": "other"}]
    )
    assert_same_fit(model, ndmmf.fit(clean[is_wanted], length_unit="mm", concentration_unit="ppm"))
    assert "ppb, from the header" in model.summary()
    assert model.corrections["records"][0] == len(model.excluded) == (~is_wanted).sum()


@pytest.mark.parametrize(
    ("where", "doubt"),
    [
        ("Sample ID=F00001; Species!=Waleye", 'is true of every row, also of those with "Walleye"'),
        ("Sample ID=F00001; Year!=2016,2017", 'no cell has "2016,2017" (a condition has one value'),
        ("Sample ID=F00001; Sample ID=F0002x", 'no cell of "Sample ID" has "F0002x"'),
        ("Sample ID=F00001; file!=erly.csv", 'no file is called "erly.csv"'),
        ("Sample ID=F00001; Sample ID=F00002; Age>0", '1 row was left alone because "Age>0" cannot be told'),
        ("Sample ID=F00002; Age>0; Depth>0", '1 row was left alone because "Depth>0" cannot be told'),
        ("Sample ID=F00001; Sample ID=F00003; Age>0; Species!=Walleye", None),
    ],
)
def test_a_doubtful_condition_of_a_correction_is_told(where, doubt):
    fish = clean_fish().assign(Age="3", Depth="2")
    fish.loc[2, ["Age", "Depth"]] = ""
    fish = fish.replace({"Species": {next(iter(set(fish.Species) - set(fish.Species[[1]]))): "Walleye"}})
    _, said = warned(fish, corrections=table([where, "exclude", "", "", "why"]))
    assert ("the exclude on line 1" in said) == bool(doubt)
    assert doubt is None or doubt in said


def test_a_confirm_that_gives_another_value_than_the_cell_is_told(tmp_path):
    fish = clean_fish()
    fish.loc[3, "Hg"] = 55.5
    fish.loc[20, "Length (mm)"] *= 10

    def said_of(where, column, value):
        return warned(fish, corrections=table([where, "confirm", column, value, "checked"]))[1]

    assert 'it gives "0.555", but "Hg" has "55.5"' in said_of("Sample ID=F00003", "Hg", "0.555")
    assert "names no column" in said_of("Sample ID=F00003", "", "0.555")
    assert "it gives" not in said_of("Sample ID=F00003", "Hg", "55.50")
    assert "it gives" not in said_of(f"Site={fish.Site[0]}", "Site", "Another Lake")

    labels = ["Sample ID", "Species", "Site", "Year"]
    lengths = fish[labels].assign(Test="TL", Value=fish["Length (mm)"], Units="mm")
    long = pd.concat([lengths, fish[labels].assign(Test="Hg", Value=fish.Hg, Units="mg/kg")])
    joined = [fish.drop(columns=["Hg", "Units"]), fish[["Sample ID", "Hg", "Units"]]]
    roles = {"length": {"Test": "TL"}, "concentration": {"Test": "Hg"}, "value": "Value"}
    by_sample = {"sample": "Sample ID"}
    for data, options in [(fish, {}), (long, roles | by_sample), (joined, by_sample)]:
        ndmmf.check(data, suggest=tmp_path / "suggested.csv", **options)
        suggested = pd.read_csv(tmp_path / "suggested.csv", dtype=str).assign(action="confirm")
        assert suggested["value"].notna().sum() >= 2
        assert "it gives" not in warned(data, corrections=suggested, **options)[1]

"""The ready rows of `check --suggest`, filled in and given back as a user would."""

import pandas as pd
import pytest
from helpers import assert_same_fit, contents, drawn, warned

import ndmmf

pytestmark = pytest.mark.filterwarnings("ignore::ndmmf.NdmmfWarning")


@pytest.fixture(scope="module")
def clean():
    fish = drawn(lakes=8, years=4, fish_per_event=14)
    species = fish.species.replace({fish.species[0]: "Lake Trout (Mackinaw)"})
    columns = {"Species": species, "Site": fish.site, "Year": fish.year, "Length (mm)": fish.length_mm}
    return pd.DataFrame({"ID": [f"F{number}" for number in fish.index], **columns, "Hg (ppm)": fish.hg_ppm})


def with_slips(clean):
    fish = clean.astype({"Hg (ppm)": object})
    fish.loc[0, "Species"] = "Lake Trout(Mackinaw)"
    fish.loc[30, "Hg (ppm)"] *= 100
    fish.loc[60, "Hg (ppm)"] = "lost; see=note"
    fish.loc[90, "Length (mm)"] *= 10
    return fish


def suggested(data, path, **options):
    ndmmf.check(data, suggest=path, **options)
    read = pd.read_excel if path.suffix == ".xlsx" else pd.read_csv
    return read(path, dtype=str, keep_default_na=False)


def in_shape(fish, shape):
    """Return the data and the options that read them."""
    if shape == "joined":
        return [fish.drop(columns="Hg (ppm)"), fish[["ID", "Hg (ppm)"]]], {"sample": "ID"}
    if shape == "long":
        labels = fish[["ID", "Species", "Site", "Year"]]
        lengths = labels.assign(Test="TL", Value=fish["Length (mm)"], Units="mm")
        long = pd.concat([lengths, labels.assign(Test="Hg", Value=fish["Hg (ppm)"], Units="ppm")])
        return long, {
            "sample": "ID",
            "length": {"Test": "TL"},
            "concentration": {"Test": "Hg"},
            "value": "Value",
        }
    return (fish.drop(columns="ID") if shape == "no IDs" else fish), {}


@pytest.mark.parametrize("shape", ["IDs", "no IDs", "joined", "long"])
def test_each_action_does_what_it_says_also_in_a_sorted_file(clean, tmp_path, shape):
    fish = with_slips(clean)
    data, options = in_shape(fish, shape)
    rows = suggested(data, tmp_path / "suggested.xlsx", **options)
    assert rows.kind.tolist() == ["invalid value", "look-alike names", "suspect", "suspect"]
    assert set(rows.action) == {""}
    assert rows.value[0] == "lost; see=note"
    assert rows.value[2:].astype(float).tolist() == pytest.approx(
        [fish["Hg (ppm)"][30], fish["Length (mm)"][90]]
    )
    assert not ndmmf.check(data, corrections=tmp_path / "suggested.xlsx", **options).ok

    data, _ = in_shape(fish.sample(frac=1, random_state=0), shape)
    right_values = [clean["Hg (ppm)"][60], rows.value[1], clean["Hg (ppm)"][30], clean["Length (mm)"][90]]
    fixed = rows.assign(action="set", value=right_values)
    model, said = warned(data, corrections=fixed, **options)
    assert_same_fit(model, ndmmf.fit(clean))
    assert said == ""
    assert suggested(data, tmp_path / "again.csv", corrections=fixed, **options).empty

    dropped = rows.assign(action=["exclude", "set", "exclude", "exclude"])
    assert_same_fit(ndmmf.fit(data, corrections=dropped, **options), ndmmf.fit(clean.drop([30, 60, 90])))

    model, said = warned(data, corrections=rows.assign(action=["exclude", *3 * ["confirm"]]), **options)
    assert len(model.suspects()) == 0
    assert "look alike" not in said


def test_saying_that_two_names_differ_vouches_for_no_record(clean, tmp_path):
    fish = clean.copy()
    fish.loc[0, ["Species", "Length (mm)"]] = "Lake Trout(Mackinaw)", 9000
    rows = suggested(fish, tmp_path / "suggested.csv")
    differ = rows[rows.kind == "look-alike names"].assign(action="confirm")
    assert len(differ) == 1
    assert ndmmf.check(fish, corrections=differ).suspects["line"].tolist() == [1]


def test_a_whole_visit_or_file_and_a_shared_value_have_one_row(clean, tmp_path):
    fish = clean.assign(Units="mg/kg").rename(columns={"Hg (ppm)": "Hg"})
    is_late = fish.Year == fish.Year.max()
    is_visit = (fish.Site == fish.Site[0]) & (fish.Year == fish.Year.min())
    fish.loc[is_visit, "Hg"] /= 100
    fish.loc[is_late, "Hg"] /= 1000
    fish.loc[fish.index[~is_late & ~is_visit][:4], "Units"] = "mg/L"
    files = [tmp_path / "early.csv", tmp_path / "late.csv"]
    fish[~is_late].to_csv(files[0], index=False)
    fish[is_late].to_csv(files[1], index=False)
    options = {"concentration": "Hg"}
    rows = suggested(files, tmp_path / "suggested.csv", **options)
    assert dict(zip(rows["where"], rows.records.astype(int), strict=True)) == {
        "Units=mg/L": 4,
        "file=late.csv": is_late.sum(),
        f"Site={fish.Site[0]}; Year={fish.Year.min()}": is_visit.sum(),
    }
    decided = rows.assign(action=["set", "confirm", "confirm"], value="mg/kg")
    model = ndmmf.fit(files, corrections=decided, **options)
    model.save(tmp_path / "model")
    assert len(ndmmf.load(tmp_path / "model").suspects()) == 0
    assert model.corrections["records"].tolist() == rows.records.astype(int).tolist()


def test_suggestions_overwrite_no_input_and_no_decisions(clean, tmp_path, command):
    data = tmp_path / "fish.csv"
    path = tmp_path / "corrections.xlsx"
    with_slips(clean).to_csv(data, index=False)
    for _ in range(2):
        assert command("check", data, "--suggest", path).status == 1
    pd.read_excel(path).assign(action="exclude").to_excel(path, index=False)
    before = contents(tmp_path)
    for options, problem in [
        ({"suggest": data}, "this is the input"),
        ({"suggest": path, "corrections": path}, "this is the input"),
        ({"suggest": path}, "would be lost"),
    ]:
        with pytest.raises(ndmmf.DataError, match=problem):
            ndmmf.check(data, **options)
    assert contents(tmp_path) == before
    assert command("check", data, "--corrections", path).status == 0

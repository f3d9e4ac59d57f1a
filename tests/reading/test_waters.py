"""The public names of sites, and the table of waters."""

import pandas as pd
import pytest
from helpers import drawn, warned

import ndmmf

STATIONS = [("Trout Lake", "46187920"), ("Long Lake", "MN-01"), ("Long Lake", "MN-02"), ("Lake 239", "77")]


@pytest.fixture(scope="module")
def fish():
    fish = drawn()
    stations = [STATIONS[number] for number in pd.factorize(fish.pop("site"))[0]]
    return fish.join(pd.DataFrame(stations, columns=["lake", "station"]))


def names_of(model):
    return dict(zip(model.sites["site"], model.sites["name"], strict=True))


def test_a_code_is_shown_only_where_two_waters_share_a_name(fish):
    assert names_of(ndmmf.fit(fish, site=["lake", "station"])) == {
        "Trout Lake|46187920": "Trout Lake",
        "Long Lake|MN-01": "Long Lake (MN-01)",
        "Long Lake|MN-02": "Long Lake (MN-02)",
        "Lake 239|77": "Lake 239",
    }
    assert all(site == name for site, name in names_of(ndmmf.fit(fish, site="station")).items())


WATERS = {
    "site": ["46187920", "long lake|mn-01", "Long Lake", "Lake 239", "Elsewhere"],
    "name": ["Big Trout Lake", "", "Ambiguous", "Big Trout Lake", "Nowhere"],
    "Lat": [46.5, 47.25, 40, None, 41],
    "Long": ["-91.5", "92,25 W", -90, None, -89],
}


@pytest.mark.parametrize("pooled", [False, True])
def test_waters_give_names_and_coordinates_and_what_does_not_match_is_listed(fish, tmp_path, pooled):
    pd.DataFrame(WATERS).to_excel(tmp_path / "waters.xlsx", index=False)
    data = fish.assign(latitude=45.0 + pd.factorize(fish.station)[0] / 8, longitude=-90.0)
    model, said = warned(data, site=["lake", "station"], waters=tmp_path / "waters.xlsx", pooled=pooled)
    assert 'lacks 1 of the 4 sites: "Long Lake|MN-02"' in said
    assert '2 rows match no site: "Long Lake", "Elsewhere"' in said
    model.save(tmp_path / "model")
    with pytest.raises(ndmmf.DataError, match="this is the input"):
        model.sites.write(tmp_path / "waters.xlsx")
    (tmp_path / "waters.xlsx").unlink()
    for fitted in (model, ndmmf.load(tmp_path / "model")):
        sites = fitted.sites.to_pandas().set_index("site")[["name", "latitude", "longitude"]]
        assert dict(zip(sites.index, sites.to_numpy().tolist(), strict=True)) == {
            "Trout Lake|46187920": ["Big Trout Lake (46187920)", 46.5, -91.5],
            "Long Lake|MN-01": ["Long Lake (MN-01)", 47.25, -92.25],
            "Long Lake|MN-02": ["Long Lake (MN-02)", 45.25, -90],
            "Lake 239|77": ["Big Trout Lake (77)", 45.375, -90],
        }
        assert fitted.unmatched_waters.to_csv().splitlines()[1:] == [
            "Long Lake|MN-02,not in the waters",
            "Long Lake,matches no site",
            "Elsewhere,matches no site",
        ]


@pytest.mark.parametrize(
    ("text", "line", "problem"),
    [
        ("site,latitude,longitude\nA,-91.5,46\n", 2, "this is no latitude"),
        ("site,latitude,longitude\nA,46,-91\nB,46,\n", 3, "the longitude is missing"),
        ("site,name\nA,One\nB,Two\na,Three\n", 4, "line 2 says otherwise"),
        ("site,name\nA,One\n,Two\n", 3, "the site is missing"),
        ("site,title\nA,One\n", 2, "no row has a name or coordinates"),
        ("lake,name\nA,One\n", None, "not a table of waters"),
    ],
)
def test_a_fault_in_the_waters_is_placed(fish, tmp_path, text, line, problem):
    (tmp_path / "waters.csv").write_text(text)
    with pytest.raises(ndmmf.DataError, match=problem) as caught:
        ndmmf.fit(fish, site="station", waters=tmp_path / "waters.csv")
    assert caught.value.line == line


@pytest.mark.parametrize(("longitude", "is_far"), [(90, True), (-91.5, True), (-91, False)])
def test_coordinates_far_from_those_in_the_data_are_told(fish, longitude, is_far):
    # At this latitude, a degree of longitude is 79 km.
    data = fish.assign(latitude=45.0, longitude=-90.0)
    waters = {"site": ["77"], "latitude": [45], "longitude": [longitude]}
    _, said = warned(data, site="station", waters=waters)
    assert ('over 100 km from those in the data for "77"' in said) == is_far
    assert (f"has 45, {longitude} where the data have 45, -90" in said) == is_far
    assert "100 km" not in warned(fish, site="station", waters=waters)[1]

"""The public names of sites, and the table of waters."""

import pandas as pd
import pytest
from helpers import drawn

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

"""Tables as GeoJSON."""

import json

import pandas as pd
import pytest
from helpers import EXAMPLE

import ndmmf

FISH = pd.read_csv(EXAMPLE)


def test_any_table_with_sites_is_a_map_layer(command, tmp_path):
    model = ndmmf.fit(FISH.assign(latitude=FISH.latitude.mask(FISH.site == "Fern Lake")), pooled=True)
    places = FISH.groupby("site")[["longitude", "latitude"]].first().drop("Fern Lake").T.to_dict("list")
    model.write(tmp_path)
    for table in (
        model.sites,
        model.events,
        model.meals()[5:],
        model.meals(wide=True),
        model.trends(),
        model.standardize("Walleye", 450),
    ):
        table.write(tmp_path / "layer.geojson")
        layer = json.loads((tmp_path / "layer.geojson").read_bytes(), parse_constant=pytest.fail)
        assert (layer["type"], len(layer["features"])) == ("FeatureCollection", len(table))
        for feature in layer["features"]:
            place = places.get(feature["properties"]["site"])
            assert feature["geometry"] == (place and {"type": "Point", "coordinates": place})
            assert list(feature["properties"]) == table.keys()
    assert command("meals", tmp_path, "--out", tmp_path / "meals.geojson").status == 0
    assert "column of sites" in command("plan", tmp_path, "--out", tmp_path / "plan.geojson").err
    with pytest.raises(ndmmf.OptionError, match="latitude and longitude"):
        ndmmf.fit(EXAMPLE, latitude="").meals().write(tmp_path / "none.geojson")

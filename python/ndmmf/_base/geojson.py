"""Columns as a GeoJSON layer (RFC 7946), with a point for each row."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import OptionError
from .notices import Notice, remedy


def _feature(row: dict[str, Any], latitude: float, longitude: float) -> str:
    point = {"type": "Point", "coordinates": [longitude, latitude]}
    properties = {
        name: None if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in row.items()
    }
    feature = {
        "type": "Feature",
        "geometry": None if math.isnan(latitude + longitude) else point,
        "properties": properties,
    }
    return json.dumps(feature, ensure_ascii=False, default=str)


def geojson(
    columns: Mapping[str, list[Any]], places: NDArray[np.float64] | None, path: str
) -> Iterator[bytes]:
    """Return the layer in pieces. `places` has each row's latitude and longitude, if the table has sites."""
    if places is None:
        raise OptionError(
            f"{path}: only a model's table with a column of sites can be a map layer. Write .csv or .xlsx"
        )
    if len(places) and np.isnan(places).all():
        raise OptionError(
            Notice(f"{path}: no site has coordinates", remedy("Fit again with {latitude} and {longitude}"))
        )

    def pieces() -> Iterator[bytes]:
        yield b'{"type": "FeatureCollection", "features": ['
        separator = ""
        for place, *values in zip(places.tolist(), *columns.values(), strict=True):
            feature = _feature(dict(zip(columns, values, strict=True)), *place)
            yield f"{separator}\n{feature}".encode(errors="replace")
            separator = ","
        yield b"\n]}\n"

    return pieces()

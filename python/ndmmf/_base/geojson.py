"""Columns as a GeoJSON layer (RFC 7946), with a point for each row."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .errors import OptionError


def _feature(row: dict[str, Any], latitude: float, longitude: float) -> str:
    point = {"type": "Point", "coordinates": [longitude, latitude]}
    known = {
        name: None if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in row.items()
    }
    feature = {
        "type": "Feature",
        "geometry": None if math.isnan(latitude + longitude) else point,
        "properties": known,
    }
    return json.dumps(feature, ensure_ascii=False, default=str)


def geojson(columns: Mapping[str, list[Any]], places: Any, path: str) -> Iterator[bytes]:
    """`places` has each row's latitude and longitude, or is None if the table has no sites."""
    if places is None:
        raise OptionError(
            f"{path}: only a model's table with a column of sites can be a map layer. Write .csv or .xlsx"
        )
    if len(places) and np.isnan(places).all():
        raise OptionError(
            f"{path}: no site has coordinates. Fit again with latitude and longitude (--latitude, "
            "--longitude)"
        )

    def pieces() -> Iterator[bytes]:
        yield b'{"type": "FeatureCollection", "features": ['
        for number, (place, *values) in enumerate(zip(places.tolist(), *columns.values(), strict=True)):
            feature = _feature(dict(zip(columns, values, strict=True)), *place)
            yield f"{',' * bool(number)}\n{feature}".encode(errors="replace")
        yield b"\n]}\n"

    return pieces()

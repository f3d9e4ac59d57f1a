"""Coordinates that look wrong get a warning."""

import pandas as pd
import pytest
from helpers import EXAMPLE

import ndmmf

FISH = pd.read_csv(EXAMPLE)


@pytest.mark.parametrize(
    ("north", "east", "words"),
    [
        (FISH.longitude, FISH.latitude, "swapped"),
        (FISH.longitude + 20, FISH.latitude, "swapped"),
        (
            FISH.latitude.where(FISH.site != "Fern Lake", FISH.longitude + 20),
            (FISH.longitude + 20).where(FISH.site != "Fern Lake", FISH.latitude),
            "swapped",
        ),
        (FISH.latitude, -FISH.longitude, "lost their minus"),
        (FISH.latitude, FISH.longitude.where(FISH.site != "Fern Lake", -FISH.longitude), "by their sign"),
        (FISH.latitude + 12, FISH.longitude + 108, None),
        (FISH.latitude + 4, FISH.longitude + 93, None),
        (-FISH.latitude + 10, FISH.longitude + 240, None),
    ],
)
def test_swapped_or_unsigned_coordinates_get_a_warning(north, east, words):
    said = ndmmf.check(FISH.assign(latitude=north, longitude=east)).warnings
    assert [words in warning for warning in said] == [True] * bool(words)

"""The words of the public page."""

import re

import numpy as np
import pytest

import ndmmf
from ndmmf._advisory.words import page_words, spoken_lengths, spoken_meals


@pytest.mark.parametrize(
    ("meals", "spoken"),
    [
        (0, "Do not eat"),
        (0.05, "Less than 1 meal a year"),
        (1 / 12, "1 meal a year"),
        (0.25, "3 meals a year"),
        (0.33, "4 meals a year"),
        (1, "1 meal a month"),
        (1.5, "18 meals a year"),
        (52 / 12, "1 meal a week"),
        (2 * 365.25 / 12 / 7, "2 meals a week"),
        (7.5, "7 meals a month"),
        (16, "16 meals a month"),
        (np.inf, "No limit"),
        (np.nan, "No advice"),
    ],
)
def test_meals_read_as_people_speak(meals, spoken):
    assert spoken_meals(meals) == spoken


def test_spoken_meals_never_allow_more_than_typing_explains():
    per_month = {"week": 365.25 / 12 / 7, "month": 1, "year": 1 / 12}
    for meals in np.exp(np.random.default_rng(0).uniform(np.log(0.09), np.log(60), 2000)):
        count, period = re.fullmatch(r"(\d+) meals? a (\w+)", spoken_meals(meals)).groups()
        assert meals / 2 < int(count) * per_month[period] <= 1.02 * meals


def test_an_agencys_words_replace_the_defaults_and_a_blank_does_not():
    words = page_words({"over": "Plus de {length} {unit}", "in": "po", "decimal_mark": ",", "up_to": " "})
    assert spoken_lengths(17.5, np.inf, "in", words) == "Plus de 17,5 po"
    assert spoken_lengths(0, 40, "cm", words) == "Up to 40 cm"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"titel": "Fish"}, "no text called 'titel'.*title"),
        ({"several_a_month": "{nombre} repas par mois"}, "{nombre}, which the page cannot fill in"),
        ({"several_a_month": "Des repas par mois"}, "must have {count}"),
    ],
)
def test_words_that_would_mislead_are_refused(given, message):
    with pytest.raises(ndmmf.OptionError, match=message):
        page_words(given)

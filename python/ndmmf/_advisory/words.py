"""Every word of the public page, which an agency can reword or translate, and meals as people speak of them.

An advisory holds the agency's own texts by key. The page takes the default for each key that it lacks.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from .._base.errors import OptionError, suggestion


class Word(NamedTuple):
    # The page fills in whatever stands in braces.
    default: str
    # This tells whoever rewords the text where it appears.
    about: str


WORDS = {
    "agency": Word("", "The agency's name, above the title"),
    "contact": Word("", "Whom to ask. Addresses of web pages and of e-mail become links"),
    "effective_date": Word("", "The day from which the advice holds. If blank, the advisory's own date"),
    "notice": Word("", "A message in a box at the top, such as what is new this year"),
    "language": Word("en", "The code of the page's language, for screen readers and for sorting"),
    "decimal_mark": Word(".", "The mark between a number's whole part and its fraction"),
    "title": Word("Advice on eating the fish you catch", "The title"),
    "effective": Word("In effect from {date}", "Under the title"),
    "introduction": Word(
        "Fish are good food, but some hold more {substances} than is good for you. Find your water to see "
        "how often you can eat its fish.",
        "The first paragraph",
    ),
    "or": Word("or", "Between the names of substances"),
    "search": Word("Find your lake or river", "Above the search box"),
    "search_hint": Word("Type part of its name", "In the empty search box"),
    "more_matches": Word("{count} more: type more of the name.", "Under a long list of waters"),
    "near_matches": Word("No water has that name. Did you mean one of these?", "Above near spellings"),
    "no_match": Word("No water has that name. Check the spelling, or look on the map.", "After a search"),
    "see_general": Word("If your water is not listed, follow the general advice.", "After a search"),
    "other_fish": Word("For other fish from this water, follow the general advice.", "Under a water's fish"),
    "needs_script": Word("The search and the map need JavaScript.", "In a browser that has it turned off"),
    "any_fish": Word("fish", "The species, where the data name none"),
    "other_species": Word("All other fish", "The species that a water or the general advice does not name"),
    "follow_general": Word(
        "See the general advice", "Meals, where a water's other fish have no advice of their own"
    ),
    "no_own_advice": Word(
        "This water has no advice of its own. Follow the general advice.", "Under a water's name"
    ),
    "fish": Word("Fish", "A heading in tables, and a choice above the map"),
    "length": Word("Length", "A heading in tables, and a choice above the map"),
    "population": Word("Advice for", "A choice above the map"),
    "at_most": Word("Eat no more than", "The heading of the meals, where all people get the same advice"),
    "all_sizes": Word("All sizes", "A length class"),
    "up_to": Word("Up to {length} {unit}", "A length class"),
    "between": Word("{shorter}\N{EN DASH}{longer} {unit}", "A length class"),
    "over": Word("Over {length} {unit}", "A length class"),
    "in": Word("in", "The unit of inches"),
    "cm": Word("cm", "The unit of centimetres"),
    "mm": Word("mm", "The unit of millimetres"),
    "do_not_eat": Word("Do not eat", "Meals"),
    "under_one_a_year": Word("Less than 1 meal a year", "Meals"),
    "one_a_year": Word("1 meal a year", "Meals"),
    "several_a_year": Word("{count} meals a year", "Meals"),
    "one_a_month": Word("1 meal a month", "Meals"),
    "several_a_month": Word("{count} meals a month", "Meals"),
    "one_a_week": Word("1 meal a week", "Meals"),
    "several_a_week": Word("{count} meals a week", "Meals"),
    "no_limit": Word("No limit", "Meals"),
    "no_advice": Word("No advice", "Meals, where too little is known"),
    "cause": Word("because of {substance}", "Under the meals, where there are several substances"),
    "water_tested": Word("Last tested in {year}.", "Under a water's name"),
    "water_is_old": Word("The fish may have changed since then.", "After that, if it is over ten years ago"),
    "tested": Word("Samples tested: {count}.", "Under a fish's advice"),
    "tested_lengths": Word("Lengths tested: {lengths}.", "Under a fish's advice"),
    "tested_year": Word("Last tested in {year}.", "Under a fish's advice"),
    "longer_than_tested": Word("longer than any tested", "Beside a length class"),
    "shorter_than_tested": Word("shorter than any tested", "Beside a length class"),
    "nondetects": Word(
        "There was too little {substance} to measure, so the advice rests on the laboratory's limits.",
        "Under the advice for a fish that has only non-detects",
    ),
    "not_fillet": Word(
        "The tests were not of fresh fillets of fish, so this advice is less sure.",
        "Under advice from whole fish, organs, dry weights or other animals",
    ),
    "no_lengths": Word(
        "Large fish may hold more than this allows for.", "Under advice from fish without lengths"
    ),
    "few_fish": Word("Few of these fish have been tested.", "Under a fish's advice"),
    "carried": Word("Earlier advice stays in effect.", "Under advice that has no data behind it"),
    "not_measured": Word(
        "These fish were not tested for {substance}, so fewer meals may be wise.", "Under a fish's advice"
    ),
    "map": Word("Map of the waters", "A heading"),
    "map_help": Word(
        "Choose a water to see its advice. Drag to move the map, and scroll or pinch to zoom.",
        "Under the map",
    ),
    "map_keys": Word(
        "With a keyboard, the arrow keys move the map, and + and \N{MINUS SIGN} zoom. Tab goes to the "
        "waters, the arrow keys move among them, and Enter opens one.",
        "Under the map, while it is used by keyboard",
    ),
    "zoom_in": Word("Zoom in", "A button on the map"),
    "zoom_out": Word("Zoom out", "A button on the map"),
    "whole_map": Word("Show the whole map", "A button on the map"),
    "not_listed": Word("No advice of its own for this fish", "In the map's key"),
    "old": Word("Last tested before {year}", "In the map's key"),
    "not_on_map": Word("Waters that are not on the map: {count}. Find them by name.", "Under the map"),
    "map_credit": Word("Coasts, lakes and borders: {source}.", "Under the map"),
    "at_risk_heading": Word("Who is most at risk", "A heading"),
    "at_risk": Word(
        "Children, and anyone who is pregnant, may become pregnant or is breastfeeding, should take the most "
        "care. The growing brain is the most easily harmed.",
        "A paragraph",
    ),
    "meal_heading": Word("How much is a meal?", "A heading"),
    "meal": Word(
        "A meal is {grams} grams (about {ounces} ounces) of fillet, before cooking.",
        "The size of a meal, where it is the same for all",
    ),
    "meal_of": Word(
        "{population}: a meal is {grams} grams (about {ounces} ounces) of fillet, before cooking.",
        "The size of a meal, where it differs among people",
    ),
    "meal_by_hand": Word(
        "A meal is a fillet about as large and as thick as your hand. A child's meal is smaller.",
        "The size of a meal, where cut-offs give the advice and so no size is known",
    ),
    "tips_heading": Word("Good to know", "A heading"),
    "tips": Word(
        "Each number is for that fish alone. If you eat several kinds, have fewer of each.\n"
        "Larger fish usually hold more. If yours is longer than any tested, eat less of it.\n"
        "“No advice” means that too little is known, and not that the fish is safe. The same goes for a fish "
        "that is listed nowhere on this page.",
        "A list, with an item on each line",
    ),
    "general_heading": Word("General advice", "A heading"),
    "general": Word("This advice is for waters and fish that are not listed.", "A paragraph"),
    "all_waters": Word("The advice for every water", "A heading"),
    "print": Word("Print as a booklet", "A button"),
    "contact_heading": Word("Questions?", "The heading of the contact"),
}
# A key such as "name: NRPK" gives the public's name for a species, a population or a substance.
NAME_PREFIX = "name:"
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_WEEKS_A_MONTH = 365.25 / 12 / 7
# A number of meals may have been rounded when it was typed, as 0.33 a month stands for 4 a year.
_TYPING = 0.02


def _check_word(key: str, text: str) -> None:
    """Raise if the page has no such key, or if the text would leave a number out or a gap unfilled."""
    if key.startswith(NAME_PREFIX):
        return
    if key not in WORDS:
        raise OptionError(f"the public page has no text called {key!r}.{suggestion(key, WORDS)}")
    needed = set(_PLACEHOLDER.findall(WORDS[key].default))
    used = set(_PLACEHOLDER.findall(text))
    if unknown := sorted(used - needed):
        raise OptionError(
            f"the text {key!r} has {{{unknown[0]}}}, which the page cannot fill in. Keep what stands in "
            f"braces as it is in {WORDS[key].default!r}"
        )
    # A paragraph may do without its numbers, but meals and lengths would mislead without theirs.
    missing = sorted((needed - used) & {"count", "length", "shorter", "longer"})
    if missing and text.strip():
        raise OptionError(f"the text {key!r} must have {{{missing[0]}}} in it, as in {WORDS[key].default!r}")


def page_words(given: Mapping[str, str]) -> dict[str, str]:
    """Return every text of the page: the agency's own where it has one, and else the default."""
    for key, text in given.items():
        try:
            _check_word(key, text)
        except OptionError as error:
            raise OptionError(f"on the advisory's sheet Words, {error}") from None
    defaults = {key: word.default for key, word in WORDS.items()}
    return defaults | {key: text.strip() for key, text in given.items() if text.strip()}


DEFAULT_WORDS = page_words({})


def filled(text: str, **values: object) -> str:
    """Return the text with its braces filled in. Unlike `str.format`, this takes any other brace as text."""
    return _PLACEHOLDER.sub(lambda match: str(values.get(match[1], match[0])), text)


def public_name(label: str, words: Mapping[str, str]) -> str:
    """Return the agency's name for a species, a population or a substance, or else the label itself."""
    for key, name in words.items():
        if key.startswith(NAME_PREFIX) and key[len(NAME_PREFIX) :].strip().casefold() == label.casefold():
            return name
    return label


def _count_and_period(meals: float) -> tuple[int, str]:
    """Return a whole number of meals and its period. What is whole in no period is rounded down."""
    if math.isclose(meals, round(meals)):
        return round(meals), "month"
    a_week = meals / _WEEKS_A_MONTH
    if math.isclose(a_week, round(a_week), rel_tol=_TYPING / 4):
        return round(a_week), "week"
    if meals < 2:
        return math.floor(12 * meals * (1 + _TYPING)), "year"
    return math.floor(meals), "month"


def spoken_meals(meals: float, words: Mapping[str, str] = DEFAULT_WORDS) -> str:
    """Return a month's meals as people say them: 0.25 is "3 meals a year"."""
    if math.isnan(meals):
        return words["no_advice"]
    if meals == 0:
        return words["do_not_eat"]
    if math.isinf(meals):
        return words["no_limit"]
    count, period = _count_and_period(meals)
    if count == 0:
        return words["under_one_a_year"]
    return filled(words[f"one_a_{period}" if count == 1 else f"several_a_{period}"], count=count)


def spoken_lengths(shorter: float, longer: float, unit: str, words: Mapping[str, str] = DEFAULT_WORDS) -> str:
    """Return a length class in words. It is open below if it starts at 0, and above if it has no end."""

    def number(length: float) -> str:
        return f"{round(length, 2):g}".replace(".", words["decimal_mark"])

    if shorter <= 0 and math.isinf(longer):
        return words["all_sizes"]
    if shorter <= 0:
        return filled(words["up_to"], length=number(longer), unit=words[unit])
    if math.isinf(longer):
        return filled(words["over"], length=number(shorter), unit=words[unit])
    return filled(words["between"], shorter=number(shorter), longer=number(longer), unit=words[unit])

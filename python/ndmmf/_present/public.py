"""What an agency publishes: the page, and the same advice as a table or a map layer."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from .._advisory.record import AdvisoryRecord
from .._advisory.words import filled, page_words, public_name
from .._answers.notes import repeated
from .._base.errors import OptionError
from .._base.files import write_files
from .._base.geojson import geojson
from .._base.table import Table, csv_pieces, texts
from .._base.text import capital
from .lookup import FOLLOWS_GENERAL, Listing, Wording, level_words, lookup
from .published import Published, published_advice, shown_species
from .rendering import SCRIPTS, rendered

_GRAMS_PER_OUNCE = 28.35
# A sentence's closing mark is no part of an address.
_ADDRESS = re.compile(r"((?:https?://|www\.)[^\s<>\"]*[\w/]|[\w.+-]+@[\w-]+(?:\.[\w-]+)+)")


def _with_links(text: str) -> Iterator[tuple[str, str]]:
    """Give the pieces of an agency's text, each with the address that it links to, if any."""
    for number, piece in enumerate(_ADDRESS.split(text)):
        if number % 2 == 0:
            yield piece, ""
        elif piece.startswith(("http://", "https://")):
            yield piece, piece
        elif piece.startswith("www."):
            yield piece, f"https://{piece}"
        else:
            yield piece, f"mailto:{piece}"


def _meal_sizes(record: AdvisoryRecord, wording: Wording) -> list[str]:
    """Return the sentences that say how much a meal is."""
    words = wording.words
    sizes = record.populations["meal_size"].tolist()
    is_same_for_all = all(grams == sizes[0] for grams in sizes)
    sentences = []
    for population, grams in zip(wording.populations, sizes, strict=True):
        if math.isnan(grams):
            sentences.append(words["meal_by_hand"])
        else:
            sentence = words["meal" if is_same_for_all else "meal_of"]
            # Rounding up would invite a larger meal. The gram allows for 85 g, which stands for 3 ounces.
            ounces = max(math.floor((grams + 1) / _GRAMS_PER_OUNCE), 1)
            sentences.append(filled(sentence, population=population, grams=round(grams), ounces=ounces))
    return list(dict.fromkeys(sentences))


def _effective_date(record: AdvisoryRecord, words: Mapping[str, str]) -> str:
    return words["effective_date"] or record.date


def _page(record: AdvisoryRecord, advice: Published, wording: Wording) -> bytes:
    words = wording.words
    descriptions = zip(wording.populations, record.populations["description"].tolist(), strict=True)
    context = {
        "effective_date": _effective_date(record, words),
        "substances": f" {words['or']} ".join(public_name(name, words) for name in record.substances),
        "descriptions": [(population, text) for population, text in descriptions if text],
        "meal_sizes": _meal_sizes(record, wording),
        "with_links": _with_links,
    }
    script_data, sheet = lookup(advice.at_sites, advice.general, advice.waters, wording)
    return rendered("public.html.j2", context, SCRIPTS, script_data, sheet)


def _note(listing: Listing, stock: int, low: float, high: float, words: Mapping[str, str]) -> str:
    sentences = []
    if low >= listing.tested.longest[stock]:
        sentences.append(f"{capital(words['longer_than_tested'])}.")
    if high < listing.tested.shortest[stock]:
        sentences.append(f"{capital(words['shorter_than_tested'])}.")
    return " ".join([*sentences, *listing.note_sets[listing.note_set[stock]]])


def _table(record: AdvisoryRecord, advice: Published, wording: Wording) -> Table:
    """Return the page's advice, as figures for programs and in the page's words."""
    words = wording.words
    rows = advice.classes
    meals = rows["published"]
    lows = rows["length_from"].tolist()
    highs = rows["length_to"].tolist()
    notes = []
    last_tested = []
    for water, stock, low, high in zip(
        rows["water"].tolist(), rows["stock"].tolist(), lows, highs, strict=True
    ):
        listing = advice.general if water < 0 and advice.general else advice.at_sites
        notes.append(_note(listing, stock, low, high, words))
        last_tested.append(listing.tested.last_year[stock])
    return Table(
        {
            **{name: rows[name] for name in ("site", "species", "population", "length_from", "length_to")},
            "length_unit": repeated(record.length_unit, len(rows)),
            "meals_per_month": np.where(meals == FOLLOWS_GENERAL, np.nan, meals),
            "water": texts([*advice.waters.names, words["general_heading"]])[rows["water"]],
            "fish": texts([shown_species(label, words) for label in rows["species"].tolist()]),
            "size": texts(list(map(wording.lengths, lows, highs))),
            "advice": texts([level_words(count, words) for count in meals.tolist()]),
            "note": texts(notes),
            "last_tested": np.array(last_tested, dtype=float),
            "effective_date": repeated(_effective_date(record, words), len(rows)),
        }
    )


def _layer(table: Table, advice: Published, path: str) -> Iterable[bytes]:
    if np.isnan(advice.waters.places).any(axis=1).all():
        raise OptionError(
            f"{path}: no water has coordinates. Give them in the advisory's table of waters, or write .csv"
        )
    # The general advice has the water -1, which takes the blanks at the end.
    places = np.vstack([advice.waters.places, [np.nan, np.nan]])[advice.classes["water"]]
    return geojson(table.to_dict(), places, path)


def _published(record: AdvisoryRecord) -> tuple[Published, Wording]:
    words = page_words(record.words)
    populations = [capital(public_name(name, words)) for name in record.populations["population"].tolist()]
    return published_advice(record, words), Wording(words, populations, record.length_unit)


def public_page(record: AdvisoryRecord) -> bytes:
    return _page(record, *_published(record))


def publish(record: AdvisoryRecord, path: str) -> None:
    """Write the published advice in the format that the path's extension names."""
    extension = os.path.splitext(path)[1].lower()
    if extension not in (".html", ".htm", ".csv", ".geojson"):
        raise OptionError(f"{path}: an advisory is published as .html, .csv or .geojson. Name such a file")
    advice, wording = _published(record)
    pieces: Iterable[bytes]
    if extension == ".csv":
        pieces = csv_pieces(_table(record, advice, wording))
    elif extension == ".geojson":
        pieces = _layer(_table(record, advice, wording), advice, path)
    else:
        pieces = [_page(record, advice, wording)]
    write_files({path: pieces}, inputs=record.files)

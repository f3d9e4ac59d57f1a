"""What an advisory was made from, and the decisions that came before it."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from .._answers.corrections import corrections_made
from .._base.files import as_path
from .._base.table import Array, Table, texts
from .._fitted.fitted import Fitted
from .._fitted.storage import SETTINGS_FILE
from .._read.digests import digest, digests_of, stamp_of
from .current import Current, Translation
from .record import EARLIER_COLUMNS, INPUT_COLUMNS, AdvisoryRecord
from .schedules import ANY_SITE, Spans, Subjects, converted


def _of_model(fitted: Fitted) -> Iterator[Mapping[str, str]]:
    facts = fitted.facts
    kind = "the pooled model" if fitted.pooled else "USGS's model"
    about = f"{kind}, of {facts['records_used']:,} records; {len(fitted.excluded):,} were left out"
    yield digest("model", fitted.substance, note=about) | {"version": facts["fitted_by"]}
    if facts["digests"]:
        yield from facts["digests"]
    else:
        for name in dict.fromkeys(source["name"] for source in facts["sources"]):
            yield digest("data", name, note="not known: the release that fitted the model took no SHA-256")
    for table in (fitted.options.corrections, fitted.options.waters):
        if table is not None:
            note = "" if table.sha256 else "not known: it was not in a file"
            yield digest(table.OPTION, table.name, date=table.date, sha256=table.sha256, note=note)
    made = corrections_made(fitted)
    for where, action, column, value, reason, records in zip(*made.values(), strict=True):
        change = f"{action} {column} to {value}" if column else action
        yield digest("correction", "", note=f"{change}, {records:,} matched: {reason}") | {"name": where}


def inputs_table(models: Sequence[Fitted], settings: object, current: Current) -> Table:
    """Return the inputs. Those of a model are as they were when it was fitted, whatever became of them."""
    rows = [row for fitted in models for row in _of_model(fitted)]
    # These settings were read for the advice just now.
    paths = [path for fitted in models for path in fitted.home if os.path.basename(path) == SETTINGS_FILE]
    if settings is not None:
        paths.append(as_path(settings, "settings"))
    for path in filter(os.path.isfile, paths):
        rows += digests_of([], {path: stamp_of("settings", path)})
    rows += current.digests
    different = dict.fromkeys(tuple(row.get(name, "") for name in INPUT_COLUMNS) for row in rows)
    return Table(
        {name: texts([row[number] for row in different]) for number, name in enumerate(INPUT_COLUMNS)}
    )


def earlier_decisions(record: AdvisoryRecord | None) -> Table:
    """Return the decisions of last year's advisory, followed by those before it."""
    if record is None:
        return Table(
            {name: np.zeros(0, float if kind is float else object) for name, kind in EARLIER_COLUMNS.items()}
        )
    parts = []
    for table in (record.rows, record.general):
        decided = table[(table["decision"] != "") | (table["reason"] != "")]
        count = len(decided)
        parts.append({"site": texts([ANY_SITE] * count), **decided, "date": texts([record.date] * count)})
    parts.append(dict(record.earlier_decisions.items()))
    return Table({name: np.concatenate([part[name] for part in parts]) for name in EARLIER_COLUMNS})


def latest_decisions(
    earlier: Table, translation: Translation, subjects: Subjects, spans: Spans, unit: str
) -> Array:
    """Return the latest earlier decision on the fish of each span, in words."""
    words = []
    decided = []
    for row in zip(*(earlier[name].tolist() for name in EARLIER_COLUMNS), strict=True):
        cells = dict(zip(EARLIER_COLUMNS, row, strict=True))
        ends = converted(np.array([cells["length_from"], cells["length_to"]]), cells["length_unit"], unit)
        for site, species in translation.certain(cells["site"], cells["species"]):
            words.append(f"{cells['date']}: {'; '.join(filter(None, [cells['decision'], cells['reason']]))}")
            decided.append((site, species, cells["population"], *ends))
    column = texts([""] * len(spans))
    if not decided:
        return column
    sites, species, populations, lows, highs = zip(*decided, strict=True)
    numbers = np.array(
        [
            subjects.sites.rows_of(sites),
            subjects.species.rows_of(species),
            subjects.populations.rows_of(populations),
        ]
    )
    is_known = (numbers >= 0).all(axis=0)
    asked, rows = spans.overlaps(
        Spans(subjects.number(*numbers[:, is_known]), np.array(lows)[is_known], np.array(highs)[is_known])
    )
    # The latest decisions come first, and so does the first pair of each span.
    rows, firsts = np.unique(rows, return_index=True)
    column[rows] = texts(words)[is_known][asked[firsts]]
    return column

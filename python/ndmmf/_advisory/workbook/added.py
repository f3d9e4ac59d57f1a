"""What the rows that an agency has added mean for the other rows of their sheet."""

from __future__ import annotations

import numpy as np

from ..._base.errors import suggestion, warn
from ..._base.table import Array, Table
from ..._fitted.labels import key
from ..decisions import listing, row_name
from ..record import OTHER_SPECIES
from ..schedules import Subjects


def are_for_all_species(species: Array) -> Array:
    return np.isin(list(map(key, species)), ["all", "all species", "all fish"])


def as_labels(sites: Array, waters: Table) -> Array:
    """Return the sites, with the label of a water in place of its public name."""
    labels = {key(name): site for site, name in zip(waters["site"], waters["name"], strict=True) if name}
    labels |= {key(site): site for site in waters["site"]}
    return np.array([labels.get(key(site), site) for site in sites], dtype=object)


def warn_of_near_species(added: Table, known: Array, file: str) -> None:
    known_keys = {key(species) for species in [*known, OTHER_SPECIES]}
    for species in dict.fromkeys(added["species"].tolist()):
        hint = suggestion(species, known.tolist())
        if hint and key(species) not in known_keys:
            warn(f"{file}: a row was added for {species!r}, which is taken for a new species.{hint}")


def bound_by_all_species(table: Table, all_species_rows: Array, file: str) -> Table:
    """Return the table with no row laxer than a row for "All species" of its site and population.

    A bound row takes over that row's decision and reason, so that it stays bound in a workbook written anew.
    """
    if not len(all_species_rows):
        return table
    sites = table["site"].tolist() if "site" in table else []
    subjects = Subjects(sites, table["species"], table["population"])
    site, _, population = subjects.parts(subjects.of_rows(table))
    columns = {name: table[name].copy() for name in ("decision", "reason", "published")}
    for row in all_species_rows.tolist():
        is_bound = (site == site[row]) & (population == population[row])
        is_bound &= table["length_from"] < table["length_to"][row]
        is_bound &= table["length_to"] > table["length_from"][row]
        is_bound &= columns["published"] > table["published"][row]
        for name, column in columns.items():
            column[is_bound] = table[name][row]
    overruled = np.flatnonzero((table["decision"] != "") & (columns["published"] < table["published"]))
    if len(overruled):
        names = listing([row_name(table, row) for row in overruled.tolist()])
        warn(
            f"{file}: these decisions are laxer than the row for all species, which counts. If they "
            f"are exceptions, write {OTHER_SPECIES!r}:{names}"
        )
    return Table({**table, **columns})

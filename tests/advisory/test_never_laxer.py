"""Nothing published is laxer than what was in force, unless a decision with a reason says so."""

import itertools
import math
from random import Random

import pytest
from advisory_tools import OTHERS, PEOPLE, PER_INCH, Advice, Book, proposed, quietly
from helpers import EXAMPLE

import ndmmf

FISH = ndmmf.simulate(seed=3, lakes=5, years=3, species=4, fish_per_event=9).data.to_pandas()
SITES = [*sorted(set(FISH.site)), "Dead Reservoir"]
SPECIES = [*sorted(set(FISH.species)), "Sturgeon"]
# No break lies on one of these lengths.
INCHES = [0.013 + 0.97 * step for step in range(45)] + [500]
PHRASES = {"Do not eat": 0, "6 meals/year": 0.5, "1": 1, "1 meal per week": 4, "8 servings/month": 8}
PHRASES["Unrestricted"] = math.inf


def respelled(random, name):
    return random.choice([name, name.upper(), f" {name.lower()} ", name.replace(" ", "-"), f"{name}."])


def made_up_advice(random):
    """Return an agency's table, and what it means."""
    table = {"Waterbody": [], "Fish": [], "Group": [], "Size": [], "Advice": []}
    meant = []
    for site, species in itertools.product(["", *SITES], [OTHERS, *SPECIES]):
        if random.random() > (0.1 if species == OTHERS and site else 0.4):
            continue
        for population in PEOPLE:
            unit = random.choice(list(PER_INCH))
            breaks = {round(random.uniform(5, 30) * PER_INCH[unit]) for _ in range(random.randrange(4))}
            for low, high in itertools.pairwise([0, *sorted(breaks), math.inf]):
                if breaks and random.random() < 0.2:
                    continue
                size = f"over {low} {unit}" if high == math.inf else f"{low}-{high} {unit}"
                phrase = random.choice(list(PHRASES))
                cells = [respelled(random, site or "All waters"), respelled(random, species)]
                cells += [population.title(), size if breaks else "all", phrase]
                for column, cell in zip(table.values(), cells, strict=True):
                    column.append(cell)
                ends = {"length_from": low, "length_to": high, "length_unit": unit}
                meant.append({"site": site, "species": species, "population": population, **ends})
                meant[-1]["meals"] = PHRASES[phrase]
    return table, Advice(meant, "meals")


def made_up_advisory(random, current):
    """Return the advisory from some of the fish, with a slip that makes a whole site look clean."""
    fish = FISH[(FISH.site != random.choice(SITES)) & (FISH.species != random.choice(SPECIES))]
    fish = fish.sample(frac=random.uniform(0.5, 1), random_state=random.randrange(99))
    fish = fish.assign(hg_ppm=fish.hg_ppm.where(fish.site != random.choice(SITES), fish.hg_ppm / 5))
    unit = random.choice(list(PER_INCH))
    return proposed(
        quietly(ndmmf.fit, fish, pooled=random.random() < 0.8),
        current,
        size_classes=random.randint(1, 4),
        min_fish=random.choice([0, 3, 8]),
        listed=random.choice(["all", "stricter"]),
        populations=PEOPLE,
        length_unit=unit,
        classes=random.choice([None, 3 * PER_INCH[unit], [12 * PER_INCH[unit], 17 * PER_INCH[unit]]]),
    )


def loosened(before, after):
    """Return the fish that have more meals than they had, or have lost their advice."""
    every_fish = itertools.product([*SITES, "Unlisted"], [*SPECIES, "Unnamed"], PEOPLE, INCHES)
    return [
        fish for fish in every_fish if (meals := before.meals(*fish)) >= 0 and not after.meals(*fish) <= meals
    ]


def under_the_datas_names(advisory):
    """Names without data keep the agency's spelling."""
    advice = Advice.of(advisory)
    names = {name.casefold(): name for name in [*SITES, *SPECIES]}

    def plain(name):
        return names.get(name.replace("-", " ").strip(" .").casefold(), name)

    classes = {}
    for (site, species, population), rows in advice.classes.items():
        subject = (plain(site), plain(species), population)
        assert subject not in classes, "one water or species is listed under two spellings"
        classes[subject] = rows
    advice.classes = classes
    return advice


@pytest.mark.parametrize("seed", range(8))
def test_three_years_of_any_data_breaks_units_and_spellings(seed, tmp_path):
    random = Random(seed)
    current, before = made_up_advice(random)
    for year in range(3):
        advisory = made_up_advisory(random, current)
        after = under_the_datas_names(advisory)
        assert loosened(before, after) == []
        before = after
        current = advisory
        if year == 0:
            current = tmp_path / "first.xlsx"
            advisory.write(current)


def vandalise(random, book, action):
    sheet = random.choice(["Advice", "Advice", "General advice"])
    rows = book.rows(sheet)
    row = random.choice(rows)
    if action == "delete":
        book.workbook[sheet].delete_rows(row["species"].row)
    elif action == "double":
        book.add(sheet, **{name: cell.value for name, cell in row.items()} | {"in_force": 16, "proposed": 16})
    elif action == "type":
        column = random.choice([name for name in list(row)[:12] if name != "reason"])
        row[column].value = random.choice([None, 16, "inf", "cm", "accept", "Walleye", "same", "adults"])
    elif action == "sort some":
        book.shuffle(random, sheet, slice(*sorted(random.sample(range(13), 2))))
    else:
        row["decision"].value = random.choice(["accept", "keep", 0, 1, 16, "no limit"])


def test_whatever_is_done_to_the_workbook_without_a_reason(tmp_path):
    random = Random(1)
    table, _ = made_up_advice(random)
    advisory = proposed(quietly(ndmmf.fit, FISH, pooled=True), table, populations=PEOPLE, listed="stricter")
    before = Advice.of(advisory, "in_force")
    path = tmp_path / "advisory.xlsx"
    refused = 0
    for action in ["delete", "double", *["type", "sort some"] * 4, *["decide"] * 8]:
        advisory.write(path)
        with Book(path) as book:
            vandalise(random, book, action)
        try:
            after = Advice.of(quietly(ndmmf.load_advisory, path))
        except ndmmf.DataError:
            refused += 1
        else:
            assert loosened(before, after) == []
    # Both outcomes must have been tried.
    assert 4 < refused < 15


def test_a_misspelt_water_or_species_still_holds_the_proposal_down():
    table = {"Lake": ["Birhc Lake", "Alder Lake"], "Species": ["All", "Waleye"], "Meals": ["Do not eat"] * 2}
    with pytest.warns(ndmmf.NdmmfWarning, match=r"'Birhc Lake' \(near: Birch Lake"):
        advisory = ndmmf.advisory(quietly(ndmmf.fit, EXAMPLE, pooled=True), table, listed="stricter")
    advice = Advice.of(advisory)
    assert advice.meals("Alder Lake", "Walleye", "general", 10) == 0
    assert advice.meals("Birch Lake", "Lake Whitefish", "general", 10) == 0
    assert advice.meals("Cedar Lake", "Lake Whitefish", "general", 10) > 0
    assert advisory.unmatched["name"].tolist() == ["Birhc Lake", "Waleye"]

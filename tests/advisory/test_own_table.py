"""An agency's own table as the first advice in force."""

import math
import shlex

import openpyxl
import pytest
from advisory_tools import PEOPLE, Advice, proposed, quietly
from helpers import EXAMPLE

import ndmmf
from ndmmf._advisory.phrases import meals_in, size_in


@pytest.fixture(scope="module")
def model():
    return quietly(ndmmf.fit, EXAMPLE, pooled=True, populations=PEOPLE)


def in_force(model, table, **options):
    return Advice.of(proposed(model, table, **options), "in_force")


def test_meals_as_people_write_them():
    meant = {
        0: ["Do not eat", "DO NOT EAT!", "DNE", "0", "no consumption", "0 meals/month"],
        math.inf: ["Unrestricted", "No limit", "no restrictions"],
        8: [
            "8 servings/month",
            "2 meals/week",
            "twice a week",
            "Up to 8 meals per month",
            "2-3 meals a week",
        ],
        0.5: [
            "6 meals/year",
            "one meal every two months",
            "1 meal/2 months",
            "0,5",
            "1 meal every other month",
        ],
        12: ["12", "12 meals", "3x weekly"],
    }
    for meals, phrases in meant.items():
        assert [meals_in(phrase) for phrase in phrases] == [meals] * len(phrases)
    doubtful = [
        "None",
        "Limit",
        "<1 meal/month",
        "1/2",
        "-1",
        "1,000",
        "8 oz",
        "4 meals/season",
        "1 2",
        "3/4 month",
    ]
    assert [meals_in(phrase) for phrase in doubtful] == [None] * len(doubtful)


def test_sizes_as_people_write_them():
    assert {size_in(text) for text in ('over 20"', ">20 in", "20+ inches", "20 in. and up")} == {
        (20, math.inf, "in")
    }
    assert {size_in(text) for text in ("<45cm", "up to 45 cm", "0 \N{EN DASH} 45 cm")} == {(0, 45, "cm")}
    assert {size_in(text) for text in ("Big", "20", "over 3 lb", "30-20 in", "10 in - 40 cm")} == {None}


@pytest.mark.parametrize(
    "text",
    [
        "Lake,Species,Population,Min length (in),Max length (in),Meals per week\n"
        "Birch Lake,Walleye,Adults,20,,0.5\nBirch Lake,Walleye,Children,20,,0",
        "Our advice for 2024\n\nWaterbody;County;Fish;Size;Adults;Children (meals/year);Year\n"
        "BIRCH LAKE;Polk;Walleye and Sauger;over 50,8 cm;2 meals/month;0;2019",
        "site,species,population,up to 20 in,over 20 in\n"
        "Birch Lake,Walleye,adults,,2\nBirch Lake,Walleye,children,,DNE",
    ],
)
def test_layouts(model, saved, text):
    advice = in_force(model, saved(text))
    assert [advice.meals("Birch Lake", "Walleye", people, 20.1) for people in PEOPLE] == [2, 0]
    assert math.isnan(advice.meals("Birch Lake", "Walleye", "adults", 19.9))


def test_a_workbook_with_merged_cells_and_a_sheet_of_general_advice(model, tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Water", "Species", "Adults", "Children"],
        ["Dead Reservoir", "Carp", "Do not eat"],
        [None, "Pike", 1, 0],
    ):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.active.merge_cells("C2:D2")
    general = book.create_sheet("Statewide")
    for row in (["Species", "Adults", "Children"], ["All other fish", "Unrestricted", "1 meal/week"]):
        general.append(row)
    book.save(tmp_path / "ours.xlsx")
    advisory = proposed(model, tmp_path / "ours.xlsx")
    carried = advisory.rows[advisory.rows["site"] == "Dead Reservoir"]
    assert (carried["published"].tolist(), set(carried["change"])) == ([0, 0, 1, 0], {"carried"})
    assert set(advisory.rows[advisory.rows["site"] == "Birch Lake"]["in_force"]) == {4, math.inf}


def test_a_table_of_meals_can_be_the_advice_in_force(model):
    for wide in (False, True):
        advice = in_force(model, model.meals(wide=wide))
        meals = model.meals(site="Birch Lake", species="Walleye", classes=[450, 500])["meals_per_month"]
        assert [advice.meals("Birch Lake", "Walleye", people, 19) for people in PEOPLE] == meals.tolist()


def test_all_questions_come_at_once_and_their_remedy_works(command, saved, tmp_path):
    path = saved("Lake,Species,Group,Size,Advice\nBirch Lake,Walleye,Anglers,Big,Sparingly\n", "ours.csv")
    words = ["advisory", EXAMPLE, "--current", path, "--out", tmp_path / "a.xlsx"]
    result = command(*words)
    remedies = [
        line.split("as with ")[1].split(", or else")[0]
        for line in result.err.splitlines()
        if "as with" in line
    ]
    assert (result.status, len(remedies)) == (1, 3)
    assert "line 2, column 'Size', value 'Big'" in result.err
    assert command(*words, *shlex.split(" ".join(remedies))).status == 0
    advice = Advice.of(ndmmf.load_advisory(tmp_path / "a.xlsx"))
    assert advice.meals("Birch Lake", "Walleye", "general", 20) == 0


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ({"Lake": ["A"], "Adults": [1], "Elders": [0]}, "Elders"),
        ({"Lake": ["A"], "Length": ["over 20"], "Meals": [0]}, "Length"),
        ({"Lake": ["A"], "Species": ["All but trout"], "Meals": [0]}, "All but trout"),
        ({"Lake": ["A"], "Meals": ["None"]}, "None"),
    ],
)
def test_what_is_in_doubt_is_a_question(model, table, text):
    with pytest.raises(ndmmf.DataError) as raised:
        proposed(model, table)
    (question,) = raised.value.questions
    assert list(question.choices[0].value) == [text]
    assert "A" in proposed(model, table, meanings=question.choices[0].value).rows["site"]


def test_the_stricter_reading_is_in_force(model):
    table = {
        "Lake": ["Birch Lake", "Birch Lake", "Alder Lake", "Alder Lake"],
        "Species": ["Walleye", "Walleye", "All species", "Walleye"],
        "Size": ["10-14 in", "15-19 in", "", ""],
        "Adults": [4, 1, 2, 8],
    }
    advice = in_force(model, table)
    assert [advice.meals("Birch Lake", "Walleye", "children", inches) for inches in (12, 14.5, 30)] == [
        4,
        1,
        1,
    ]
    assert advice.meals("Alder Lake", "Walleye", "adults", 12) == 2


def test_a_species_stands_for_all_its_cuts():
    fish = ndmmf.simulate(seed=1).data.to_pandas()
    model = quietly(ndmmf.fit, fish.assign(cut=["fillet", "skin on"] * (len(fish) // 2)), pooled=True)
    rows = proposed(model, {"Lake": ["Birch Lake"], "Species": ["walleye"], "Meals": [0]}).rows
    assert set(rows[rows["in_force"] == 0]["species"]) == {"Walleye|fillet", "Walleye|skin on"}

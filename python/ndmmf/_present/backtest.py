"""The result of a back-test, in words."""

from __future__ import annotations

from .._advice.status import GIVE_A_STANDARD, NO_STANDARD
from .._base.notices import Notice
from .._base.table import Table
from .._base.text import printable


def _line(table: Table, row: int) -> str:
    result = {name: column[row] for name, column in table.items()}
    start = f"{result['population']}, {result['rule']}"
    if not result["catches"]:
        return f"{start}: no later catch had advice"
    return (
        f"{start}: {result['share_over']:.1%} of {result['catches']:,} catches over the dose, at "
        f"{result['meals_per_month']:.2f} meals a month (errors {result['share_over_error']:.1%} and "
        f"{result['meals_error']:.2f})"
    )


def backtest_summary(table: Table) -> str:
    model = "the pooled one" if table["model"][0] == "pooled" else table["model"][0]
    years = table["fitted_up_to"][0]
    explanation = [
        f"The model is {model}, fitted to the years up to {years}, and tried on those after.",
        f"Cautious advice has the protection {table['protection'][0]:g}.",
        "Class means are the plain averages of the earlier fish, where a class had any.",
        "The errors are standard errors, from resampling the sites.",
    ]
    return "\n".join([*(printable(_line(table, row)) for row in range(len(table))), *explanation])


def _verdict_line(table: Table, row: int) -> str:
    result = {name: column[row] for name, column in table.items()}
    start = f"{result['verdict']}, at {result['probability_from']:.0%} to {result['probability_to']:.0%}"
    if not result["catches"]:
        return f"{start}: no later catch"
    return (
        f"{start}: {result['share_exceeding']:.1%} of {result['catches']:,} catches exceeded, where the "
        f"stated probability was {result['stated_probability']:.1%}"
    )


def verdicts_summary(table: Table | None) -> str:
    if table is None:
        return f"{Notice(f'The verdicts were not tested, since {NO_STANDARD}', GIVE_A_STANDARD)}."
    decided = table[table["verdict"] != "undecided"]
    verdict_count = int(decided["catches"].sum())
    contradicted = int(decided["contradicted"].sum())
    outcome = "No later catch had a verdict to contradict."
    if verdict_count:
        outcome = (
            f"Later catches contradicted {contradicted:,} of {verdict_count:,} verdicts "
            f"({contradicted / verdict_count:.1%})."
        )
    heading = f"Status against {table['threshold'][0]:g} ppm, at the mean length of each later catch:"
    return "\n".join([heading, *(_verdict_line(table, row) for row in range(len(table))), outcome])

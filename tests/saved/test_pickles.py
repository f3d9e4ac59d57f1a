"""Every kind of result can be pickled."""

import pickle

import pytest
from helpers import EXAMPLE

import ndmmf


@pytest.mark.parametrize(
    ("make", "look"),
    [
        (
            lambda: ndmmf.cross_validate(EXAMPLE, "cells", compare=True),
            lambda r: (r.summary(), r.by_species.to_csv(), r.predictions.to_csv()),
        ),
        (lambda: ndmmf.check(EXAMPLE), lambda result: result.summary()),
        (lambda: ndmmf.normal_equations(EXAMPLE), lambda result: (result.a.tolist(), result.labels.to_csv())),
        (lambda: ndmmf.simulate(pooled=True), lambda result: result.cells.to_csv()),
        (lambda: ndmmf.fit(EXAMPLE).meals(), lambda result: result.to_csv()),
        (lambda: ndmmf.fit_line([1, 2, 3], [1, 3, 2]), repr),
        (lambda: ndmmf.plots.slopes(ndmmf.fit(EXAMPLE)), lambda figure: figure.axes[0].get_xlabel()),
    ],
)
def test_every_result_pickles(make, look):
    result = make()
    assert look(pickle.loads(pickle.dumps(result))) == look(result)

"""What a newcomer tries first is refused with the remedy for that very mistake."""

import pytest
import sympy as sp

import srgm_teach as srgm

a, b = sp.symbols("a b", positive=True)
FORMULA = a * sp.tanh(b * srgm.t)
MINE = srgm.NHPPModel("mine", FORMULA)
DATA = srgm.load_dataset("chang_che")

MISTAKES = {
    "Write 'a', in quotes": lambda: srgm.fit(MINE, DATA, fixed={a: 250}),
    "srgm.NHPPModel('mine', formula)": lambda: srgm.fit(FORMULA, DATA),
    "pass a model of your own itself": lambda: srgm.fit("mine", DATA),
    "the model first and the data second": lambda: srgm.get_model(DATA),
    "load_dataset('chang_che')": lambda: srgm.fit(MINE, "chang_che"),
    "read_failures('bugs.csv') for a file": lambda: srgm.fit(MINE, "bugs.csv"),
    "use read_failures('bugs.csv')": lambda: srgm.load_dataset("bugs.csv"),
    "through read_failures": lambda: srgm.fit(MINE, DATA.to_frame()),
    "data come first and the models second": lambda: srgm.compare([MINE], DATA),
    "Pass its .data": lambda: srgm.assessment.laplace_test(srgm.fit(MINE, DATA)),
    "result of srgm.fit(model, data)": lambda: srgm.estimation.bootstrap(MINE, DATA),
}


@pytest.mark.parametrize("remedy", MISTAKES)
def test_the_error_names_the_remedy(remedy):
    with pytest.raises(srgm.InputError) as raised:
        MISTAKES[remedy]()
    assert remedy in str(raised.value)

import itertools

import mpmath
import numpy as np
import pytest
import sympy as sp

from srgm_teach.symbolic import precise, special, to_numpy
from srgm_teach.symbolic.program import EPSILON, compile_program

x, y = sp.symbols("x y", real=True)

EXPRESSIONS = [
    x * y * sp.exp(-x * y) + sp.log(x + y**2) / x,
    x**y + sp.atan(x / y) + sp.loggamma(x * y),
    sp.Piecewise((x**2 * y, x < 1), (sp.sqrt(x) / y, True)),
    special.Expm1(-x * y) * special.Log1p(x / y),
    special.LogAddExp(x, -y) + special.Log1mExp(-x * y),
    special.LogNormalCDF(-30 * x / y) + special.NormalCDF(x - y),
    special.LogExprel((x - y) / 100) + special.LogExprel(-9 * x * y) + special.Exprel(x * y),
    special.LogEi(1 + x * y) + special.LogEi(900 + x),
    special.LogGammaCDF(0, x, y) + special.GammaCDF(y, 3 * x),
]


@pytest.mark.parametrize("expression", EXPRESSIONS)
@pytest.mark.parametrize("point", [(0.6, 1.3), (2.1, 0.8)])
def test_value_gradient_and_hessian_agree_with_high_precision_differences(expression, point):
    with np.errstate(all="ignore"):
        value, _, *found = compile_program(expression, (x, y), 2)(*np.array(point))
    orders = [(x,), (y,), *itertools.combinations_with_replacement((x, y), 2)]
    at = dict(zip((x, y), point, strict=True))
    with precise.digits(30):
        assert value == pytest.approx(float(precise.evaluate(expression, at)), rel=1e-13)
        expected = [float(precise.evaluate(sp.Derivative(expression, *order), at)) for order in orders]
    np.testing.assert_allclose(found, expected, rtol=1e-8)
    assert to_numpy(expression, [x, y])(*point) == pytest.approx(value, rel=1e-13)


@pytest.mark.parametrize("small", [1e-2, 1e-5, 1e-7])
def test_the_rounding_bound_holds_and_sees_cancellation(small):
    value, bound = compile_program(1 - (1 + x) * sp.exp(-x), (x,))(np.float64(small))
    with precise.digits(50):
        assert abs(value - mpmath.gammainc(2, 0, small)) <= bound * EPSILON < 2e-15
    assert bound * EPSILON / value > 1e-16 / small**2


def test_to_numpy_broadcasts_constants():
    assert to_numpy(sp.S(2), [x])([1, 2, 3]).tolist() == [2, 2, 2]

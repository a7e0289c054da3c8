import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import QUIET, STRONG, WEAK, assert_mean

import predprey as pp
from predprey.models import holling_ii
from predprey.printed import holling_ii as printed


@pytest.mark.parametrize(("regime", "expected"), [(0, (0.810536, 0.343032)), (1, (0.811985, 0.327637))])
def test_equilibria(regime, expected):
    model = QUIET.in_regime(regime)
    interior, boundary = pp.equilibria(model)
    np.testing.assert_allclose([model.equilibrium, interior[:2]], [expected] * 2, atol=1e-6)
    assert interior.stable and not boundary.stable


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (QUIET, (0.8, -0.6484, 3.7568, 0.35)),
        (WEAK, (0.6136, -0.3650, 1.2868, 0.31875)),
        (STRONG, (0.5568, 40.1708, -173.3988, -7.15)),
    ],
)
def test_printed_conditions_and_invasion_rate(model, expected):
    held = model.in_regime(0)
    found = printed.stability(held)
    np.testing.assert_allclose(
        [found.margin, found.P, found.determinant, pp.invasion_rates(held).predator], expected, atol=6e-5
    )


def test_conditions_with_c1_mended():
    found = printed.stability(WEAK.in_regime(0), holling_ii.CANCELLING_WEIGHT)
    np.testing.assert_allclose([found.P, found.determinant], [-0.4896, 0.4433], atol=6e-5)


@given(
    st.floats(0.3, 1.5), st.floats(0.3, 1), st.floats(0, 0.5), st.floats(0, 2), st.floats(0.01, 9), st.floats(0.01, 9)
)
def test_our_quadratic_form_bounds_the_generator(a11, a12, sigma1, sigma2, prey, predator):
    model = QUIET.in_regime(0).replace(a11=a11, a12=a12, sigma1=sigma1, sigma2=sigma2)
    form, (x_rest, y_rest) = model.stability(), model.equilibrium
    lyapunov = holling_ii.LYAPUNOV.subs(holling_ii.weight, holling_ii.CANCELLING_WEIGHT)
    rate = model.substitute(model.declaration.generator(lyapunov))
    value = float(rate.xreplace({holling_ii.x_rest: x_rest, holling_ii.y_rest: y_rest, pp.x: prey, pp.y: predator}))
    xi, eta = prey - x_rest, predator - y_rest
    assert value <= form.P * xi**2 + form.Q * eta**2 + form.H * abs(xi * eta) + 1e-10


@pytest.mark.parametrize(("start", "chance", "control"), [((0.6, 0.5), 0.45, 0.7), ((0.5, 0.2), 0.70, 1)])
def test_strong_noise_extinction_with_the_default_step(start, chance, control):
    run = pp.simulate(STRONG.in_regime(0), start, [60], 3000)
    assert_mean(run.predator < 1e-6, chance, control, reference_error=0.01)


def test_switching_keeps_the_predator_moving():
    late = pp.simulate(WEAK, (0.6, 0.5), [100], 4000).predator
    assert_mean(late, 0.3380, control=0.3430, reference_error=1e-4)
    assert_mean((late - late.mean()) ** 2, 0.0057**2, control=0, reference_error=6e-7)


def test_the_printed_scheme_leaves_the_quadrant():
    left = printed.scheme_leaves_quadrant(STRONG.in_regime(0), (0.6, 0.5), 0.01, 1000, 1000, seed=1)
    assert_mean(left, 0.2, control=0, reference_error=0.01)


def test_the_lyapunov_exponent_is_the_simulated_rate_of_approach():
    model = STRONG.in_regime(0).replace(sigma2=3, mu2=1)
    rest = model.equilibrium
    run = pp.simulate(model, np.add(rest, 1e-4), [10, 20], 2000, dt=0.002)
    slopes = np.diff(np.log(np.hypot(run.prey - rest[0], run.predator - rest[1]))) / 10
    assert_mean(slopes, pp.lyapunov_exponent(model, rest), control=pp.equilibria(model)[0].eigenvalues.real.max())

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from support import QUIET, STRONG, WEAK, assert_mean

import predprey as pp
from predprey.models import holling_ii
from predprey.printed import holling_ii as printed

# Two regimes in which all values differ, and neither has all the extremes. Both rest at (3/2, 1/4).
MIXED = pp.HollingII(
    a11=[0.62, 0.58], a12=[0.7, 1.3], a21=[2.25, 2.125], a22=[1.4, 1.1], b1=[1.7, 1.9], b2=[0.9, 0.65],
    sigma1=[0.31, 0.23], sigma2=[0.17, 0.41], mu1=[0.13, 0.29], mu2=[0.37, 0.19], generator=[[-1, 1], [2, -2]],
)  # fmt: skip
GENERIC = MIXED.in_regime(0)
X_REST, Y_REST = 1.5, 0.25
X, Y, W = 1.8, 0.45, 0.55  # a point and a weight at which to compare formulas
F = 1 - 0.62 * X - 0.7 * Y / (1 + X)
G = -1 + 2.25 * X / (1 + X) - 1.4 * Y
S1 = 0.31**2 + 0.13**2
S2 = 0.17**2 + 0.37**2
L = GENERIC.declaration.generator


def value(expression):
    point = {pp.x: X, pp.y: Y, holling_ii.x_rest: X_REST, holling_ii.y_rest: Y_REST, printed.w: W, holling_ii.weight: W}
    return np.array(sp.Matrix([expression]).xreplace(GENERIC.coefficients() | point), dtype=float).ravel()


def test_the_declaration_is_the_papers_model():
    np.testing.assert_allclose(value(GENERIC.declaration.drift), [1.7 * F, 0.9 * G])
    np.testing.assert_allclose(value(GENERIC.declaration.noise), [0.31 * F, 0.13 * F, 0.37 * G, 0.17 * G])
    np.testing.assert_allclose(GENERIC.total_noise, [S1, S2])
    with pytest.raises(pp.Undefined, match="in_regime"):
        _ = MIXED.total_noise


def test_the_printed_formulas_that_are_right_follow_from_the_generator():
    np.testing.assert_allclose(value(printed.EQ2_1), value(sp.Matrix([L(sp.log(pp.x)), L(sp.log(pp.y))])))
    rate = L(pp.x - sp.log(pp.x) + pp.y - sp.log(pp.y))
    np.testing.assert_allclose(value(printed.EQ2_3), value(rate))
    np.testing.assert_allclose(value(printed.A1), -value(rate.diff(pp.x, 2).subs(pp.x, 1e5)) / (2 * 0.62))
    np.testing.assert_allclose(value(printed.A2), -value(rate.subs(pp.x, 1e-12).diff(pp.y, 2)) / (2 * 1.4))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("EQ2_4_PREY", 1.7 * (1 - 0.62 * X) * abs(X - 1) + S1 * (1 - 2 * 0.62 * X + (0.62 * X) ** 2)),
        ("EQ2_5_PREY", 2.8 * F * 0.31),
        ("SECTION3_BOUND", X + 1.7 * X * (F + 0.7 * Y / 2.8 - 0.7 * Y)),
        ("SECTION3_PREDATOR", Y + 0.9 * Y * (G - 2 * 2.25 * X / 2.8)),
        ("WEIGHT", (1.7 - S1 * 0.93) * 2.5 / 0.9),
        ("EQ4_8_Q", -1.26 + S1 * 1.96 / 8),
        ("SCHEME_DRIFT", [1.7 * X * F, 0.9 * X * G]),
        ("SCHEME_CORRECTION", [(X * F) ** 2 / 2, (Y * G) ** 2 / 2]),
    ],
)
def test_the_printed_slips_are_those_of_our_copy(name, expected):
    np.testing.assert_allclose(value(getattr(printed, name)), expected)


def test_the_bowl_is_the_integral_of_its_slopes():
    prey = sp.Integral(1 - X_REST / pp.x, (pp.x, X_REST, X))
    predator = sp.Integral(1 - Y_REST / pp.y, (pp.y, Y_REST, Y))
    np.testing.assert_allclose(value(holling_ii.LYAPUNOV), float((prey + W * predator).evalf()))


def test_the_mended_constants_are_the_printed_ones_with_two_changes():
    ours = GENERIC.stability()
    theirs = printed.stability(GENERIC, printed.WEIGHT * 0.7 / 2.25)
    np.testing.assert_allclose(ours, theirs._replace(Q=theirs.Q + S1 * 0.7**2 * (X_REST - 1) / 2))


@pytest.mark.parametrize("mended", [False, True])
def test_each_star_picks_the_regime_that_the_paper_says(mended):
    most1, most2, least1 = 0.31**2 + 0.29**2, 0.41**2 + 0.37**2, 0.23**2 + 0.13**2
    w = (1.9 - least1 * 0.58 * 1.5) * (1.3 if mended else 2.25) * 2.5 / (0.9 * 2.25)
    P = -0.58 * 1.7 + 1.9 * 0.13 + most1 * 0.75 * (0.62**2 + 0.13**2) + w * most2 * 0.9**2 / 8
    Q = w * (-0.65 * 1.1 + most2 * 1.4**2 / 8) + most1 * 1.3**2 * (0.75 if mended else 0.5)
    H = most1 * 1.3**2 * 0.15 + w * most2 * 2.25 * 1.4 * 0.1
    found = printed.starred_stability(MIXED, mended)
    np.testing.assert_allclose(found, [1.7 - S1 * 0.93, P, Q, H])
    assert found.determinant == pytest.approx(4 * np.linalg.det([[P, H / 2], [H / 2, Q]]))
    margins = [1.7 - most1 * 0.31, 0.65 - most2 * 0.7 - most1 * 1.3**2 / 2.2]
    np.testing.assert_allclose(MIXED.existence_margins(), margins)


@pytest.mark.parametrize(
    ("constants", "met"),
    [((0.1, -0.2, -0.3, 0.4), True), ((-0.1, -0.2, -0.3, 0.4), False), ((0.1, 0.2, 0.3, 0.4), False),
     ((0.1, -0.2, -0.3, 0.5), False)],
)  # fmt: skip
def test_each_of_the_three_conditions_is_needed(constants, met):
    assert holling_ii.Stability(*constants).satisfied == met


@pytest.mark.parametrize("model", [MIXED, MIXED.replace(a21=0.3, b2=2)])
def test_the_mean_bounds_are_the_peaks_in_the_worst_regime(model):
    levels = np.linspace(0, 5, 50001)
    regimes = [model.in_regime(n) for n in (0, 1)]
    prey = [held.function(L(pp.x) + pp.x)(levels, 0) for held in regimes]
    predator = [held.function(L(pp.y) + pp.y)(1e12, levels) for held in regimes]
    np.testing.assert_allclose(model.mean_bounds(), [np.max(prey), np.max(predator)], atol=1e-7)


def test_an_equilibrium_is_given_only_if_there_is_just_one():
    np.testing.assert_allclose([MIXED.in_regime(n).equilibrium for n in (0, 1)], [(X_REST, Y_REST)] * 2)
    for gain in (1.62, 1.2):
        with pytest.raises(pp.Undefined, match="are 0 equilibria.*a21 > 1"):
            _ = GENERIC.replace(a21=gain).equilibrium
    # (1 + x) G is then a multiple of (x − 2)(x − 3)(x − 5).
    with pytest.raises(pp.Undefined, match="are 3 equilibria.*Lower a12"):
        _ = GENERIC.replace(a11=1 / 12, a12=3, a21=4, a22=2).equilibrium


def test_the_printed_scheme_step_by_step():
    model = GENERIC.replace(sigma1=1.3, sigma2=1.1, mu1=0.8, mu2=1.6)
    dt, x, y, left = 0.8, X, Y, False
    for zeta, eta in np.random.default_rng(2).standard_normal((3, 2, 2000)):
        f = 1 - 0.62 * x - 0.7 * y / (1 + x)
        g = -1 + 2.25 * x / (1 + x) - 1.4 * y
        dx = 1.7 * x * f * dt + x * f * (1.3 * zeta + 0.8 * eta) * np.sqrt(dt)
        dx += (x * f) ** 2 * (1.69 * (zeta**2 - 1) + 0.64 * (eta**2 - 1)) * dt / 2
        dy = 0.9 * x * g * dt + y * g * (1.6 * zeta + 1.1 * eta) * np.sqrt(dt)
        dy += (y * g) ** 2 * (2.56 * (zeta**2 - 1) + 1.21 * (eta**2 - 1)) * dt / 2
        x, y = x + dx, y + dy
        left |= (x <= 0) | (y <= 0)
    assert 0.1 < left.mean() < 0.9
    np.testing.assert_array_equal(printed.scheme_leaves_quadrant(model, (X, Y), dt, 3, 2000, seed=2), left)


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

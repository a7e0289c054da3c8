from functools import cache

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, stats
from scipy.integrate import solve_ivp
from support import GOMPERTZ, assert_mean, published

import predprey as pp
from predprey.models import gompertz
from predprey.printed import gompertz as printed

# figure: time, medians, means for "sqrt_k", means for "k"
REFERENCE = {
    1: (5, (3.036426, 3.539344), (3.444011, 6.025353), (3.444011, 6.025353)),
    2: (5, (3.235267, 3.053945), (3.704567, 5.348146), (3.778586, 6.548225)),
    3: (100, (3.381683, 8.465254), (3.467238, 8.607611), (3.467238, 8.607611)),
    4: (20, (15.367544, 5.689552), (16.227935, 5.904101), (32.264331, 9.708975)),
    5: (5, (1.258152, 4.250817), (1.782117, 7.552075), (1.782117, 7.552075)),
    6: (5, (1.275699, 3.321644), (1.903139, 6.033464), (2.181159, 7.576016)),
    7: (5, (6.240424, 3.816085), (7.082698, 7.660130), (7.082698, 7.660130)),
    8: (5, (6.398375, 3.312097), (7.318859, 7.041834), (7.309450, 9.639171)),
}
START = (15, 10)


@pytest.mark.parametrize("scaling", ["sqrt_k", "k"])
@pytest.mark.parametrize("figure", REFERENCE)
def test_closed_forms_and_simulation_meet_the_reference(figure, scaling):
    time, medians, *means = REFERENCE[figure]
    model, means = published("gompertz", f"fig0{figure}").replace(noise_scaling=scaling), means[scaling == "k"]
    np.testing.assert_allclose(model.medians(START, [time])[0], medians, atol=2e-6)
    np.testing.assert_allclose(model.means(START, [time])[0], means, atol=2e-6)
    run = pp.simulate(model, START, [time], 40_000, seed=figure)
    assert_mean(np.hstack([run.prey, run.predator]), means, control=medians)
    assert_mean(np.hstack([run.log_prey, run.log_predator]), np.log(medians), control=np.log(means))


def test_steady_state():
    np.testing.assert_allclose(np.diag(GOMPERTZ.stationary_log_moments()[1]), [0.364583, 1.356771], atol=1e-6)
    np.testing.assert_allclose([law.mean() for law in GOMPERTZ.stationary_marginals()], [8.866602, 1.534778], atol=1e-6)
    with pytest.raises(pp.Undefined, match="rho = 0"):
        GOMPERTZ.replace(rho=0).stationary_marginals()


def test_the_stated_equation_never_settles_under_seasons():
    means = GOMPERTZ.replace(k="1 + 0.8*sin(t)", noise_scaling="k").means(START, np.linspace(90, 100, 400))
    np.testing.assert_allclose([means.min(axis=0), means.max(axis=0)], [[9.05, 1.72], [9.56, 2.11]], atol=0.006)


def test_digits_survive_near_critical_damping():
    model = published("gompertz", "fig07")
    for shift in (-1e-12, 0, 1e-12):
        assert model.replace(rho=model.rho + shift).log_moments(START, [5])[1][0, 1, 1] == pytest.approx(
            1.393608, abs=1e-6
        )


def test_correlated_noise_gives_the_exact_covariance():
    run = pp.simulate(GOMPERTZ, START, [0.5], 40_000)
    (mean,), (covariance,) = GOMPERTZ.log_moments(START, [0.5])
    uncorrelated = GOMPERTZ.replace(sigma12=0).log_moments(START, [0.5])[1][0, 0, 1]
    assert_mean((run.log_prey - mean[0]) * (run.log_predator - mean[1]), covariance[0, 1], uncorrelated)


@given(st.floats(0.05, 2), st.floats(0, 2), st.floats(-1, 1), st.floats(0.2, 3), st.sampled_from(["k", "sqrt_k"]))
def test_the_matrix_exponential_agrees_with_the_moment_equations(alpha, rho, correlation, k, scaling):
    model = GOMPERTZ.replace(alpha=alpha, rho=rho, sigma12=correlation / 4, k=k, noise_scaling=scaling, gamma=-1)
    exact, integrated = (m.log_moments(START, [0, 3]) for m in (model, model.replace(k=f"{k} + 0*t")))
    for first, second in zip(exact, integrated, strict=True):
        np.testing.assert_allclose(first, second, atol=1e-7)


# Every formula, at values that all differ. The independent route is the ODEs for the mean and the covariance.
VALUES = {"alpha": 0.37, "beta": 0.23, "gamma": 1.3, "eta": 0.61, "sigma1": 0.47, "sigma2": 0.31, "sigma12": 0.07}
ALPHA, BETA, GAMMA, ETA, SIGMA1, SIGMA2, SIGMA12 = VALUES.values()
SIGMA = np.array([[SIGMA1**2, SIGMA12], [SIGMA12, SIGMA2**2]])
REAL, COMPLEX, CRITICAL = 0.83, 0.19, 2 * np.sqrt(ALPHA * BETA)
TIME, PACE, POINT = 2.7, 1.7, np.array([4.1, 2.6])


def exact(rho, start=START, time=TIME, pace=lambda t: 1, power=1):
    """The mean and covariance of the logarithms. The noise's covariance is pace**power Σ."""
    A = np.array([[-rho, -ALPHA], [BETA, 0]])

    def slope(t, state):
        C = state[2:].reshape(2, 2)
        mean = pace(t) * (A @ state[:2] + [GAMMA, -ETA])
        return np.append(mean, pace(t) * (A @ C + C @ A.T) + pace(t) ** power * SIGMA)

    end = solve_ivp(slope, (0, time), [*np.log(start), 0, 0, 0, 0], "DOP853", rtol=1e-11, atol=1e-13).y[:, -1]
    return end[:2], end[2:].reshape(2, 2)


def centre(rho):
    return np.linalg.solve([[rho, ALPHA], [BETA, 0]], [GAMMA, ETA])


def value(formula, rho, **changes):
    u0, v0 = np.log(START) - centre(rho)
    values = VALUES | {"rho": rho, "k": PACE, "psi": TIME, "u0": u0, "v0": v0, "x": POINT[0], "y": POINT[1]} | changes

    @cache
    def number(part):
        if part.is_Symbol or not part.args:
            return complex(values[part.name] if part.is_Symbol else part)
        first, *rest = map(number, part.args)
        if part.is_Pow:
            return (first + 0j) ** rest[0]  # the sum clears a negative zero
        if rest:
            return sum(rest, first) if part.is_Add else first * np.prod(rest)
        return getattr(np, part.func.__name__.lower())(first)

    is_one = isinstance(formula, sp.Expr) and not formula.is_Matrix
    return number(formula) if is_one else np.array([number(part) for part in formula])


def assert_is(formula, rho, expected, **changes):
    np.testing.assert_allclose(value(formula, rho, **changes), expected, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize(("scaling", "power"), [("sqrt_k", 1), ("k", 2)])
@pytest.mark.parametrize(("k", "pace"), [(PACE, lambda t: PACE), ("2 + sin(t)", lambda t: 2 + np.sin(t))])
def test_the_models_laws(scaling, power, k, pace):
    model = pp.Gompertz(**VALUES, rho=COMPLEX, k=k, noise_scaling=scaling)
    m, C = exact(COMPLEX, pace=pace, power=power)
    laws = [stats.lognorm(np.sqrt(C[i, i]), scale=np.exp(m[i])) for i in (0, 1)]
    for found, expected in [
        (model.log_law(START, TIME).mean, m),
        (model.log_law(START, TIME).cov, C),
        (model.medians(START, [1, TIME])[1], [law.median() for law in laws]),
        (model.means(START, [1, TIME])[1], [law.mean() for law in laws]),
        (model.coefficients_of_variation(START, [1, TIME])[1], [law.std() / law.mean() for law in laws]),
        ([law.pdf(3) for law in model.marginals(START, TIME)], [law.pdf(3) for law in laws]),
    ]:
        np.testing.assert_allclose(found, expected, rtol=1e-6)
    declared = gompertz.DECLARATIONS[scaling]
    assert declared == model.declaration
    zeta = model.coefficients()[gompertz.zeta]
    assert_is(declared.covariance, COMPLEX, PACE**power * SIGMA.ravel(), zeta=zeta)
    if k == PACE:
        late = exact(COMPLEX, time=150, pace=pace, power=power)
        np.testing.assert_allclose(model.stationary_log_moments()[1], late[1], rtol=1e-6)


def test_the_period_the_defaults_and_the_refusals():
    model = pp.Gompertz(**VALUES, rho=COMPLEX)
    assert model.period == pytest.approx(2 * np.pi / np.linalg.eigvals([[-COMPLEX, -ALPHA], [BETA, 0]]).imag.max())
    assert model.replace(rho=REAL).period == np.inf and model.k == 1
    for sign in (1, -1):
        assert model.replace(sigma12=sign * SIGMA1 * SIGMA2).coefficients()[gompertz.zeta] == pytest.approx(sign)
        with pytest.raises(pp.InputError, match="too large"):
            model.replace(sigma12=sign * 1.001 * SIGMA1 * SIGMA2)
    for law in (model.log_law, model.marginals):
        with pytest.raises(pp.Undefined, match="t = 0"):
            law(START, 0)
    with pytest.raises(pp.Undefined, match="turns negative"):
        model.replace(k="1 - t/2000").clock([3000])
    assert model.replace(k="0.5 + t").clock([0, 3]) == pytest.approx([0, 6])


def test_the_family_and_its_limits():
    prey, predator = (POINT**0.6 - 1) / 0.6
    family = pp.PowerFamily.declaration
    assert_is(family.drift, REAL, [GAMMA - REAL * prey - ALPHA * predator, BETA * prey - ETA], xi=0.6)
    assert not any(family.noise)
    assert_is(printed.EQ2, REAL, value(family.drift, REAL, xi=1))
    assert_is(printed.EQ2.subs(printed.EQ2_REST), REAL, 0)
    np.testing.assert_allclose(value(printed.EQ3, REAL), value(family.drift, REAL, xi=1e-7), rtol=1e-5)
    alone = solve_ivp(lambda t, u: GAMMA - REAL * u, (0, TIME), [np.log(START[0])], rtol=1e-10, atol=1e-12).y[0, -1]
    assert_is([printed.LONE_PREY, printed.LONE_PREDATOR], REAL, [alone, np.log(START[1]) - ETA * TIME])


@pytest.mark.parametrize(
    ("rho", "solution", "steps"),
    [(REAL, "EQ5", "EQ52 EQ53"), (COMPLEX, "EQ9", "EQ54 EQ55"), (CRITICAL, "EQ11", "EQ56 EQ57"), (0, "EQ10", "EQ54")],
)
def test_the_printed_solutions_and_steps(rho, solution, steps):
    assert_is(getattr(printed, solution) + printed.CENTRE, rho, exact(rho)[0])
    for step in steps.split():  # without noise, the random step is the exact one
        change = exact(rho, POINT)[0] - np.log(POINT)
        assert_is(getattr(printed, step), rho, change, dt=1.3, W1=GAMMA * 1.3, W2=ETA * 1.3)


@pytest.mark.parametrize(
    ("rho", "densities", "squares", "sign"), [(REAL, "EQ22 EQ58", "EQ36", 1), (COMPLEX, "EQ26 EQ59", "EQ41", -1)]
)
def test_the_printed_densities(rho, densities, squares, sign):
    m, C = exact(rho)
    for density in densities.split():
        assert_is(getattr(printed, density), rho, stats.multivariate_normal(m, C).pdf(np.log(POINT)) / POINT.prod())
    size = rho**2 - 4 * ALPHA * BETA
    for formulas in (printed.EQ60, printed.EQ60_REAL):
        assert_is(formulas, rho, -size * np.diag(C)[::-1])
    offsets = m - centre(rho)
    terms = (
        size * np.linalg.det(C) * np.ravel([np.array([1, -2 * offsets[i], offsets[i] ** 2]) / C[i, i] for i in (0, 1)])
    )
    assert_is(printed.COMPLETED_SQUARES, rho, terms)
    assert_is(getattr(printed, squares), rho, sign * terms)
    assert_is(printed.EQ37, rho, m)
    assert_is(printed.EQ42_RIGHT, COMPLEX, value(printed.EQ42_LEFT, COMPLEX))


def test_the_printed_critical_case():
    m, C = exact(CRITICAL)
    formulas = [printed.OMEGA2, printed.LAMBDA2_MENDED, printed.PHI, *printed.EQ44]
    assert_is(formulas, CRITICAL, [*np.diag(C), BETA**2 * np.linalg.det(C), *m])
    assert printed.lambda2() == printed.lambda2(gompertz.beta)


def test_the_printed_steady_state():
    m, C = exact(REAL, time=300)
    laws = [stats.lognorm(np.sqrt(C[i, i]), scale=np.exp(m[i])) for i in (0, 1)]
    assert_is(printed.EQ48, REAL, stats.multivariate_normal(m, C).pdf(np.log(POINT)) / POINT.prod())
    assert_is(printed.EQ50, REAL, [law.pdf(at) for law, at in zip(laws, POINT, strict=True)])
    assert_is(printed.EQ51_MEANS, REAL, [law.mean() for law in laws])
    limits = [BETA**2 * np.linalg.det(C), C[1, 1], C[0, 0], -2 * C[0, 1], 0, 0, 0]
    assert_is(printed.EQ49.values(), REAL, limits)
    assert_is(printed.EQ49.keys(), REAL, limits, psi=300)


def test_the_printed_diffusion_with_its_slips():
    stated = gompertz.DECLARATIONS["k"]
    zeta = SIGMA12 / (SIGMA1 * SIGMA2)
    drift = value(stated.ito_drift, REAL, zeta=zeta)
    assert_is(printed.EQ13, REAL, drift)
    assert_is(printed.EQ12, REAL, drift + (PACE**3 - PACE**2) * np.diag(SIGMA) / 2)
    assert_is(printed.EQ12_SPREADS, REAL, PACE**2 * (SIGMA * np.outer(POINT, POINT))[[0, 1, 0], [0, 1, 1]])
    trial = pp.x**3 * pp.y**4
    lost_sign = 2 * (stated.ito_drift[0] * pp.x * trial).diff(pp.x)
    assert_is(printed.eq14(trial), REAL, value(stated.fokker_planck(trial) + lost_sign, REAL, zeta=zeta))

    scales = sp.Float(0.7), sp.Float(-1.3)
    coordinates, factor = printed.eq17(*scales)
    M = value(coordinates.jacobian([pp.x, pp.y]), REAL).reshape(2, 2) * POINT  # by ln x and ln y
    spreads = PACE**2 * (M @ SIGMA @ M.T)[[0, 1, 0], [0, 1, 1]]
    assert_is(printed.eq18(*scales), REAL, [*(PACE * M @ value(printed.EQ3, REAL)), *spreads])
    assert_is(factor, REAL, abs(np.linalg.det(M)) / POINT.prod())


def test_the_printed_appendices_with_their_slips():
    A = np.array([[-REAL, -ALPHA], [BETA, 0]])
    size = REAL**2 - 4 * ALPHA * BETA
    flow = np.sqrt(size) * linalg.expm(A * TIME)
    exchanged = np.array([flow[1, 0], -flow[0, 0]])  # P₂ has flow[1, 1] for the second
    assert_is(printed.APPENDIX_B_INTEGRAND, REAL, exchanged @ SIGMA @ exchanged)
    assert_is(printed.APPENDIX_B_P_BOUND, REAL, (exchanged @ [SIGMA1, SIGMA2]) ** 2)
    assert_is(printed.APPENDIX_B_Q_BOUND, REAL, (flow[0] @ [SIGMA1, SIGMA2]) ** 2)
    assert_is(printed.APPENDIX_B_DETERMINANT, REAL, BETA**2 * size * np.linalg.det(SIGMA))

    size = 4 * ALPHA * BETA - COMPLEX**2
    left = BETA**2 * size * np.linalg.det(exact(COMPLEX, time=200)[1])
    assert_is(printed.APPENDIX_C_LEFT, COMPLEX, left)
    assert_is(printed.APPENDIX_C_BOUND, COMPLEX, left * np.expm1(-COMPLEX * TIME) ** 2)
    # The right side is the left at a correlation of −1, but for a factor β².
    extreme = value(printed.APPENDIX_C_LEFT, COMPLEX, sigma12=-SIGMA1 * SIGMA2)
    assert_is(printed.APPENDIX_C_RIGHT, COMPLEX, extreme / BETA**2)

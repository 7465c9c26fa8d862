import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tankdaq.reduction.fit import design_matrix, fit_line
from tankdaq.reduction.least_squares import generalised, ordinary
from tankdaq.reduction.outliers import find_outliers
from tankdaq.reduction.propagation import Effects

RN = np.geomspace(2e5, 9e5, 12)
X = np.log(np.log10(RN) - 2)


def line(rn, a=0.047, n=1.68):
    return a / (np.log10(rn) - 2) ** n


def noisy(seed, scatter=0.02):
    return line(RN) * np.exp(scatter * np.random.default_rng(seed).normal(size=len(RN)))


def dense_effects(own, shared):
    matrix = np.hstack([np.diag(own), shared])
    row, source = np.nonzero(matrix)
    count = matrix.shape[1]
    return Effects(
        len(own), row, source, matrix[row, source], np.arange(count), np.full(count, np.inf)
    )


def standard_errors(solution):
    return [np.linalg.norm(solution.effects.on_sum(row)) for row in solution.estimator]


@given(st.floats(1e-3, 1), st.floats(-3, 5))
def test_exact_points_give_their_line_back(a, n):
    fit = fit_line(RN, line(RN, a, n))
    assert (fit.a, fit.n) == (pytest.approx(a, rel=1e-9), pytest.approx(n, abs=1e-9))
    assert fit_line(RN, line(RN, a, n), n).a == pytest.approx(a, rel=1e-9)


def test_ordinary_intervals_band_and_covariance_match_scipy():
    cf = noisy(3)
    fit, peer, t = fit_line(RN, cf), stats.linregress(X, np.log(cf)), stats.t.ppf(0.975, 10)
    assert fit.n_u95 == pytest.approx(t * peer.stderr)
    assert fit.a_u95 == pytest.approx(t * peer.intercept_stderr * np.exp(peer.intercept))
    assert fit.covariance[0, 1] == pytest.approx(fit.a * X.mean() * peer.stderr**2)
    half = t * peer.stderr * np.sqrt(X.var() + (X - X.mean()) ** 2)
    low, high = fit.band(RN)
    assert np.log(high) == pytest.approx(peer.intercept + peer.slope * X + half)
    assert np.log(low) == pytest.approx(peer.intercept + peer.slope * X - half)


def test_gum_example_h3(shared_data):
    table = shared_data / "public/textbook/gum_h3_thermometer.csv"
    reading, correction = np.loadtxt(table, delimiter=",", skiprows=1, encoding="utf-8").T
    solution = ordinary(np.column_stack([np.ones(11), reading - 20]), correction)
    assert solution.parameters == pytest.approx([-0.1712, 0.00218], rel=2e-3)
    assert standard_errors(solution) == pytest.approx([0.0029, 0.00067], rel=1e-2)
    at_30 = solution.effects.on_sum(np.array([1, 10]) @ solution.estimator)
    assert np.linalg.norm(at_30) == pytest.approx(0.004139, abs=1e-6)
    assert solution.effects.dof.tolist() == [9]


def test_nist_norris(shared_data):
    y, x = np.loadtxt(shared_data / "public/nist/Norris.dat", skiprows=60, encoding="utf-8").T
    solution = ordinary(np.column_stack([np.ones_like(x), x]), y)
    assert solution.parameters == pytest.approx([-0.262323073774029, 1.00211681802045], rel=1e-10)
    certified = [0.232818234301152, 4.29796848199937e-4]
    assert standard_errors(solution) == pytest.approx(certified, rel=1e-10)


@given(st.integers(0, 1000))
def test_generalised_fit_equals_the_dense_formula(seed):
    rng = np.random.default_rng(seed)
    own, shared = rng.uniform(0.5, 2, 12), rng.normal(size=3) * (rng.random((12, 3)) < 0.6)
    design = design_matrix(RN, n_fixed=False)
    y = design @ [1, 2] + 0.1 * rng.normal(size=12)
    inverse = np.linalg.inv(np.diag(own**2) + shared @ shared.T)
    covariance = np.linalg.inv(design.T @ inverse @ design)
    solution = generalised(design, y, dense_effects(own, shared), X)
    assert solution.parameters == pytest.approx(covariance @ design.T @ inverse @ y)
    assert standard_errors(solution) == pytest.approx(np.sqrt(np.diag(covariance)))


@pytest.mark.parametrize("size", [0.01, 0.1])
def test_an_error_of_all_points_is_not_measured_from_the_lines_shape(size):
    design, own = design_matrix(RN, n_fixed=False), np.full(12, 1e-4)
    effect = size * (1 + 20 * design[:, 1] ** 2)
    y = design @ [1, 2] + 0.5 * effect
    solution = generalised(design, y, dense_effects(own, effect[:, None]), X)
    plain = np.linalg.pinv(design)
    assert solution.parameters == pytest.approx(plain @ y, rel=1e-6)
    assert standard_errors(solution)[0] == pytest.approx((plain @ effect)[0], rel=1e-4)
    assert solution.excess == 0


def test_more_shared_errors_than_are_weighted_still_reach_the_interval():
    effects = dense_effects(np.full(12, 0.01), np.full((12, 100), 0.1))
    solution = generalised(np.ones((12, 1)), np.zeros(12), effects, X)
    assert standard_errors(solution) == pytest.approx([np.sqrt(100 * 0.1**2 + 0.01**2 / 12)])


def test_understated_uncertainties_are_widened_to_the_scatter():
    cf = noisy(5)
    stated, plain = fit_line(RN, cf, cf_u95=1e-4 * cf), fit_line(RN, cf)
    assert stated.method == "generalised"
    assert (stated.n, stated.n_u95) == pytest.approx((plain.n, plain.n_u95), rel=1e-3)


def test_generous_uncertainties_are_not_narrowed():
    fit = fit_line(RN, line(RN), 1.68, cf_u95=0.06 * line(RN))
    assert fit.a_u95 / fit.a == pytest.approx(0.06 / np.sqrt(12))


@pytest.mark.parametrize(
    ("rn", "cf", "words"),
    [
        ([], [], "at least one"),
        ([3e5, 4e5], [5e-3], "as many"),
        ([3e5, 4e5], [5e-3, -1], "above zero"),
        ([50, 4e5], [5e-3, 5e-3], "above 100"),
        ([3e5, np.nan], [5e-3, 5e-3], "above 100"),
        ([3e5, 3e5], [5e-3, 5.1e-3], "two or more speeds"),
        ([3e5, 3.2e5], [1e-9, 1], "no line of this form"),
    ],
)
def test_points_that_give_no_fit_are_refused(rn, cf, words):
    with pytest.raises(ValueError, match=words):
        fit_line(rn, cf)


def test_clean_sets_are_marked_at_the_stated_rates():
    design = design_matrix(RN, n_fixed=False)
    marks = [find_outliers(design, np.log(noisy(seed)), X, None) for seed in range(1000)]
    assert sum(outlier.any() for outlier, _ in marks) <= 5
    assert 30 <= sum(suspect.any() for _, suspect in marks) <= 70


def test_many_outliers_in_a_long_table_are_all_found():
    rn = np.geomspace(2e5, 9e5, 5000)
    y = np.log(line(rn)) + np.random.default_rng(1).normal(0, 0.01, 5000)
    y[::50] += 0.3
    outlier, _ = find_outliers(design_matrix(rn, n_fixed=False), y, np.log(rn), None)
    assert np.flatnonzero(outlier).tolist() == list(range(0, 5000, 50))

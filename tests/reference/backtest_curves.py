"""Writes tests/cases/backtest_curves.json: backtests of CIR and Schwartz-Smith, from the continuous-time formulas."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import ncx2, norm

MONTHS, WINDOW, STEP, HORIZONS = 121, 60, 2, (1, 6)
DT = 3652 / 365.25 / (MONTHS - 1)
TENORS = np.array([1, 12, 30]) / 12


def cir_score(window: np.ndarray, outcome: float, steps: int) -> float:
    """Weighted least squares, reweighted three times, and SciPy's noncentral chi-square."""
    before, after, variances = window[:-1], window[1:], np.ones(WINDOW)
    for _ in range(4):
        b, a = np.polyfit(before, after, 1, w=variances**-0.5)
        assert a > 0 and 0 < b < 1
        spread = np.sum((after - a - b * before) ** 2 / variances) / (WINDOW - 2)
        variances = a / 2 + b * before
    kappa, theta = -np.log(b) / DT, a / (1 - b)
    sigma2, decay = spread * kappa / (1 - b), b**steps
    c = 4 * kappa / (sigma2 * (1 - decay))
    return float(norm.ppf(ncx2.cdf(c * outcome, 4 * kappa * theta / sigma2, c * window[-1] * decay)))


def curve_score(window: np.ndarray, outcome: float, steps: int, series: int) -> float:
    """Reads both states from the shortest and longest tenors, and forecasts one tenor's log price from them."""
    slope = window[:, 0] - window[:, -1]
    b = np.polyfit(slope[:-1], slope[1:], 1)[0]
    assert 0 < b < 0.999
    kappa = -np.log(b) / DT
    loadings = np.exp(-kappa * TENORS)
    x, level = np.linalg.solve([[loadings[0], 1], [loadings[-1], 1]], window[:, [0, -1]].T)
    centre = np.mean(x[1:] - b * x[:-1]) / (1 - b)
    (var_x, cov), (_, var_level) = np.cov(x[1:] - b * x[:-1], np.diff(level), ddof=2)
    sigma_x2, sigma_l2, cross = var_x * 2 * kappa / (1 - b * b), var_level / DT, cov * kappa / (1 - b)
    h, e = steps * DT, loadings[series]
    decay = np.exp(-kappa * h)
    mean = window[-1, series] + e * (centre - x[-1]) * (1 - decay) + np.diff(level).mean() * steps
    variance = e * e * sigma_x2 * (1 - decay**2) / (2 * kappa) + sigma_l2 * h + 2 * e * cross * (1 - decay) / kappa
    return float((outcome - mean) / np.sqrt(variance))


def case(
    body: dict[str, Any], values: np.ndarray, score: Callable[[int, int, int], float], tolerance: float
) -> dict[str, Any]:
    expected = {}
    for test, (series, steps) in enumerate((s, h) for s in range(values.shape[1]) for h in HORIZONS):
        scores = np.array([score(t, steps, series) for t in range(WINDOW, MONTHS - steps, STEP)])
        expected[f"/horizons/{test}/drift/observed"] = scores.mean()
        expected[f"/horizons/{test}/volatility/observed"] = scores.std(ddof=1)
    history = [{"date": f"{2010 + m // 12}-{m % 12 + 1:02}-15", "values": list(row)} for m, row in enumerate(values)]
    assert history[-1]["date"] == "2020-01-15"
    settings = {"calibration_window": "5Y", "step": f"{STEP}M", "horizons": [f"{steps}M" for steps in HORIZONS]}
    return {
        "name": json.dumps(body),
        "path": "/v1/backtest",
        "body": {**body, **settings, "significance": 0.5, "simulations": 12, "history": history},
        "expect": [{"pointer": key, "value": value, "tolerance": tolerance} for key, value in expected.items()],
    }


def cir_case(sigma: float, tolerance: float) -> dict[str, Any]:
    rng, rates, decay = np.random.default_rng(1), [0.02], np.exp(-4 * DT)
    c = 16 / (sigma**2 * (1 - decay))
    while len(rates) < MONTHS:
        rates.append(rng.noncentral_chisquare(16 * 0.02 / sigma**2, c * rates[-1] * decay) / c)
    values = np.round(rates, 8)

    def score(t: int, steps: int, _: int) -> float:
        return cir_score(values[t - WINDOW : t + 1], values[t + steps], steps)

    return case({"model": {"type": "cir"}, "tenors": ["0D"]}, values[:, None], score, tolerance)


def curve_case() -> dict[str, Any]:
    rng, x, level, rows = np.random.default_rng(2), 0.0, 4.0, []
    for first, second, noise in rng.standard_normal((MONTHS, 3)):
        x, level = 0.88 * x + 0.09 * first, level + 0.002 + 0.04 * (0.3 * first + second)
        rows.append(np.exp(level + np.exp(-1.5 * TENORS) * x + [0, 0.005 * noise, 0]))
    values = np.round(rows, 4)
    logs = np.log(values)

    def score(t: int, steps: int, series: int) -> float:
        return curve_score(logs[t - WINDOW : t + 1], logs[t + steps, series], steps, series)

    return case({"model": {"type": "schwartz_smith"}, "tenors": ["1M", "1Y", "30M"]}, values, score, 1e-9)


def main() -> None:
    # The wild rate nears zero and its distribution is summed; the calm one's takes Sankaran's transform.
    cases = [cir_case(0.45, 1e-8), cir_case(0.05, 1e-3), curve_case()]
    lines = ",\n".join(json.dumps(each, separators=(",", ":")) for each in cases)
    (Path(__file__).parents[1] / "cases" / "backtest_curves.json").write_text(f"[\n{lines}\n]\n")


if __name__ == "__main__":
    main()

"""Writes tests/cases/backtest.json: backtest statistics from statsmodels' regressions, one window at a time."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import norm
from statsmodels.tsa.ar_model import AutoReg

WINDOW, STEP, HORIZONS = 36, 2, (1, 6, 12)
WIDTHS = np.array([0.01, 0.05, 0.14, 0.3, 0.3, 0.14, 0.05, 0.01])
TOPS = np.cumsum(WIDTHS)[:-1]


def forecast(window: np.ndarray, steps: int, reverts: bool) -> tuple[float, float]:
    """The mean and standard deviation of the level `steps` after the window's end."""
    changes = np.diff(window)
    if not reverts:
        return window[-1] + steps * changes.mean(), changes.std(ddof=1) * np.sqrt(steps)
    fit = AutoReg(window, lags=1).fit()
    unbiased = np.sqrt(len(changes) / (len(changes) - 2))
    if fit.params[1] >= 1:
        return window[-1] + steps * changes.mean(), changes.std() * unbiased * np.sqrt(steps)
    assert fit.params[1] > 0
    prediction = fit.get_prediction(len(window), len(window) + steps - 1)
    return prediction.predicted_mean[-1], prediction.se_mean[-1] * unbiased


def case(seed: int, model: dict[str, Any], weights: str) -> dict[str, Any]:
    rng, reverts = np.random.default_rng(seed), model["type"] == "mean_reverting"
    path = [0.0]
    for shock in rng.standard_t(5, 119):
        path.append(path[-1] * (0.93 if reverts else 1.0) + 0.06 * shock)
    values = np.round(50 * np.exp(path), 3)
    levels = np.log(values) if model.get("logarithmic", not reverts) else values
    weight = np.ones_like(TOPS) if weights == "uniform" else 1 / (TOPS * (1 - TOPS))
    expected, totals = {}, np.zeros(3)
    for i, steps in enumerate(HORIZONS):
        origins = range(WINDOW, len(levels) - steps, STEP)
        means, deviations = np.array([forecast(levels[t - WINDOW : t + 1], steps, reverts) for t in origins]).T
        scores = (levels[np.array(origins) + steps] - means) / deviations
        excess = (norm.cdf(scores)[:, None] <= TOPS).mean(axis=0) - TOPS
        parts = (excess, np.minimum(excess, 0), np.maximum(excess, 0))
        totals += [np.sum(part**2 * weight * WIDTHS[:-1]) for part in parts]
        for family, total in zip(("", "/splitting/high", "/splitting/low"), totals, strict=True):
            expected[f"{family}/tests/{i}/statistic"] = total
        expected[f"/horizons/{i}/forecasts"] = len(scores)
        expected[f"/horizons/{i}/drift/observed"] = scores.mean()
        expected[f"/horizons/{i}/volatility/observed"] = scores.std(ddof=1)
    history = [{"date": f"{2010 + m // 12}-{m % 12 + 1:02}-15", "value": value} for m, value in enumerate(values)]
    settings = {"step": f"{STEP}M", "horizons": [f"{steps}M" for steps in HORIZONS], "simulations": 60}
    return {
        "name": f"{model} with {weights} weights",
        "path": "/v1/backtest",
        "body": {"model": model, "weights": weights, **settings, "history": history},
        "expect": [{"pointer": key, "value": round(value, 12), "tolerance": 1e-9} for key, value in expected.items()],
    }


def main() -> None:
    models = [{"type": "lognormal"}, {"type": "mean_reverting"}, {"type": "mean_reverting", "logarithmic": True}]
    cases = [case(seed, models[seed % 3], ("uniform", "anderson_darling")[seed % 2]) for seed in range(6)]
    lines = ",\n".join(json.dumps(each, separators=(",", ":")) for each in cases)
    (Path(__file__).parents[1] / "cases" / "backtest.json").write_text(f"[\n{lines}\n]\n")


if __name__ == "__main__":
    main()

"""Regressions through the origin with backward AIC selection, from statsmodels: credit_regression.py [ROUNDS FILE]."""

import random

import numpy as np
import statsmodels
import statsmodels.api as sm
from credit_markets import Json, case, near, write_cases
from statsmodels.regression.linear_model import RegressionResults
from statsmodels.stats.stattools import durbin_watson


def regression(rng: random.Random) -> Json:
    count, generator = rng.randint(12, 50), np.random.default_rng(rng.randrange(2**32))
    names = ["sovereign", "financials", "europe", "emerging", "investment_grade"][: rng.randint(2, 5)]
    common = generator.normal(0, 0.04, count).cumsum()
    series = {name: (0.02 * np.exp(common + generator.normal(0, 0.08, count))).round(5) for name in names}
    weights = [1.2] + [rng.choice([0, 0, 0.1, 0.4]) for _ in names[1:]]
    spreads = (np.column_stack(list(series.values())) @ weights + generator.normal(0, 0.001, count)).round(5)

    def fit(kept: list[str]) -> RegressionResults:
        return sm.OLS(spreads, np.column_stack([series[name] for name in kept])).fit()

    kept, expect = list(names), []
    while len(kept) > 1:
        aic, name = min((fit([other for other in kept if other != name]).aic, name) for name in kept)
        if aic >= fit(kept).aic:
            break
        expect.append({"pointer": f"/regressions/0/dropped/{len(names) - len(kept)}/name", "value": name})
        kept.remove(name)
    best, current = fit(kept), {name: float(values[-1]) for name, values in series.items()}
    answers = {
        "aic": best.aic,
        "r_squared": best.rsquared,
        "adjusted_r_squared": best.rsquared_adj,
        "residual_standard_error": best.scale**0.5,
        "durbin_watson": durbin_watson(best.resid),
        "prediction": best.fittedvalues[-1],
    }
    for i, name in enumerate(kept):
        columns = {"value": best.params, "standard_error": best.bse, "p_value": best.pvalues}
        answers |= {f"coefficients/{name}/{field}": column[i] for field, column in columns.items()}
    expect += [near(f"/regressions/0/{field}", value, 1e-9 * abs(value)) for field, value in answers.items()]
    sample = {"spreads": spreads.tolist(), "regressors": {name: values.tolist() for name, values in series.items()}}
    body = {"fit": {"type": "regression", "samples": [sample], "current": current}}
    name = f"{len(kept)} of {len(names)} regressors over {count} days"
    return case(name, "/v1/credit/proxy", body, expect, f"statsmodels {statsmodels.__version__}")


if __name__ == "__main__":
    write_cases("credit_regression", [regression], 8)

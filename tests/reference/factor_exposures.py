"""Write tests/cases/factor_exposures.json: exposures of inflation and credit trades, by plain simulation.

The short rate, the index's rate of growth and the hazard rate are sums of daily shocks. So the log of any discounted
payment is a constant plus a weight on each shock, and its value on a date takes the shocks so far as drawn and
averages over the rest. All is in dollars under the dollar measure. The requests report in euros at a spot rate of
one, with a volatile and correlated exchange rate, which must leave discounted exposure as it is.
"""

import datetime
import json
import math
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.stats import norm, qmc

Json = dict[str, Any]
Weights = NDArray[np.float64]

TODAY, DAYS, NOTIONAL = datetime.date(2026, 1, 15), 3700, 1e7
RATE, GROWTH, HAZARD, RECOVERY = 0.03, 0.025, 0.04, 0.4
# Mean reversion and volatility.
RATES, PRICES, CREDIT = (0.03, 0.012), (0.12, 0.009), (0.05, 0.012)
VIEWS = [datetime.date(*date) for date in ((2026, 8, 3), (2027, 12, 1), (2029, 2, 5), (2030, 11, 25))]


def day(date: datetime.date) -> int:
    return (date - TODAY).days


def integral(model: tuple[float, float], correlation: float, until: float) -> Weights:
    """The weights of a rate's integral on each day's two shocks. The first shock is the short rate's."""
    speed, volatility = model
    left = np.maximum(until - np.arange(DAYS) - 0.5, 0) / 365
    daily = volatility * -np.expm1(-speed * left) / speed / math.sqrt(365)
    return np.outer(daily, [correlation, math.sqrt(1 - correlation**2)])


@dataclass
class Claim:
    """A discounted payment: `size` times the exponential of its weighted shocks. It is gone after `until`."""

    size: float
    weights: Weights
    until: float

    def mean(self) -> float:
        return self.size * math.exp(0.5 * float(np.sum(self.weights**2)))

    def worth(self, value: float) -> "Claim":
        return Claim(self.size * value / self.mean(), self.weights, self.until)


def cash(amount: float, pay: float) -> Claim:
    return Claim(1, -integral(RATES, 1, pay), pay).worth(amount * math.exp(-RATE * pay / 365))


def risky(amount: float, pay: float, survives: float, correlation: float, until: float) -> Claim:
    weights = -integral(RATES, 1, pay) - integral(CREDIT, correlation, survives)
    return Claim(1, weights, until).worth(amount * math.exp(-(RATE * pay + HAZARD * survives) / 365))


def values(claims: list[Claim], view: int) -> Weights:
    """The discounted value on each path, of 2^18."""
    live = [claim for claim in claims if claim.until > view]
    drawn = np.array([claim.weights[:view].ravel() for claim in live])
    sizes = np.array([claim.size * math.exp(0.5 * float(np.sum(claim.weights[view:] ** 2))) for claim in live])
    left, singular, _ = np.linalg.svd(drawn, full_matrices=False)
    loadings = (left * singular)[:, :8]
    normals = norm.ppf(qmc.Sobol(loadings.shape[1], seed=1).random_base2(18))
    return np.concatenate([np.exp(part @ loadings.T) @ sizes for part in np.split(normals, 16)])


def inflation(start: int, end: int, yearly: bool, correlation: float) -> list[Claim]:
    """Pays 2.4% from 15 January of one year to another. October's level is learnt on 15 November."""

    def pay(year: int) -> int:
        date = datetime.date(year, 1, 15)
        return day(date) + {5: 2, 6: 1}.get(date.weekday(), 0)

    def level(year: int) -> Claim:
        """Scaled so that the zero-coupon swap to that year has the curve's value."""
        days = (datetime.date(year - 1, 10, 1) - datetime.date(2025, 10, 1)).days
        forward = (1 + GROWTH) ** (10 * days / (datetime.date(2035, 10, 1) - datetime.date(2025, 10, 1)).days)
        shocks, bond = integral(PRICES, correlation, day(datetime.date(year - 1, 11, 15))), cash(1, pay(year))
        scale = forward * bond.mean() / Claim(bond.size, bond.weights + shocks, 0).mean()
        return Claim(scale, shocks, 0)

    claims = []
    for first, last in pairwise(range(start, end + 1) if yearly else (start, end)):
        base, final, bond = level(first), level(last), cash(NOTIONAL, pay(last))
        grown = Claim(bond.size * final.size / base.size, bond.weights + final.weights - base.weights, bond.until)
        claims += [grown, cash(-NOTIONAL * 1.024 ** (last - first), pay(last))]
    return claims


def cds(view: int) -> list[Claim]:
    """What is left after `view` of protection to 20 December 2030 for 250bp, with defaults counted week by week."""
    twentieths = [datetime.date(2025 + (11 + 3 * i) // 12, (11 + 3 * i) % 12 + 1, 20) for i in range(21)]
    dates = [day(date) + {5: 2, 6: 1}.get(date.weekday(), 0) for date in twentieths]
    ends = [date - 1 for date in dates[:-1]] + dates[-1:]
    claims = []
    for (start, end), pay in zip(pairwise(ends), dates[1:], strict=True):
        claims.append(risky(-NOTIONAL * 0.025 * (end - start) / 360, pay, end, 0, pay))
        for a, b in pairwise(np.linspace(max(start, view), end, 14) if end > view else []):
            amount = NOTIONAL * (1 - RECOVERY - 0.025 * ((a + b) / 2 - start + 0.5) / 360)
            claims += [risky(amount, (a + b) / 2, a, 0, b), risky(-amount, (a + b) / 2, b, 0, b)]
    return claims


def case(name: str, trades: list[Json], correlation: tuple[str, float], exposures: list[list[float]]) -> Json:
    def model(parameters: tuple[float, float]) -> Json:
        return {"mean_reversion": parameters[0], "volatility": parameters[1]}

    conventions = {"currency": "USD", "observation_lag": "3M", "observation": "flat", "calendar": "WEEKENDS"}
    credit = {"currency": "USD", "recovery": 0 if "bond" in name else RECOVERY, "hazard_rate": HAZARD}
    factor, value = correlation
    pairs = (("USD", factor, value), ("EURUSD", factor, 0.5), ("EUR", factor, 0.2), ("EUR", "USD", 0.4))
    market = {
        "as_of": TODAY.isoformat(),
        "curves": {"USD-SOFR": {"flat_rate": RATE}, "EUR-ESTR": {"flat_rate": RATE}},
        "fx": {"EURUSD": 1},
        "fixings": {"CPI": {"2025-10-01": 100}},
        "inflation": {"CPI": {**conventions, "quotes": [{"tenor": "10Y", "rate": GROWTH}]}},
        "credit": {"NAME": credit, "BANK": credit},
        "model": {
            "rates": {"USD": {"type": "hull_white", **model(RATES)}, "EUR": {"type": "hull_white", **model(PRICES)}},
            "fx": {"EURUSD": {"volatility": 0.12}},
            "inflation": {"CPI": model(PRICES)},
            "credit": {"NAME": {**model(CREDIT), "index": "index" in name}},
            "correlations": [{"between": [a, b], "value": value} for a, b, value in pairs],
        },
    }
    simulation = {"paths": 32768, "dates": [view.isoformat() for view in VIEWS]}
    body = {"market": market, "currency": "EUR", "simulation": simulation}
    body["netting_sets"] = [{"counterparty": "BANK", "trades": trades}]
    expect = [
        {
            "pointer": f"/netting_sets/0/profile/{i + 1}/{field}",
            "value": round(value, 2),
            "tolerance": 0.005 * sum(both),
        }
        for i, both in enumerate(exposures)
        for field, value in zip(("discounted_epe", "discounted_ene"), both, strict=True)
    ]
    return {"name": name, "path": "/v1/xva", "body": body, "expect": expect}


def sides(paths: Weights) -> list[float]:
    return [float(np.mean(np.maximum(sign * paths, 0))) for sign in (1, -1)]


def with_cash(view: int, claims: list[Claim], amount: float, correlation: float) -> list[float]:
    """Netted with a payment on day 2000. While the name lives the two net, and after that the payment stands alone."""
    payment = cash(amount, 2000)
    surviving = risky(amount, 2000, view, correlation, 2000)
    netted, alone = sides(values([*claims, surviving], view)), payment.mean() - surviving.mean()
    return [netted[0] + max(alone, 0), netted[1] + max(-alone, 0)]


def main() -> None:
    views, cases = [day(view) for view in VIEWS], []
    swap = {"type": "inflation_swap", "index": "CPI", "notional": NOTIONAL, "side": "pay_fixed", "fixed_rate": 0.024}
    for name, start, end, yearly, correlation in (
        ("zero-coupon swap", 2026, 2036, False, 0.6),
        ("short zero-coupon swap", 2026, 2031, False, -0.4),
        ("forward zero-coupon swap", 2028, 2035, False, -0.4),
        ("year-on-year swap", 2026, 2036, True, -0.4),
    ):
        terms = {"start": f"{start}-01-15", "end": f"{end}-01-15", "convexity_adjustment": True}
        trade = {**swap, **terms, "payoff": "year_on_year" if yearly else "zero_coupon"}
        claims = inflation(start, end, yearly, correlation)
        cases.append(case(name, [trade], ("CPI", correlation), [sides(values(claims, view)) for view in views]))

    protection = {"type": "cds", "credit": "NAME", "side": "buy_protection", "notional": NOTIONAL, "coupon": 0.025}
    protection["maturity"] = "2030-12-20"
    exposures = [sides(values(cds(view), view)) for view in views]
    cases += [case(name, [protection], ("credit:NAME", 0), exposures) for name in ("CDS", "CDS on an index")]
    payment = {"type": "cashflow", "currency": "USD", "date": (TODAY + datetime.timedelta(2000)).isoformat()}
    exposures = [with_cash(view, cds(view), 2e5, 0) for view in views]
    cases.append(case("CDS and a payment", [protection, {**payment, "amount": 2e5}], ("credit:NAME", 0), exposures))
    bond = {
        "type": "bond",
        "issuer_credit": "NAME",
        "currency": "USD",
        "side": "long",
        "notional": NOTIONAL,
        "fixed_rate": 0,
    }
    bond |= {"start": "2025-06-16", "end": "2033-06-16"}
    repaid = day(datetime.date(2033, 6, 16))
    exposures = [with_cash(view, [risky(NOTIONAL, repaid, repaid, 0, repaid)], -8e6, 0) for view in views]
    cases.append(case("bond and a payment", [bond, {**payment, "amount": -8e6}], ("credit:NAME", 0), exposures))
    text = "[\n" + ",\n".join(json.dumps(entry, separators=(",", ":")) for entry in cases) + "\n]\n"
    (Path(__file__).parent.parent / "cases/factor_exposures.json").write_text(text)


if __name__ == "__main__":
    main()

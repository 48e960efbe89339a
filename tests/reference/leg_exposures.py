"""Print tests/cases/leg_exposures.json: exposures of compounded and averaged legs, by plain revaluation.

Each path revalues every coupon from its ISDA formula, with past rates as they fixed on that path and later ones at
the path's forwards. One flat curve follows Hull-White, and the calendar has weekends only.
"""

import datetime
import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Json = dict[str, Any]
Paths = NDArray[np.float64]
Fixing = Callable[[int, int], Paths]

TODAY, RATE, SPEED, SIGMA, NOTIONAL = datetime.date(2026, 1, 5), 0.04, 0.03, 0.012, 1e7
BATCHES, PAIRS = 20, 5000


def iso(day: int) -> str:
    return (TODAY + datetime.timedelta(day)).isoformat()


def duration(days: float, speed: float = SPEED) -> float:
    return -math.expm1(-speed * days / 365) / speed


def bond(state: Paths, day: int, later: int) -> Paths:
    b = duration(later - day)
    return np.exp(-RATE * (later - day) / 365 - b * state - 0.5 * (b * SIGMA) ** 2 * duration(day, 2 * SPEED))


def simulate(days: list[int], last: int, rng: np.random.Generator) -> dict[int, Paths]:
    """The short rate less today's forward rate, under the forward measure of `last`."""
    states, before, shock = {0: np.zeros(2 * PAIRS)}, 0, np.zeros(2 * PAIRS)
    for day in days:
        draws = rng.standard_normal(PAIRS) * SIGMA * math.sqrt(duration(day - before, 2 * SPEED))
        shock = shock * math.exp(-SPEED * (day - before) / 365) + np.concatenate([draws, -draws])
        states[day], before = shock - SIGMA**2 * duration(day, 2 * SPEED) * duration(last - day), day
    return states


@dataclass
class Trade:
    """One floating payment on `end`, against a known amount. Days count from today, a Monday."""

    name: str
    terms: Json
    start: int
    end: int
    fixings: list[int]
    interest: Callable[[Fixing], Paths]
    views: list[int]

    def exposures(self, known: float) -> Paths:
        """By batch and view, the discounted positive and negative exposure."""
        rng, batches = np.random.default_rng(1), []
        for _ in range(BATCHES):
            states = simulate(sorted({*self.fixings, *self.views}), self.end, rng)
            values = [self.interest(rates_seen(states, view)) * NOTIONAL - known for view in self.views]
            batches.append([[np.maximum(value, 0).mean(), np.maximum(-value, 0).mean()] for value in values])
        return np.array(batches) * math.exp(-RATE * self.end / 365)


def rates_seen(states: dict[int, Paths], view: int) -> Fixing:
    def rate(start: int, end: int) -> Paths:
        day = min(start, view)
        return (bond(states[day], day, start) / bond(states[day], day, end) - 1) * 365 / (end - start)

    return rate


def resets(compounding: str, gearing: float, count: int, views: list[int]) -> Trade:
    starts, spread, fraction = [91 * n for n in range(1, count + 1)], 0.01, 91 / 365

    def interest(rate: Fixing) -> Paths:
        balance = np.zeros(2 * PAIRS)
        for start in starts:
            index = gearing * rate(start, start + 91)
            earned = {"none": 0.0, "flat": index, "straight": index + spread}[compounding]
            balance = balance * (1 + earned * fraction) + (index + spread) * fraction
        return balance

    conventions = {"frequency": "term", "reset_frequency": "13W", "compounding": compounding, "gearing": gearing}
    terms = {"index": "TERM", "spread": spread, "conventions": conventions}
    return Trade(f"{count} resets, {compounding}", terms, 91, 91 * (count + 1), starts, interest, views)


def overnight(lookback: int, lockout: int, averaging: str) -> Trade:
    weekdays = [day for day in range(350, 460) if day % 7 < 5]
    first, last = weekdays.index(364), weekdays.index(455)
    read = [min(i, last - 1 - lockout) - lookback for i in range(first, last)]

    def interest(rate: Fixing) -> Paths:
        lengths = [(weekdays[i + 1] - weekdays[i]) / 365 for i in range(first, last)]
        daily = np.array([rate(weekdays[i], weekdays[i + 1]) * length for i, length in zip(read, lengths, strict=True)])
        return np.asarray(daily.sum(axis=0) if averaging == "arithmetic" else (1 + daily).prod(axis=0) - 1)

    conventions = {"frequency": "term", "lookback": lookback, "lockout": lockout, "averaging": averaging}
    name = f"lookback {lookback}, lockout {lockout}, {averaging}"
    return Trade(name, {"index": "NIGHT", "conventions": conventions}, 364, 455, weekdays, interest, [200, 400, 450])


def case(trade: Trade) -> Json:
    """At the money. The tolerance is four standard errors of the reference, and 0.5% for the service's own."""
    known = round(float(trade.interest(rates_seen({0: np.zeros(2 * PAIRS)}, 0))[0]) * NOTIONAL)
    batches = trade.exposures(known)
    means, errors = batches.mean(axis=0), batches.std(axis=0, ddof=1) / math.sqrt(BATCHES)
    index = {"currency": "EUR", "calendar": "WEEKENDS", "spot_lag": 0, "day_count": "ACT/365F"}
    index |= {"fixed_frequency": "1Y", "fixed_day_count": "ACT/365F"}
    market = {
        "as_of": iso(0),
        "indices": {"TERM": index | {"tenor": "13W"}, "NIGHT": index},
        "curves": {"TERM": {"flat_rate": RATE}, "NIGHT": {"flat_rate": RATE}},
        "credit": {"THEM": {"currency": "EUR", "recovery": 0.4, "hazard_rate": 0.02}},
        "model": {"rates": {"EUR": {"type": "hull_white", "mean_reversion": SPEED, "volatility": SIGMA}}},
    }
    floating = {"side": "receive", "notional": NOTIONAL, "start": iso(trade.start), "end": iso(trade.end)}
    fixed = {"side": "pay", "currency": "EUR", "known_amount": known, "dates": [iso(trade.start), iso(trade.end)]}
    legs = [floating | trade.terms, fixed | {"conventions": {"calendar": "WEEKENDS"}}]
    sets = [{"counterparty": "THEM", "trades": [{"type": "legs", "legs": legs}]}]
    simulation = {"paths": 8192, "dates": [iso(view) for view in trade.views]}
    expect = [
        {
            "pointer": f"/netting_sets/0/profile/{view + 1}/{field}",
            "value": round(means[view, side], 2),
            "tolerance": round(4 * errors[view, side] + 0.005 * means[view, side], 2),
        }
        for view in range(len(trade.views))
        for side, field in enumerate(["discounted_epe", "discounted_ene"])
    ]
    body = {"market": market, "currency": "EUR", "netting_sets": sets, "simulation": simulation}
    source = f"plain revaluation on {2 * BATCHES * PAIRS:,} paths"
    return {"name": trade.name, "source": source, "path": "/v1/xva", "body": body, "expect": expect}


if __name__ == "__main__":
    trades = [
        resets("none", 1.0, 4, [50, 200, 400]),
        resets("flat", 1.5, 4, [50, 200, 400]),
        resets("straight", 1.0, 40, [700, 1800, 3000, 3700]),
        overnight(2, 3, "compounded"),
        overnight(0, 0, "arithmetic"),
    ]
    print("[\n" + ",\n".join(json.dumps(case(trade), separators=(",", ":")) for trade in trades) + "\n]")

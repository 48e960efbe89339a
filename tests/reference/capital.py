"""Writes tests/cases/capital.json: the Basel formulas on random profiles, with CDS spreads and values from QuantLib."""

import json
import math
import random
from pathlib import Path
from typing import Any

import numpy as np
import QuantLib as ql

TODAY = ql.Date(15, 1, 2027)
TENORS = (6, 12, 24, 36, 48, 60, 84, 120, 180, 240, 360)
# Rating, sector, and the weights of the standardised charge and of BA-CVA.
NAMES = {
    "BANK": ("A", "financial", 0.008, 0.05),
    "SHOP": ("BB", "consumer", 0.02, 0.085),
    "INDEX": ("BBB", "technology", 0.01, 0.02),
}
Json = dict[str, Any]


def cds(months: int, coupon: float, hazard: float, rate: float) -> ql.CreditDefaultSwap:
    """Protection on one unit at a recovery of 40%, under the ISDA standard model."""
    maturity = ql.cdsMaturity(TODAY, ql.Period(months, ql.Months), ql.DateGeneration.CDS2015)
    rule = (ql.WeekendsOnly(), ql.Following, ql.Unadjusted, ql.DateGeneration.CDS2015, False)
    schedule = ql.Schedule(TODAY, maturity, ql.Period(ql.Quarterly), *rule)
    terms = (ql.Following, ql.Actual360(), True, True, TODAY + 1, ql.FaceValueClaim(), ql.Actual360(True), True, TODAY)
    swap = ql.CreditDefaultSwap(ql.Protection.Buyer, 1, coupon, schedule, *terms)
    credit = ql.FlatHazardRate(TODAY, ql.makeQuoteHandle(hazard), ql.Actual365Fixed())
    discount = ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, ql.Actual365Fixed()))
    swap.setPricingEngine(ql.IsdaCdsEngine(ql.DefaultProbabilityTermStructureHandle(credit), 0.4, discount))
    return swap


def par_spread(months: int, hazard: float, rate: float) -> float:
    free, paying = cds(months, 1e-12, hazard, rate).NPV(), cds(months, 1, hazard, rate).NPV()
    return free / (free - paying)


def years(months: int) -> float:
    return (ql.cdsMaturity(TODAY, ql.Period(months, ql.Months), ql.DateGeneration.CDS2015) - TODAY) / 365


def effective(times: np.ndarray, ee: np.ndarray, discounts: np.ndarray) -> tuple[float, float]:
    """Effective EPE and effective maturity."""
    steps, first = np.diff(times), times[1:] <= 1
    rising = np.maximum.accumulate(ee)[1:] * steps
    maturity = 1 + (ee[1:] * steps * discounts[1:])[~first].sum() / (rising * discounts[1:])[first].sum()
    return rising[first].sum(), min(maturity, times[-1])


def regulatory_cva(times: np.ndarray, discounted: np.ndarray, spreads: np.ndarray) -> float:
    return 0.6 * np.maximum(0, -np.diff(np.exp(-spreads * times / 0.6))) @ (discounted[:-1] + discounted[1:]) / 2


def spread_history(rng: random.Random) -> tuple[list[Json], dict[str, np.ndarray]]:
    dates = ql.WeekendsOnly().businessDayList(TODAY - 380, TODAY - 1)
    walks = {name: np.round(0.01 * np.exp(np.cumsum([rng.gauss(0, 0.02) for _ in dates])), 5) for name in NAMES}
    days = [{"date": day.ISO(), "spreads": {name: walks[name][i] for name in NAMES}} for i, day in enumerate(dates)]
    return days, {name: walk[10:] - walk[:-10] for name, walk in walks.items()}


def hedge_gains(months: int, hazard: float, rate: float, moves: np.ndarray) -> np.ndarray:
    """The change in value of par protection as its spread moves."""
    par = par_spread(months, hazard, rate)
    discount = ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, ql.Actual365Fixed()))

    def value(spread: float) -> float:
        quoted = cds(months, spread, hazard, rate)
        implied = quoted.impliedHazardRate(0, discount, ql.Actual365Fixed(), 0.4, 1e-13, ql.CreditDefaultSwap.ISDA)
        return cds(months, par, implied, rate).NPV()

    return np.array([value(par + move) for move in moves])


def accuracy(pointer: str) -> float:
    """QuantLib observes a last coupon on the eve of its payment, which moves a Saturday maturity's spread by 5e-8."""
    return 1e-7 if any(word in pointer for word in ("regulatory_cva", "cs01", "advanced")) else 1e-10


def case(number: int, with_history: bool) -> Json:
    rng = random.Random(number)
    rate, hazards = round(rng.uniform(0, 0.05), 4), {name: round(rng.uniform(0.015, 0.05), 4) for name in NAMES}
    days, moves = spread_history(rng)
    exposures, expected, sizes, eads, losses = [], {}, np.zeros((2, 2)), np.zeros(2), [0, 0]
    for i, name in enumerate(("BANK", "SHOP", "BANK")):
        offsets = [0, 73, 146, 292, 365, *sorted(rng.sample(range(400, 4000), 4))]
        times = np.array(offsets) / 365
        discounts, both = np.exp(-rate * times), np.array([[rng.randint(1, 999) * 1e3 for _ in times] for _ in (0, 1)])
        spreads = np.interp(times, [years(m) for m in TENORS], [par_spread(m, hazards[name], rate) for m in TENORS])
        for k, (label, ee) in enumerate(zip(("current", "stressed"), both, strict=True)):
            epe, maturity = effective(times, ee, discounts)
            cva = [regulatory_cva(times, ee * discounts, spreads + move) for move in (0, 1e-7, -1e-7, *moves[name])]
            figures = {"effective_epe": epe, "effective_maturity": maturity, "regulatory_cva": cva[0]}
            figures["cs01"] = (cva[1] - cva[2]) * 500
            expected |= {f"/netting_sets/{i}/{label}/{key}": value for key, value in figures.items()}
            sizes[k, i % 2] += 1.4 * epe * maturity
            eads[k] += 1.4 * epe
            losses[k] += np.array(cva[3:]) - cva[0]
        profile = [{"date": f"{day}D", "ee": a, "stressed_ee": b} for day, a, b in zip(offsets, *both, strict=True)]
        exposures.append({"counterparty": name, "profile": profile})

    hedges = [
        {"credit": "BANK", "notional": 4e5, "tenor": "60M"},
        {"instrument": "index", "credit": "INDEX", "notional": 3e5, "tenor": "84M"},
        {"credit": "INDEX", "counterparty": "SHOP", "relation": "legally_related", "notional": 2e5, "tenor": "36M"},
    ]
    single, index, proxy = (h["notional"] * (1 - math.exp(-0.05 * years(int(h["tenor"][:2])))) / 0.05 for h in hedges)
    size = sizes[eads.argmax()]
    net = np.array([0.008, 0.02]) * (size - [single, 0])
    expected["/standardised/capital"] = 2.33 * math.sqrt((0.5 * net.sum() - 0.01 * index) ** 2 + 0.75 * net @ net)
    scva = np.array([0.05, 0.085]) * size / 1.4
    net = scva - [0.05 * single, 0.8 * 0.02 * proxy]
    reduced = math.sqrt((0.5 * scva.sum()) ** 2 + 0.75 * scva @ scva)
    hedged = math.sqrt((0.5 * net.sum() - 0.7 * 0.02 * index) ** 2 + 0.75 * net @ net + 0.36 * (0.02 * proxy) ** 2)
    expected |= {"/ead": eads.max(), "/ba_cva/unhedged": 0.65 * reduced}
    expected["/ba_cva/capital"] = 0.65 * (0.25 * reduced + 0.75 * hedged)

    credit = {name: {"currency": "EUR", "recovery": 0.4, "hazard_rate": hazards[name]} for name in NAMES}
    body = {
        "market": {"as_of": TODAY.ISO(), "curves": {"EUR-ESTR": {"flat_rate": rate}}, "credit": credit},
        "currency": "EUR",
        "exposures": exposures,
        "counterparties": {name: {"rating": terms[0], "sector": terms[1]} for name, terms in NAMES.items()},
        "hedges": hedges,
    }
    if with_history:
        body["advanced"] = {"history": days}
        gains = sum(
            h["notional"] * hedge_gains(int(h["tenor"][:2]), hazards[h["credit"]], rate, moves[h["credit"]])
            for h in hedges[:2]
        )
        for key, offset in (("capital", gains), ("unhedged", 0)):
            years_of_stress = np.lib.stride_tricks.sliding_window_view(losses[1] - offset, 240)
            stressed = np.quantile(years_of_stress, 0.99, axis=1, method="inverted_cdf").max()
            expected[f"/advanced/{key}"] = 3 * (np.quantile(losses[0] - offset, 0.99, method="inverted_cdf") + stressed)
    expect = [
        {"pointer": key, "value": float(f"{value:.12g}"), "tolerance": float(f"{accuracy(key) * value:.1e}")}
        for key, value in expected.items()
    ]
    return {"name": f"book {number}", "path": "/v1/capital", "body": body, "expect": expect}


def main() -> None:
    ql.Settings.instance().evaluationDate = TODAY
    lines = ",\n".join(json.dumps(case(number, number < 2), separators=(",", ":")) for number in range(12))
    (Path(__file__).parents[1] / "cases" / "capital.json").write_text(f"[\n{lines}\n]\n")


if __name__ == "__main__":
    main()

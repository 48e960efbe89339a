"""Writes tests/cases/hedge.json: a bond and its swap on QuantLib's coupons and curves, valued clean."""

import json
import math
import random
from pathlib import Path
from typing import Any

import QuantLib as ql

NOTIONAL = 1e7
CALENDAR = ql.TARGET()


def random_curve(rng: random.Random, today: ql.Date, level: float) -> tuple[list[Any], ql.YieldTermStructure]:
    dates = [today + days for days in (90, 400, 1500, 5000)]
    factors = [round(math.exp(-(level + rng.uniform(0, 0.004)) * (day - today) / 365), 8) for day in dates]
    curve = ql.DiscountCurve([today, *dates], [1.0, *factors], ql.Actual365Fixed())
    return [{"date": day.ISO(), "value": factor} for day, factor in zip(dates, factors, strict=True)], curve


def clean_value(leg: ql.Leg, today: ql.Date, discount: ql.YieldTermStructure) -> float:
    """The leg's value less its accrued interest, in actual days, discounted from the day it is paid."""
    value = ql.CashFlows.npv(leg, ql.YieldTermStructureHandle(discount), False, today, today)
    for coupon in map(ql.as_coupon, leg):
        start, end = coupon.accrualStartDate(), coupon.accrualEndDate()
        if start < today < coupon.date():
            value -= coupon.amount() * min(1, (today - start) / (end - start)) * discount.discount(coupon.date())
    return value


def case(rng: random.Random, number: int) -> dict[str, Any]:
    start = CALENDAR.adjust(ql.Date(rng.randint(1, 24), rng.randint(1, 12), 2024))
    end = start + ql.Period(rng.randint(3, 10), ql.Years)
    today = CALENDAR.adjust(start + rng.randint(5, 700))
    ql.Settings.instance().evaluationDate = today
    level, months = rng.uniform(-0.005, 0.05), rng.choice((3, 6))
    (ois_factors, ois), (term_factors, term) = random_curve(rng, today, level), random_curve(rng, today, level + 0.004)
    index = ql.Euribor(ql.Period(months, ql.Months), ql.YieldTermStructureHandle(term))
    rate, spread, fixing = (round(rng.uniform(0, top), 5) for top in (0.06, 0.02, 0.05))

    def schedule(tenor: ql.Period, roll: int) -> ql.Schedule:
        return ql.Schedule(start, end, tenor, CALENDAR, roll, roll, ql.DateGeneration.Backward, False)

    def floating(margin: float) -> ql.Leg:
        dates = schedule(index.tenor(), ql.ModifiedFollowing)
        return ql.IborLeg([NOTIONAL], dates, index, ql.Actual360(), spreads=[margin], withIndexedCoupons=True)

    year = ql.Period(1, ql.Years)
    coupons = ql.FixedRateLeg(schedule(year, ql.Unadjusted), ql.ActualActual(ql.ActualActual.ISMA), [NOTIONAL], [rate])
    fixed = ql.FixedRateLeg(
        schedule(year, ql.ModifiedFollowing), ql.Thirty360(ql.Thirty360.BondBasis), [NOTIONAL], [rate]
    )
    fixed_on = [ql.as_floating_rate_coupon(flow).fixingDate() for flow in floating(0) if flow.date() > today]
    fixings = {day.ISO(): fixing for day in fixed_on if day <= today}
    index.clearFixings()
    for day in fixings:
        index.addFixing(ql.DateParser.parseISO(day), fixing)

    expected = {}
    for name, curve in (("single_curve", term), ("ois", ois)):
        principal = NOTIONAL * (curve.discount(coupons[-1].date()) - 1)
        bare, with_spread = (clean_value(floating(margin), today, curve) for margin in (0, spread))
        expected[f"/dates/0/{name}/bond"] = clean_value(coupons, today, curve) + principal
        expected[f"/dates/0/{name}/swap"] = bare - clean_value(fixed, today, curve)
        expected[f"/dates/0/{name}/spread"] = with_spread - bare
    name = f"EUR-EURIBOR-{months}M"
    terms = {"notional": NOTIONAL, "fixed_rate": rate, "start": start.ISO(), "end": end.ISO()}
    curves = {"EUR-ESTR": {"discount_factors": ois_factors}, name: {"discount_factors": term_factors}}
    body = {
        "markets": [{"as_of": today.ISO(), "curves": curves, "fixings": {name: fixings}}],
        "bond": {"type": "bond", "currency": "EUR", "side": "long", **terms},
        "swap": {"type": "swap", "index": name, "side": "pay_fixed", "spread": spread, **terms},
    }
    expect = [{"pointer": key, "value": round(value, 7), "tolerance": 1e-6} for key, value in expected.items()]
    return {"name": f"hedge {number}", "path": "/v1/hedge/effectiveness", "body": body, "expect": expect}


def main() -> None:
    rng = random.Random(63)
    lines = ",\n".join(json.dumps(case(rng, number), separators=(",", ":")) for number in range(40))
    (Path(__file__).parents[1] / "cases" / "hedge.json").write_text(f"[\n{lines}\n]\n")


if __name__ == "__main__":
    main()

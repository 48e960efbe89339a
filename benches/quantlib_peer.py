"""Time QuantLib on the first cases of tests/cases/curves.json and cds.json, and print the medians in seconds as JSON.

Each answer is checked against the case, so both sides are timed on the same work.
"""

import json
import statistics
import timeit
from collections.abc import Callable
from pathlib import Path
from typing import Any

import QuantLib as ql

Json = dict[str, Any]
CASES = Path(__file__).parent.parent / "tests/cases"


def build_curves(body: Json) -> float:
    today, curves = ql.DateParser.parseISO(body["market"]["as_of"]), body["market"]["curves"]
    estr, euribor, day_count = ql.Estr(), ql.Euribor6M(), ql.Actual365Fixed()
    swaps = [
        ql.OISRateHelper(2, ql.Period(q["tenor"]), q["rate"], estr, paymentLag=1) for q in curves["EUR-ESTR"]["quotes"]
    ]
    discount = ql.YieldTermStructureHandle(ql.PiecewiseLogLinearDiscount(today, swaps, day_count))

    def helper(quote: Json) -> Any:
        if quote["type"] == "deposit":
            return ql.DepositRateHelper(quote["rate"], euribor)
        if quote["type"] == "fra":
            return ql.FraRateHelper(quote["rate"], ql.Period(quote["start"]), euribor)
        fixed = (ql.TARGET(), ql.Annual, ql.ModifiedFollowing, ql.Thirty360(ql.Thirty360.BondBasis))
        return ql.SwapRateHelper(
            quote["rate"], ql.Period(quote["tenor"]), *fixed, euribor, ql.QuoteHandle(), ql.Period("0D"), discount
        )

    curve = ql.PiecewiseLogLinearDiscount(today, [helper(q) for q in curves["EUR-EURIBOR-6M"]["quotes"]], day_count)
    return float(curve.discount(ql.DateParser.parseISO(body["dates"][-1])))


def convert_cds(body: Json) -> float:
    today, day_count = ql.DateParser.parseISO(body["market"]["as_of"]), ql.Actual365Fixed()
    [curve] = body["market"]["curves"].values()
    discount = ql.YieldTermStructureHandle(ql.FlatForward(today, curve["flat_rate"], day_count))
    maturity = ql.cdsMaturity(today, ql.Period(body["tenor"]), ql.DateGeneration.CDS2015)
    rolls = (ql.WeekendsOnly(), ql.Following, ql.Unadjusted, ql.DateGeneration.CDS2015, False)
    schedule = ql.Schedule(today, maturity, ql.Period("3M"), *rolls)

    def contract(coupon: float) -> Any:
        terms = (
            ql.Following,
            ql.Actual360(),
            True,
            True,
            today,
            ql.Date(),
            ql.FaceValueClaim(),
            ql.Actual360(True),
            True,
            today,
        )
        return ql.CreditDefaultSwap(ql.Protection.Buyer, body["notional"], 0.0, coupon, schedule, *terms)

    isda = ql.CreditDefaultSwap.ISDA
    hazard = contract(body["quoted_spread"]).impliedHazardRate(0.0, discount, day_count, body["recovery"], 1e-10, isda)
    credit = ql.FlatHazardRate(today, ql.QuoteHandle(ql.SimpleQuote(hazard)), day_count)
    trade = contract(body["coupon"])
    trade.setPricingEngine(
        ql.IsdaCdsEngine(ql.DefaultProbabilityTermStructureHandle(credit), body["recovery"], discount)
    )
    return float(trade.fairUpfront())


def timed(name: str, work: Callable[[Json], float], check: int) -> float:
    case = json.loads((CASES / name).read_text())[0]
    ql.Settings.instance().evaluationDate = ql.DateParser.parseISO(case["body"]["market"]["as_of"])
    got, wanted = work(case["body"]), case["expect"][check]
    if abs(got - wanted["value"]) > wanted["tolerance"]:
        raise ValueError(f"{name}: got {got}, want {wanted}")
    return statistics.median(timeit.repeat(lambda: work(case["body"]), number=1, repeat=200))


if __name__ == "__main__":
    ql.IborCoupon.createIndexedCoupons()
    print(
        json.dumps(
            {
                "curve_building": timed("curves.json", build_curves, -1),
                "cds_conversion": timed("cds.json", convert_cds, 1),
            }
        )
    )

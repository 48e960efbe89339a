"""Write tests/cases/inflation.json: inflation curves, swaps, indexed legs and linkers, by QuantLib.

Markets and terms are drawn from a fixed seed. Pass a count to draw more markets than the committed file holds.
"""

import json
import random
import sys
from pathlib import Path
from typing import Any

import QuantLib as ql

Json = dict[str, Any]

ACT365, BOND_BASIS, MF = ql.Actual365Fixed(), ql.Thirty360(ql.Thirty360.BondBasis), ql.ModifiedFollowing
NOTIONAL, TENORS = 1e7, (1, 2, 3, 5, 7, 10, 15, 20)
# Name, overnight index, calendar, spot lag, months of lag, and how a date reads the index.
INDICES = (
    ("EUR-HICPXT", "EUR-ESTR", ql.TARGET(), 2, 3, ql.CPI.Flat),
    ("EUR-FRCPI", "EUR-ESTR", ql.TARGET(), 2, 3, ql.CPI.Linear),
    ("GBP-RPI", "GBP-SONIA", ql.UnitedKingdom(), 0, 2, ql.CPI.Flat),
    ("USD-CPI", "USD-SOFR", ql.UnitedStates(ql.UnitedStates.FederalReserve), 2, 3, ql.CPI.Linear),
    ("ZAR-CPI", "ZAR-ZARONIA", ql.SouthAfrica(), 0, 4, ql.CPI.Linear),
)


def years(count: int) -> ql.Period:
    return ql.Period(count, ql.Years)


def check(pointer: str, value: float, tolerance: float) -> Json:
    return {"pointer": pointer, "value": value, "tolerance": tolerance}


class Market:
    """A random inflation curve, held both as QuantLib objects and as a request's market."""

    def __init__(self, rng: random.Random, number: int) -> None:
        self.name, overnight, self.calendar, spot_lag, lag, self.reading = INDICES[number % len(INDICES)]
        self.rng, self.lag = rng, ql.Period(lag, ql.Months)
        self.today = self.calendar.adjust(ql.Date(rng.randint(5, 14), rng.choice((1, 2, 7, 10, 11)), 2026))
        self.spot = self.calendar.advance(self.today, spot_lag, ql.Days)
        ql.Settings.instance().evaluationDate = self.today
        ql.IndexManager.instance().clearHistories()
        rate, handle = round(rng.uniform(0.01, 0.05), 4), ql.RelinkableZeroInflationTermStructureHandle()
        self.discount = ql.YieldTermStructureHandle(ql.FlatForward(self.today, rate, ACT365))
        region, month = ql.CustomRegion("Anywhere", "XX"), ql.Period(1, ql.Months)
        self.index = ql.ZeroInflationIndex(self.name, region, False, ql.Monthly, month, ql.EURCurrency(), handle)
        last, level, fixings = ql.Date(1, self.today.month(), 2026) - ql.Period(2, ql.Months), 120.0, {}
        for back in range(30, -1, -1):
            date, level = last - ql.Period(back, ql.Months), round(level * rng.uniform(0.997, 1.008), 2)
            self.index.addFixing(date, level)
            fixings[date.ISO()] = level
        factors = [round(rng.uniform(0.994, 1.006), 5) for _ in range(12)]
        rates = [round(0.02 + 0.0003 * tenor + rng.uniform(-0.002, 0.002), 5) for tenor in TENORS]
        # Each pillar is the last month that its swap reads, as ours is. By default QuantLib takes the nearer month.
        terms = (self.calendar, MF, BOND_BASIS, self.index, self.reading, ql.Pillar.MaturityDate)
        # QuantLib's quoted swaps start on its evaluation date, so it stands on the spot date while the curve is built.
        ql.Settings.instance().evaluationDate = self.spot
        helpers = [
            ql.ZeroCouponInflationSwapHelper(ql.makeQuoteHandle(quote), self.lag, self.spot + years(tenor), *terms)
            for tenor, quote in zip(TENORS, rates, strict=True)
        ]
        seasonality = ql.MultiplicativePriceSeasonality(ql.Date(1, 1, 2020), ql.Monthly, factors)
        nodes = ql.PiecewiseZeroInflation(self.today, last, ql.Monthly, ACT365, helpers, seasonality, 1e-14).nodes()
        ql.Settings.instance().evaluationDate = self.today
        handle.linkTo(ql.ZeroInflationCurve(self.today, *zip(*nodes, strict=True), ql.Monthly, ACT365, seasonality))
        quotes = [{"tenor": f"{tenor}Y", "rate": quote} for tenor, quote in zip(TENORS, rates, strict=True)]
        self.json: Json = {
            "as_of": self.today.ISO(),
            "curves": {overnight: {"flat_rate": rate}},
            "fixings": {self.name: fixings},
            "inflation": {self.name: {"quotes": quotes, "seasonality": factors, "interpolation": "linear_zero"}},
        }

    def level(self, date: ql.Date) -> float:
        return float(ql.CPI.laggedFixing(self.index, date, self.lag, self.reading))

    def term(self) -> tuple[ql.Date, ql.Date]:
        start = self.today + self.rng.randint(-400, 500)
        return start, start + years(self.rng.randint(2, 17))

    def schedule(self, start: ql.Date, end: ql.Date, months: int) -> ql.Schedule:
        period, rule = ql.Period(months, ql.Months), ql.DateGeneration.Backward
        return ql.Schedule(start, end, period, self.calendar, ql.Unadjusted, ql.Unadjusted, rule, False)

    def npv(self, leg: Any) -> float:
        return float(ql.CashFlows.npv(leg, self.discount, False))

    def swap(self, start: ql.Date, end: ql.Date, rate: float) -> Json:
        terms = {"index": self.name, "notional": NOTIONAL, "side": "pay_fixed", "fixed_rate": rate}
        return {"type": "inflation_swap", **terms, "start": start.ISO(), "end": end.ISO()}

    def zero_coupon(self) -> tuple[Json, float]:
        (start, end), rate = self.term(), round(self.rng.uniform(0.01, 0.04), 4)
        terms = (self.calendar, MF, BOND_BASIS, rate, self.index, self.lag, self.reading)
        # QuantLib's receiver receives inflation.
        swap = ql.ZeroCouponInflationSwap(ql.Swap.Receiver, NOTIONAL, start, end, *terms)
        swap.setPricingEngine(ql.DiscountingSwapEngine(self.discount))
        return self.swap(start, end, rate), swap.NPV()

    def year_on_year(self) -> tuple[Json, float]:
        """QuantLib's own year-on-year swap needs a curve of its own, so this takes ratios of QuantLib's levels."""
        (start, end), rate = self.term(), round(self.rng.uniform(0.01, 0.04), 4)
        flows = [
            ql.SimpleCashFlow(
                NOTIONAL * (self.level(date) / self.level(date - years(1)) - 1 - rate), self.calendar.adjust(date, MF)
            )
            for date in list(self.schedule(start, end, 12))[1:]
        ]
        return {**self.swap(start, end, rate), "payoff": "year_on_year"}, self.npv(flows)

    def indexed_flows(self, start: ql.Date, end: ql.Date, base: float, coupon: float, **terms: Any) -> Any:
        schedule = self.schedule(start, end, 6)
        terms = {"paymentDayCounter": BOND_BASIS, "observationInterpolation": self.reading, "lag": self.lag, **terms}
        lag = terms.pop("lag")
        return ql.CPILeg([NOTIONAL], schedule, self.index, base, lag, fixedRates=[coupon], growthOnly=False, **terms)

    def indexed(self) -> tuple[Json, float]:
        (start, end), base, coupon = self.term(), round(self.rng.uniform(100, 125), 3), 0.0125
        leg = {
            "side": "receive",
            "notional": NOTIONAL,
            "fixed_rate": coupon,
            "start": start.ISO(),
            "end": end.ISO(),
            "inflation": {"index": self.name, "payoff": "indexed", "base_index": base},
            "conventions": {
                "frequency": "6M",
                "notional_exchange": {"initial": False, "intermediate": False, "final": True},
            },
        }
        flows = self.indexed_flows(start, end, base, coupon, paymentConvention=MF)
        return {"type": "legs", "legs": [leg]}, self.npv(flows)

    def linker(self) -> Json:
        """With no spread over the discount curve, the invoice is the value of the flows on the settlement date."""
        end, base = self.today + years(8) + self.rng.randint(20, 100), 110.0
        lag = max(self.lag, ql.Period(3, ql.Months))
        flows = self.indexed_flows(end - years(9), end, base, 0.01, observationInterpolation=ql.CPI.Linear, lag=lag)
        settlement = self.calendar.advance(self.today, 2, ql.Days)
        ratio = ql.CPI.laggedFixing(self.index, settlement, lag, ql.CPI.Linear) / base
        value = ql.CashFlows.npv(flows, self.discount, False, settlement, settlement)
        bond = {"coupon": 0.01, "maturity": end.ISO(), "frequency": "6M", "day_count": "30/360", "settlement_days": 2}
        bond["inflation"] = {"index": self.name, "index_ratio": ratio}
        body = {"market": self.json, "index": next(iter(self.json["curves"])), "bond": bond, "z_spread": 0}
        expect = [check("/dirty_price", 100 * value / NOTIONAL / ratio, 1e-8)]
        return {"name": f"{self.name} linker", "path": "/v1/asw/convert", "body": body, "expect": expect}

    def cases(self) -> list[Json]:
        dates = [self.today + self.rng.randint(0, 7000) for _ in range(12)]
        levels = [check(f"/inflation/{self.name}/points/{i}/level", self.level(d), 1e-8) for i, d in enumerate(dates)]
        priced = [price() for price in (self.zero_coupon, self.year_on_year, self.indexed) for _ in range(3)]
        values = [check(f"/trades/{i}/npv", npv, 1e-3) for i, (_, npv) in enumerate(priced)]
        build = {"market": self.json, "dates": [date.ISO() for date in dates]}
        trades = {"market": self.json, "trades": [trade for trade, _ in priced]}
        return [
            {"name": f"{self.name} levels", "path": "/v1/curves/build", "body": build, "expect": levels},
            {"name": f"{self.name} trades", "path": "/v1/price", "body": trades, "expect": values},
            self.linker(),
        ]


def main() -> None:
    rng, count = random.Random(1), int(sys.argv[1]) if len(sys.argv) > 1 else len(INDICES)
    cases = [case for number in range(count) for case in Market(rng, number).cases()]
    text = "[\n" + ",\n".join(json.dumps(case, separators=(",", ":")) for case in cases) + "\n]\n"
    (Path(__file__).parent.parent / "cases/inflation.json").write_text(text)


if __name__ == "__main__":
    main()

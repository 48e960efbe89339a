"""Write tests/cases/trades.json and tests/cases/exposures.json: every kind of trade, and exposures, by QuantLib.

Markets and terms are drawn from a fixed seed. Pass a count to draw more markets than the committed files hold.
"""

import json
import math
import random
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import QuantLib as ql

Json = dict[str, Any]
Priced = tuple[Json, dict[str, float]]

ACT365, ACT360, BOND_BASIS = ql.Actual365Fixed(), ql.Actual360(), ql.Thirty360(ql.Thirty360.BondBasis)
TARGET, MF = ql.TARGET(), ql.ModifiedFollowing
FX_CALENDAR = ql.JointCalendar(TARGET, ql.UnitedStates(ql.UnitedStates.FederalReserve))
NOTIONAL = 1e7


class Market:
    """Random curves, held both as QuantLib objects and as a request's market."""

    def __init__(self, rng: random.Random) -> None:
        self.rng = rng
        self.today = FX_CALENDAR.adjust(ql.Date(5, rng.randint(1, 12), rng.randint(2024, 2030)) + rng.randint(0, 12))
        ql.Settings.instance().evaluationDate = self.today
        ql.IndexManager.instance().clearHistories()
        self.json: Json = {"as_of": self.today.ISO(), "curves": {}, "fixings": {}, "fx": {"EURUSD": 1.1}}
        level = rng.uniform(0.005, 0.04)
        self.eur, self.usd = self.curve("EUR-ESTR", level), self.curve("USD-SOFR", level + 0.015)
        self.estr, self.sofr = ql.Estr(self.eur), ql.Sofr(self.usd)
        self.six = ql.Euribor6M(self.curve("EUR-EURIBOR-6M", level + 0.003))
        self.three = ql.Euribor3M(self.curve("EUR-EURIBOR-3M", level + 0.002))
        self.spot = FX_CALENDAR.adjust(TARGET.advance(self.today, 2, ql.Days))
        self.usd_per_eur = 1.1 * self.usd.discount(self.spot) / self.eur.discount(self.spot)

    def curve(self, name: str, level: float) -> ql.YieldTermStructureHandle:
        years = (1, 3, 10, 25)
        dates = [self.today + ql.Period(n, ql.Years) for n in years]
        factors = [round(math.exp(-(level + 0.0004 * n + self.rng.uniform(0, 0.002)) * n), 8) for n in years]
        points = [{"date": date.ISO(), "value": factor} for date, factor in zip(dates, factors, strict=True)]
        self.json["curves"][name] = {"discount_factors": points}
        return ql.YieldTermStructureHandle(ql.DiscountCurve([self.today, *dates], [1.0, *factors], ACT365))

    def fix(self, name: str, index: ql.IborIndex, date: ql.Date) -> None:
        rate = self.json["fixings"].setdefault(name, {}).setdefault(date.ISO(), round(self.rng.uniform(0.01, 0.03), 5))
        index.addFixing(date, rate)

    def seasoned(self, name: str, index: ql.IborIndex, dates: ql.Schedule) -> ql.Schedule:
        for fixing in (index.fixingDate(start) for start in dates):
            if fixing < self.today:
                self.fix(name, index, fixing)
        return dates

    def term(self, earliest: int) -> tuple[ql.Date, ql.Date]:
        start = self.today + self.rng.randint(earliest, 400)
        return start, start + self.rng.randint(800, 4000)

    def value(self, leg: Any, curve: ql.YieldTermStructureHandle) -> float:
        return float(ql.CashFlows.npv(leg, curve, False))


def schedule(term: tuple[ql.Date, ql.Date], tenor: str, calendar: ql.Calendar = TARGET, **rule: int) -> ql.Schedule:
    roll = rule.get("roll", MF)
    return ql.Schedule(
        *term, ql.Period(tenor), calendar, roll, roll, rule.get("rule", ql.DateGeneration.Backward), False
    )


def dated(term: tuple[ql.Date, ql.Date]) -> Json:
    return {"start": term[0].ISO(), "end": term[1].ISO()}


def swaps(m: Market) -> Iterator[Priced]:
    base = {"type": "swap", "notional": NOTIONAL, "side": "receive_fixed", "fixed_rate": 0.025}
    term = m.term(-300)
    floating = ql.IborLeg([NOTIONAL], m.seasoned("EUR-EURIBOR-6M", m.six, schedule(term, "6M")), m.six, spreads=[0.002])
    fixed = m.value(ql.FixedRateLeg(schedule(term, "1Y"), BOND_BASIS, [NOTIONAL], [0.025]), m.eur)
    paid = m.value(floating, m.eur)
    trade = base | dated(term) | {"id": "stub and spread", "index": "EUR-EURIBOR-6M", "spread": "20bp"}
    yield trade, {"npv": fixed - paid, "par_rate": 0.025 * paid / fixed}

    term, forward = m.term(10), ql.DateGeneration.Forward
    years, quarters = schedule(term, "1Y", rule=forward), schedule(term, "3M", rule=forward)
    amounts = [NOTIONAL * 0.9**year for year in range(len(years) - 1)]
    steps = [{"date": (term[0] + ql.Period(n, ql.Years)).ISO(), "notional": amounts[n]} for n in range(1, len(amounts))]
    fixed = m.value(ql.FixedRateLeg(years, ACT365, amounts, [0.025]), m.eur)
    paid = m.value(ql.IborLeg([amounts[n // 4] for n in range(len(quarters) - 1)], quarters, m.three), m.eur)
    overrides = {"fixed_leg": {"day_count": "ACT/365F", "stub": "short_last"}, "floating_leg": {"stub": "short_last"}}
    trade = base | dated(term) | overrides | {"id": "amortising", "index": "EUR-EURIBOR-3M", "notional_schedule": steps}
    yield trade, {"npv": fixed - paid, "par_rate": 0.025 * paid / fixed}

    start = TARGET.adjust(m.today - m.rng.randint(3, 12))
    term = (start, start + 1500)
    for day in filter(TARGET.isBusinessDay, (start + n for n in range(m.today - start))):
        m.fix("EUR-ESTR", m.estr, day)
    ois = ql.OvernightIndexedSwap(ql.Swap.Receiver, NOTIONAL, schedule(term, "1Y"), 0.025, ACT360, m.estr, 0.001, 1)
    ois.setPricingEngine(ql.DiscountingSwapEngine(m.eur))
    trade = base | dated(term) | {"id": "seasoned OIS", "index": "EUR-ESTR", "spread": 0.001}
    yield trade, {"npv": ois.NPV(), "par_rate": ois.fairRate()}

    start = TARGET.adjust(m.term(10)[0], MF)
    fra = ql.ForwardRateAgreement(m.six, start, ql.Position.Short, 0.025, NOTIONAL, m.eur)
    trade = base | {"id": "FRA", "type": "fra", "index": "EUR-EURIBOR-6M", "start": start.ISO()}
    yield trade, {"npv": fra.NPV(), "par_rate": fra.forwardRate().rate()}

    term = m.term(10)
    legs = [
        ql.IborLeg([NOTIONAL], schedule(term, "3M"), m.three, spreads=[0.001]),
        ql.IborLeg([NOTIONAL], schedule(term, "6M"), m.six),
    ]
    npv = m.value(legs[0], m.eur) - m.value(legs[1], m.eur)
    indices = {"index": "EUR-EURIBOR-3M", "versus": "EUR-EURIBOR-6M", "side": "receive", "spread": 0.001}
    trade = {"id": "basis", "type": "basis_swap", "notional": NOTIONAL} | indices | dated(term)
    yield trade, {"npv": npv, "par_spread": 0.001 - 1e-4 * npv / ql.CashFlows.bps(legs[0], m.eur, False)}


def debt(m: Market) -> Iterator[Priced]:
    term = m.term(-300)
    term = (m.today - 200, term[1])
    dates = schedule(term, "1Y", roll=ql.Unadjusted)
    bond = ql.FixedRateBond(0, NOTIONAL, dates, [0.04], ql.ActualActual(ql.ActualActual.ISMA))
    trade = {"id": "bond", "type": "bond", "currency": "EUR", "notional": NOTIONAL, "side": "long", "fixed_rate": 0.04}
    yield trade | dated(term), {"npv": m.value(bond.cashflows(), m.eur)}

    term = m.term(10)
    dates = schedule(term, "3M")
    note = ql.FloatingRateBond(0, NOTIONAL, dates, m.three, ACT360, MF, spreads=[0.01])
    trade = {
        "id": "loan",
        "type": "loan",
        "index": "EUR-EURIBOR-3M",
        "notional": NOTIONAL,
        "side": "borrow",
        "spread": 0.01,
    }
    yield trade | dated(term), {"npv": NOTIONAL * m.eur.discount(dates[0]) - m.value(note.cashflows(), m.eur)}

    trade = {"id": "cash", "type": "cashflow", "currency": "USD", "amount": -NOTIONAL, "date": term[1].ISO()}
    yield trade, {"npv": -NOTIONAL * m.usd.discount(term[1])}


def currencies(m: Market) -> Iterator[Priced]:
    def exchange(date: ql.Date, dollars: float) -> float:
        return float(NOTIONAL * m.eur.discount(date) - dollars * m.usd.discount(date) / m.usd_per_eur)

    term = m.term(10)
    euros, dollars = {"currency": "EUR", "amount": NOTIONAL}, {"currency": "USD", "amount": 1.15e7}
    near, far = (
        {"buy": euros, "sell": dollars, "date": term[0].ISO()},
        {"buy": dollars, "sell": euros, "date": term[1].ISO()},
    )
    yield {"id": "forward", "type": "fx_forward"} | near, {"npv": exchange(term[0], 1.15e7)}
    yield (
        {"id": "FX swap", "type": "fx_swap", "near": near, "far": far},
        {"npv": exchange(term[0], 1.15e7) - exchange(term[1], 1.15e7)},
    )

    quarters, years = schedule(term, "3M", FX_CALENDAR), schedule(term, "1Y", FX_CALENDAR)
    interest = m.value(ql.IborLeg([NOTIONAL], quarters, m.three, spreads=[-0.002]), m.eur)
    interest -= m.value(ql.FixedRateLeg(years, ACT360, [1.1e7], [0.04]), m.usd) / m.usd_per_eur
    receive = {"currency": "EUR", "notional": NOTIONAL, "index": "EUR-EURIBOR-3M", "spread": -0.002}
    trade = {
        "id": "xccy",
        "type": "cross_currency_swap",
        "receive": receive,
        "pay": {"currency": "USD", "notional": 1.1e7, "fixed_rate": 0.04},
    }
    yield trade | dated(term), {"npv": interest - exchange(years[0], 1.1e7) + exchange(years[len(years) - 1], 1.1e7)}


def black_scholes(
    m: Market, spot: float, foreign: Any, domestic: Any, volatility: float
) -> ql.BlackScholesMertonProcess:
    surface = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(m.today, TARGET, volatility, ACT365))
    return ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(spot)), foreign, domestic, surface)


def asset_options(m: Market) -> Iterator[Priced]:
    """The share's rate is Hull-White and correlated with it. The FX option's rates hold still."""
    expiry, dividends = m.term(10)[1], ql.YieldTermStructureHandle(ql.FlatForward(m.today, 0.02, ACT365))
    m.json["equities"] = {"SHARE": {"currency": "GBP", "spot": 100, "dividend_yield": 0.02}}
    m.json["model"] = {
        "rates": {"GBP": {"type": "hull_white", "mean_reversion": 0.05, "volatility": 0.012}},
        "equities": {"SHARE": {"volatility": 0.25}},
        "fx": {"USDEUR": {"volatility": 0.09}},
        "correlations": [{"between": ["SHARE", "GBP"], "value": -0.4}],
    }
    gbp = m.curve("GBP-SONIA", 0.03)
    option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Call, 110), ql.EuropeanExercise(expiry))
    process = black_scholes(m, 100, dividends, gbp, 0.25)
    option.setPricingEngine(ql.AnalyticBSMHullWhiteEngine(-0.4, process, ql.HullWhite(gbp, 0.05, 0.012)))
    share = {"underlying": "SHARE", "strike": 110, "quantity": 1e5}
    yield (
        share | {"id": "call", "type": "equity_option", "right": "call", "expiry": expiry.ISO()},
        {"npv": 1e5 * option.NPV()},
    )
    forward = 100 * dividends.discount(expiry) - 110 * gbp.discount(expiry)
    yield share | {"id": "shares", "type": "equity_forward", "date": expiry.ISO()}, {"npv": 1e5 * forward}

    option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, 1.2), ql.EuropeanExercise(expiry))
    option.setPricingEngine(ql.AnalyticEuropeanEngine(black_scholes(m, m.usd_per_eur, m.eur, m.usd, 0.09)))
    trade = {"id": "put", "type": "fx_option", "pair": "EURUSD", "right": "put", "strike": 1.2, "quantity": -NOTIONAL}
    yield trade | {"expiry": expiry.ISO(), "delivery": expiry.ISO()}, {"npv": -NOTIONAL * option.NPV()}


def case(name: str, path: str, body: Json, checks: list[tuple[str, float, float]]) -> Json:
    expect = [{"pointer": pointer, "value": value, "tolerance": tolerance} for pointer, value, tolerance in checks]
    return {"name": name, "source": f"QuantLib {ql.__version__}", "path": path, "body": body, "expect": expect}


def price_case(name: str, market: Json, priced: list[Priced]) -> Json:
    """Values to a hundredth on ten million, and rates to 1e-10."""
    checks = [
        (f"/trades/{i}/{field}", value, 0.01 if field == "npv" else 1e-10)
        for i, (_, figures) in enumerate(priced)
        for field, value in figures.items()
    ]
    return case(name, "/v1/price", {"market": market, "trades": [trade for trade, _ in priced]}, checks)


class OneCurve:
    """Hull-White on one curve, with periods of 26 weeks so that accrual and index dates always agree."""

    def __init__(self, rng: random.Random) -> None:
        m = Market(rng)
        self.today, self.curve = m.today, m.eur
        speed, volatility = round(rng.uniform(0.01, 0.1), 3), round(rng.uniform(0.005, 0.015), 4)
        self.model = ql.HullWhite(m.eur, speed, volatility)
        self.index = ql.IborIndex(
            "RATE", ql.Period("26W"), 0, ql.EURCurrency(), ql.WeekendsOnly(), MF, False, ACT360, m.eur
        )
        definition = {"currency": "EUR", "tenor": "26W", "calendar": "WEEKENDS", "spot_lag": 0, "day_count": "ACT/360"}
        self.json = {
            "as_of": m.today.ISO(),
            "indices": {"RATE": definition | {"fixed_frequency": "26W", "fixed_day_count": "ACT/360"}},
            "curves": {"RATE": m.json["curves"]["EUR-ESTR"]},
            "credit": {"THEM": {"currency": "EUR", "recovery": 0.4, "hazard_rate": 0.02}},
            "model": {"rates": {"EUR": {"type": "hull_white", "mean_reversion": speed, "volatility": volatility}}},
        }
        self.strike = round(m.eur.zeroRate(7.0, ql.Continuous).rate() + rng.uniform(-0.003, 0.003), 4)

    def reset(self, number: int) -> ql.Date:
        return self.today + 182 * number

    def periods(self, first: int) -> ql.Schedule:
        return ql.Schedule([self.reset(n) for n in range(first, 21)])

    def swaption(self, first: int, side: int) -> float:
        """Jamshidian's sum of QuantLib's bond options. Its own engine solves to 1e-8, which is worth 0.07 here."""
        expiry = 182 * first / 365
        flows = [(182 * n / 365, self.strike * 182 / 360 + (n == 20)) for n in range(first + 1, 21)]

        def excess(rate: float) -> float:
            return float(sum(amount * self.model.discountBond(expiry, time, rate) for time, amount in flows) - 1)

        rate = ql.Brent().solve(excess, 1e-15, 0.03, 0.01)
        right = ql.Option.Put if side == ql.Swap.Payer else ql.Option.Call
        strikes = [(time, amount, self.model.discountBond(expiry, time, rate)) for time, amount in flows]
        return float(NOTIONAL * sum(a * self.model.discountBondOption(right, k, expiry, t) for t, a, k in strikes))

    def strip(self, kind: Any, first: int) -> float:
        strip = kind(ql.IborLeg([NOTIONAL], self.periods(first), self.index), [self.strike])
        strip.setPricingEngine(ql.AnalyticCapFloorEngine(self.model))
        return float(strip.NPV())

    def terms(self, first: int) -> Json:
        return {"index": "RATE", "notional": NOTIONAL, "start": self.reset(first).ISO(), "end": self.reset(20).ISO()}

    def options(self) -> list[Priced]:
        option = self.terms(6) | {"strike": self.strike}
        swaption = option | {"type": "swaption", "expiry": self.reset(6).ISO()}
        return [
            (option | {"type": "cap"}, {"npv": self.strip(ql.Cap, 6)}),
            (option | {"type": "floor", "position": "short"}, {"npv": -self.strip(ql.Floor, 6)}),
            (swaption | {"side": "pay_fixed"}, {"npv": self.swaption(6, ql.Swap.Payer)}),
            (swaption | {"side": "receive_fixed", "settlement": "cash"}, {"npv": self.swaption(6, ql.Swap.Receiver)}),
        ]

    def exposures(self, name: str) -> Json:
        """On a reset date a swap's exposures are swaptions, and a cap's is the cap that is left. To 0.3%."""
        resets = range(1, 20, 3)
        swap = self.terms(0) | {"type": "swap", "side": "pay_fixed", "fixed_rate": self.strike}
        cap = self.terms(1) | {"type": "cap", "strike": self.strike}
        sets = [{"counterparty": "THEM", "trades": [trade]} for trade in (swap, cap)]
        simulation = {"paths": 32768, "dates": [self.reset(n).ISO() for n in resets]}
        body = {"market": self.json, "currency": "EUR", "netting_sets": sets, "simulation": simulation}
        checks = [
            (f"/netting_sets/{number}/profile/{point}/{field}", value, 0.003 * value)
            for point, n in enumerate(resets, 1)
            for number, field, value in (
                (0, "discounted_epe", self.swaption(n, ql.Swap.Payer)),
                (0, "discounted_ene", self.swaption(n, ql.Swap.Receiver)),
                (1, "discounted_epe", self.strip(ql.Cap, n)),
            )
        ]
        return case(name, "/v1/xva", body, checks)


def main() -> None:
    ql.IborCoupon.createIndexedCoupons()
    rng, prices, exposures = random.Random(1), [], []
    for number in range(int(sys.argv[1]) if len(sys.argv) > 1 else 4):
        m = Market(rng)
        priced = [*swaps(m), *debt(m), *currencies(m), *asset_options(m)]
        prices.append(price_case(f"market {number}", m.json, priced))
        one = OneCurve(rng)
        prices.append(price_case(f"Hull-White {number}", one.json, one.options()))
        exposures.append(one.exposures(f"reset dates {number}"))
    for name, cases in (("trades", prices), ("exposures", exposures)):
        text = "[\n" + ",\n".join(json.dumps(entry, separators=(",", ":")) for entry in cases) + "\n]\n"
        (Path(__file__).parent.parent / f"cases/{name}.json").write_text(text)


if __name__ == "__main__":
    main()

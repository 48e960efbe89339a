"""Yields and spreads of random bonds from QuantLib: credit_bonds.py [ROUNDS FILE]."""

import itertools
import math
import random
from dataclasses import dataclass

import QuantLib as ql
from credit_markets import (
    ACT365,
    Json,
    case,
    flat_hazard,
    near,
    on_isda_engine,
    random_curve,
    random_day,
    standard_cds,
    write_cases,
)
from scipy.integrate import quad
from scipy.optimize import brentq

TARGET = ql.TARGET()
RECOVERY = 0.3
DAY_COUNTS = {
    "ACT/ACT ICMA": ql.ActualActual(ql.ActualActual.ISMA),
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30E/360": ql.Thirty360(ql.Thirty360.European),
    "ACT/365F": ACT365,
    "ACT/360": ql.Actual360(),
}


@dataclass
class Curves:
    today: ql.Date
    discount: ql.YieldTermStructureHandle
    euribor: ql.YieldTermStructureHandle


def random_terms(rng: random.Random, today: ql.Date) -> tuple[Json, ql.Schedule, list[float]]:
    """A bond's terms, with its schedule and the notional of each period."""
    months, days = rng.choice([3, 6, 12]), rng.choice([2, 2, 3])
    # One in three has a coupon close to settlement.
    maturity = today + rng.randint(200, 9000)
    if rng.random() < 1 / 3:
        maturity = today + rng.randint(-1, 14) + ql.Period(rng.randint(1, 20), ql.Years)
    terms: Json = {"coupon": rng.randint(0, 80) / 800, "frequency": f"{months}M", "settlement_days": days}
    terms["day_count"] = rng.choice(["ACT/ACT ICMA", *DAY_COUNTS])
    if rng.random() < 0.15:
        maturity, terms["end_of_month"] = ql.Date.endOfMonth(maturity), True
    elif maturity.dayOfMonth() > 28:
        # QuantLib counts a stub's notional periods from its own end, which drifts after a short month.
        maturity += 4
    terms["maturity"] = maturity.ISO()

    def schedule(issue: ql.Date, first: ql.Date | None = None) -> ql.Schedule:
        rules = (ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, "end_of_month" in terms)
        return ql.Schedule(issue, maturity, ql.Period(months, ql.Months), ql.NullCalendar(), *rules, first or ql.Date())

    dates = schedule(today - 800)
    if rng.random() < 0.35 and "end_of_month" not in terms:
        issue = today - rng.randint(0, 60)
        dates, terms["issue_date"] = schedule(issue), issue.ISO()
        if rng.random() < 0.5 and len(dates) > 3:
            dates, terms["first_coupon_date"] = schedule(issue, dates[2]), dates[2].ISO()
    notionals = [100.0] * (len(dates) - 1)
    if rng.random() < 0.25 and len(dates) > 4:
        repaid = sorted(rng.sample(range(1, len(dates) - 1), 2))
        terms["notional_schedule"] = [
            {"date": dates[i].ISO(), "notional": n} for i, n in zip(repaid, (70, 25), strict=True)
        ]
        notionals = [100.0 if i < repaid[0] else 70.0 if i < repaid[1] else 25.0 for i in range(len(notionals))]
    if rng.random() < 0.4:
        terms["ex_dividend_days"] = 7
    return terms, dates, notionals


def build(terms: Json, dates: ql.Schedule, notionals: list[float], roll: int) -> ql.Bond:
    ex_coupon = ql.Period(terms["ex_dividend_days"], ql.Days) if "ex_dividend_days" in terms else ql.Period()
    leg = ql.FixedRateLeg(
        *(dates, DAY_COUNTS[terms["day_count"]], notionals, [terms["coupon"]], roll),
        exCouponPeriod=ex_coupon,
        exCouponCalendar=TARGET,
        paymentCalendar=TARGET,
    )
    return ql.Bond(terms["settlement_days"], TARGET, dates[0], leg)


def payments(bond: ql.Bond) -> list[tuple[ql.Date, float]]:
    """What a buyer gets, per unit outstanding."""
    settlement = bond.settlementDate()

    def is_kept(flow: ql.CashFlow) -> bool:
        coupon = ql.as_coupon(flow)
        lost = coupon and coupon.exCouponDate() != ql.Date() and coupon.exCouponDate() <= settlement
        return flow.date() > settlement and not lost

    return [(flow.date(), flow.amount() / bond.notional(settlement)) for flow in bond.cashflows() if is_kept(flow)]


def yields(terms: Json, bond: ql.Bond, street: ql.Bond, clean: float, curves: Curves) -> Json:
    price, frequency = ql.BondPrice(clean, ql.BondPrice.Clean), ql.Period(terms["frequency"]).frequency()
    settlement, curve = bond.settlementDate(), curves.discount.currentLink()
    riskless = ql.BondPrice(ql.BondFunctions.cleanPrice(bond, curve), ql.BondPrice.Clean)

    def rate(of: ql.Bond, at: ql.BondPrice, *convention: object) -> float:
        return float(ql.BondFunctions.bondYield(of, at, *convention, settlement, 1e-14, 200))

    own = (DAY_COUNTS[terms["day_count"]], ql.Compounded, frequency)
    answer = {"street_yield": rate(street, price, *own)}
    # QuantLib cannot count ACT/ACT ICMA from the start of a long first coupon to a payment after its end,
    # and it counts the days by which a payment is late without the end-of-month rule.
    if not ({"first_coupon_date", "end_of_month"} & set(terms) and terms["day_count"] == "ACT/ACT ICMA"):
        answer["yield"] = rate(bond, price, *own)
    for prefix, compounding in (("", ql.Continuous), ("simple_", ql.Compounded)):
        convention = (ACT365, compounding, ql.Annual)
        answer[f"{prefix}z_spread"] = ql.BondFunctions.zSpread(bond, price, curve, *convention, settlement, 1e-14, 200)
        answer[f"{prefix}i_spread"] = rate(bond, price, *convention) - rate(bond, riskless, *convention)
    return answer


def floating_periods(bond: ql.Bond, dates: ql.Schedule, notionals: list[float], months: int) -> list[tuple]:
    """Each period's start, end and share of the principal at settlement. A repayment also ends a period."""
    settlement, roll = bond.settlementDate(), ql.ModifiedFollowing
    period = ql.Period(months, ql.Months)
    ends = set(
        ql.Schedule(settlement, dates[len(dates) - 1], period, TARGET, roll, roll, ql.DateGeneration.Backward, False)
    )
    steps = [
        (TARGET.adjust(dates[i], roll), notionals[i])
        for i in range(1, len(notionals))
        if notionals[i] != notionals[i - 1]
    ]
    ends |= {date for date, _ in steps if date > settlement}

    def share(start: ql.Date) -> float:
        return min([100.0] + [left for date, left in steps if date <= start]) / float(bond.notional(settlement))

    return [(start, end, share(start)) for start, end in itertools.pairwise(sorted(ends))]


def floating_flows(periods: list[tuple], forecast: ql.YieldTermStructureHandle, lag: int) -> list[tuple]:
    """Each period's payment date, interest, accrual of a spread of 1, and notional."""
    return [
        (
            TARGET.advance(end, lag, ql.Days),
            n * (forecast.discount(start) / forecast.discount(end) - 1),
            n * (end - start) / 360,
            n,
        )
        for start, end, n in periods
    ]


def asset_swaps_by_flows(bond: ql.Bond, flows: list[tuple], dirty: float, curves: Curves) -> Json:
    """For the bonds and indices that QuantLib's AssetSwap does not take: equation 3.27 on its dates and curves."""
    settlement = bond.settlementDate()

    def value(amounts: list[tuple[ql.Date, float]]) -> float:
        today = sum(amount * curves.discount.discount(date) for date, amount in amounts if date > settlement)
        return float(today / curves.discount.discount(settlement))

    principal = value([(flow.date(), flow.amount() / bond.notional(settlement)) for flow in bond.redemptions()])
    coupons = value(payments(bond)) - principal
    floating, annuity = (value([(flow[0], flow[column]) for flow in flows]) for column in (1, 2))
    return {
        "asw_spread": (1 - dirty + coupons - floating) / annuity,
        "market_value_asw_spread": (coupons + (1 - dirty) * principal - dirty * floating) / (dirty * annuity),
    }


def asset_swaps(bond: ql.Bond, periods: list[tuple], clean: float, curves: Curves) -> Json:
    schedule = ql.Schedule([periods[0][0]] + [end for _, end, _ in periods], TARGET, ql.Following)
    answer = {}
    for field, at_par in (("asw_spread", True), ("market_value_asw_spread", False)):
        swap = ql.AssetSwap(True, bond, clean, ql.Euribor6M(curves.euribor), 0.0, schedule, ql.Actual360(), at_par)
        swap.setPricingEngine(ql.DiscountingSwapEngine(curves.discount))
        answer[field] = swap.fairSpread()
    return answer


def risky_value(bond: ql.Bond, flows: list[tuple], covers: list[tuple], hazard: float, curves: Curves) -> float:
    """Amounts paid on survival, and recovery on each (date, notional outstanding up to it), by quadrature."""
    start = (bond.settlementDate() - curves.today) / 365

    def risky_discount(time: float) -> float:
        return float(
            curves.discount.discount(time) / curves.discount.discount(start) * math.exp(-hazard * (time - start))
        )

    value = sum(amount * risky_discount((date - curves.today) / 365) for date, amount in flows)
    times = [start] + [(date - curves.today) / 365 for date, _ in covers]
    for (begin, end), (_, cover) in zip(itertools.pairwise(times), covers, strict=True):
        kinks = [days / 365 for days in (109, 365, 1095, 2555, 5475) if begin < days / 365 < end]
        value += RECOVERY * cover * hazard * quad(risky_discount, begin, end, points=kinks or None)[0]
    return float(value)


def floater_spread(bond: ql.Bond, flows: list[tuple], hazard: float, curves: Curves) -> float:
    left = [flow[3] for flow in flows[1:]] + [0.0]
    note = [(pay, interest + n - after) for (pay, interest, _, n), after in zip(flows, left, strict=True)]
    value = risky_value(bond, note, [(flow[0], flow[3]) for flow in flows], hazard, curves)
    return (1 - value) / risky_value(bond, [(flow[0], flow[2]) for flow in flows], [], hazard, curves)


def cds_spread(maturity: ql.Date, hazard: float, curves: Curves) -> float:
    def value(coupon: float) -> float:
        cds = standard_cds(curves.today, maturity, coupon, "EUR")
        return float(on_isda_engine(cds, flat_hazard(curves.today, hazard), RECOVERY, curves.discount).NPV())

    return float(brentq(value, 1e-7, 2, xtol=1e-14))


def conversion(rng: random.Random, curves: Curves) -> tuple[Json, Json]:
    """A request for one bond, priced at a random hazard rate, and every measure of it."""
    terms, dates, notionals = random_terms(rng, curves.today)
    bond, street = (build(terms, dates, notionals, roll) for roll in (ql.Following, ql.Unadjusted))
    settlement, hazard = bond.settlementDate(), 10 ** rng.uniform(-3, -0.6)
    repaid = [flow.date() for flow in bond.redemptions() if flow.date() > settlement]
    covers = [(date, bond.notional(date - 1) / bond.notional(settlement)) for date in repaid]
    dirty = risky_value(bond, payments(bond), covers, hazard, curves)
    clean = 100 * dirty - bond.accruedAmount()
    if clean < 100 * RECOVERY + 5:
        return conversion(rng, curves)

    overnight = rng.random() < 0.3
    periods = floating_periods(bond, dates, notionals, 12 if overnight else 6)
    flows = floating_flows(periods, *((curves.discount, 1) if overnight else (curves.euribor, 0)))
    plain = not (overnight or {"notional_schedule", "ex_dividend_days"} & set(terms)) and periods[-1][1] == repaid[-1]
    answer = {"settlement": settlement.ISO(), "accrued": bond.accruedAmount(), "hazard_rate": hazard}
    answer |= yields(terms, bond, street, clean, curves)
    answer |= asset_swaps(bond, periods, clean, curves) if plain else asset_swaps_by_flows(bond, flows, dirty, curves)
    answer["risky_floater_spread"] = floater_spread(bond, flows, hazard, curves)
    answer["cds_spread"] = cds_spread(dates[len(dates) - 1], hazard, curves)
    return {"index": "EUR-ESTR" if overnight else "EUR-EURIBOR-6M", "bond": terms, "clean_price": clean}, answer


def bonds(rng: random.Random) -> Json:
    today, level = random_day(rng, TARGET), rng.uniform(-0.01, 0.06)
    (estr, discount), (euribor, forecast) = random_curve(rng, today, level), random_curve(rng, today, level + 0.003)
    conversions, expect = [conversion(rng, Curves(today, discount, forecast)) for _ in range(4)], []
    for i, (_, answer) in enumerate(conversions):
        expect.append({"pointer": f"/conversions/{i}/settlement", "value": answer.pop("settlement")})
        for field, value in answer.items():
            expect.append(near(f"/conversions/{i}/{field}", value, 1e-6 if field == "cds_spread" else 1e-10))
    market = {"as_of": today.ISO(), "curves": {"EUR-ESTR": estr, "EUR-EURIBOR-6M": euribor}}
    body = {"market": market, "recovery": RECOVERY, "conversions": [request for request, _ in conversions]}
    return case(f"bonds on {today.ISO()}", "/v1/asw/convert", body, expect)


if __name__ == "__main__":
    write_cases("credit_bonds", [bonds], 12)

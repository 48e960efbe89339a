"""CDS conversions, credit curves and seasoned trades from QuantLib's ISDA engine: credit_cds.py [ROUNDS FILE]."""

import random

import QuantLib as ql
from credit_markets import (
    ACT365,
    CDS_CALENDARS,
    WEEKDAYS,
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
from scipy.optimize import brentq

# QuantLib observes the last coupon on the eve of its payment, and the standard model at maturity.
# The two are the same day when the contract matures on a Sunday.
UPFRONT, UPFRONT_ON_A_SUNDAY = 5e-7, 1e-10
ISDA_INDICES = {
    "USD": ("USD-ISDA-SOFR", WEEKDAYS, ql.Actual360()),
    "EUR": ("EUR-ISDA-ESTR", WEEKDAYS, ql.Actual360()),
    "JPY": ("JPY-ISDA-TONA", ql.Japan(), ACT365),
}


def maturity_of(today: ql.Date, years: int) -> ql.Date:
    return ql.cdsMaturity(today, ql.Period(years, ql.Years), ql.DateGeneration.CDS2015)


def upfront(cds: ql.CreditDefaultSwap, discount: ql.YieldTermStructureHandle, currency: str) -> float:
    settled = CDS_CALENDARS.get(currency, WEEKDAYS).advance(cds.tradeDate(), 3, ql.Days)
    return float(cds.NPV() / discount.discount(settled))


def isda_overnight_curve(rng: random.Random, today: ql.Date, currency: str) -> tuple[Json, ql.DiscountCurve]:
    name, calendar, day_count = ISDA_INDICES[currency]
    index = ql.OvernightIndex("isda", 0, ql.USDCurrency(), calendar, day_count)
    level, quotes, helpers = rng.uniform(-0.005, 0.06), [], []
    for tenor in ("1M", "3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y", "15Y"):
        level = round(level + rng.uniform(-0.002, 0.002), 5)
        quotes.append({"type": "ois", "tenor": tenor, "rate": level})
        helpers.append(ql.OISRateHelper(2, ql.Period(tenor), level, index, endOfMonth=False))
    curve = ql.PiecewiseLogLinearDiscount(today, helpers, ACT365)
    dates = list(curve.dates())
    nodes = ql.DiscountCurve(dates, [curve.discount(date) for date in dates], ACT365)
    return {"index": name, "quotes": quotes}, nodes


def ticket(rng: random.Random, today: ql.Date, nodes: ql.DiscountCurve, currency: str) -> tuple[Json, Json]:
    years, coupon, recovery = rng.choice([1, 2, 3, 5, 7, 10]), rng.choice([0.01, 0.05]), rng.choice([0.2, 0.4])
    spread, maturity = round(10 ** rng.uniform(-3, -0.7), 6), maturity_of(today, years)
    forward = today + rng.randrange(2, maturity - today - 100) if rng.random() < 0.3 else None
    if forward and forward in nodes.dates():
        # QuantLib's protection leg passes over a pillar on the first day of protection.
        forward += 1
    discount = ql.YieldTermStructureHandle(nodes)

    def priced(running: float, hazard: float) -> ql.CreditDefaultSwap:
        contract = standard_cds(today, maturity, running, currency, forward)
        return on_isda_engine(contract, flat_hazard(today, hazard), recovery, discount)

    hazard = brentq(lambda rate: priced(spread, rate).NPV(), 1e-6, 5, xtol=1e-15)
    terms = {"coupon": coupon, "recovery": recovery, "quoted_spread": spread}
    terms |= {"start": forward.ISO(), "maturity": maturity.ISO()} if forward else {"tenor": f"{years}Y"}
    return terms, {"maturity": maturity.ISO(), "upfront": upfront(priced(coupon, hazard), discount, currency)}


def conversions(rng: random.Random) -> Json:
    currency = rng.choice(list(ISDA_INDICES))
    calendar = CDS_CALENDARS.get(currency, WEEKDAYS)
    today = random_day(rng, calendar)
    curve, nodes = isda_overnight_curve(rng, today, currency)
    tickets, expect = [ticket(rng, today, nodes, currency) for _ in range(5)], []
    for i, (_, answer) in enumerate(tickets):
        expect.append({"pointer": f"/conversions/{i}/maturity", "value": answer["maturity"]})
        maturity = ql.DateParser.parseISO(answer["maturity"])
        sunday = calendar.adjust(maturity) == maturity + 1
        expect.append(near(f"/conversions/{i}/upfront", answer["upfront"], UPFRONT_ON_A_SUNDAY if sunday else UPFRONT))
    market = {"as_of": today.ISO(), "curves": {"ISDA": curve}}
    body = {"market": market, "currency": currency, "conversions": [terms for terms, _ in tickets]}
    return case(f"{currency} tickets on the overnight ISDA curve of {today.ISO()}", "/v1/cds/convert", body, expect)


def seasoned(rng: random.Random) -> Json:
    """Quotes of every kind are read off known hazard rates, so the trade's value tests the bootstrap too."""
    today = random_day(rng, WEEKDAYS)
    curve, discount = random_curve(rng, today, rng.uniform(-0.01, 0.07))
    level, years = 10 ** rng.uniform(-2.5, -0.8), [1, 3, 5, 10]
    rates = [level * rng.uniform(0.6, 1.6) for _ in years]
    credit = ql.HazardRateCurve([today] + [maturity_of(today, n) for n in years], rates[:1] + rates, ACT365)
    credit.enableExtrapolation()

    def value(maturity: ql.Date, coupon: float, hazards: ql.DefaultProbabilityTermStructure = credit) -> float:
        contract = standard_cds(today, maturity, coupon, "USD")
        return upfront(on_isda_engine(contract, hazards, 0.4, discount), discount, "USD")

    def par_spread(maturity: ql.Date, hazards: ql.DefaultProbabilityTermStructure) -> float:
        at_one, at_two = value(maturity, 0.01, hazards), value(maturity, 0.02, hazards)
        return 0.01 + 0.01 * at_one / (at_one - at_two)

    def quote(n: int) -> Json:
        maturity, kind = maturity_of(today, n), rng.choice(["spread", "quoted_spread", "upfront"])
        if kind == "spread":
            return {kind: round(par_spread(maturity, credit), 12)}
        level = value(maturity, 0.01)
        if kind == "quoted_spread":
            flat = brentq(lambda rate: value(maturity, 0.01, flat_hazard(today, rate)) - level, 1e-6, 5, xtol=1e-15)
            level = par_spread(maturity, flat_hazard(today, flat))
        return {kind: round(level, 12), "coupon": 0.01}

    quotes = [{"type": "cds", "tenor": f"{n}Y"} | quote(n) for n in years]
    struck, maturity = today - rng.randint(30, 900), maturity_of(today, rng.randint(1, 9))
    old = on_isda_engine(standard_cds(struck, maturity, 0.05, "USD"), credit, 0.4, discount)
    # QuantLib leaves out a coupon that is paid tomorrow, which the holder still owes.
    due = sum(flow.amount() * discount.discount(flow.date()) for flow in old.coupons() if flow.date() == today + 1)
    trade = {"type": "cds", "credit": "X", "side": "buy_protection", "notional": 1, "coupon": 0.05}
    market = {
        "as_of": today.ISO(),
        "curves": {"USD-SOFR": curve},
        "credit": {"X": {"currency": "USD", "recovery": 0.4, "quotes": quotes}},
    }
    body = {"market": market, "trades": [trade | {"maturity": maturity.ISO(), "trade_date": struck.ISO()}]}
    expect = [near("/trades/0/npv", old.NPV() - due, UPFRONT)]
    return case(f"a seasoned CDS on {today.ISO()}", "/v1/price", body, expect)


if __name__ == "__main__":
    write_cases("credit_cds", [conversions, seasoned], 12)

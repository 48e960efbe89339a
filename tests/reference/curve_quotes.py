"""Random markets of every quote type, bootstrapped by QuantLib.

python tests/reference/curve_quotes.py [ROUNDS [SEED]] > tests/cases/curve_quotes.json
"""

import math
import random
from collections.abc import Callable

import QuantLib as ql
from rate_markets import (
    ACT365,
    MF,
    NEW_YORK,
    OVERNIGHT,
    TERM,
    Json,
    case,
    check,
    family,
    handle,
    index,
    quoted,
    random_day,
    random_rates,
    write,
    years,
)

Rates = Callable[[float], float]
Curve = ql.YieldTermStructure
Quotes = list[tuple[Json, ql.RateHelper]]
BOOTSTRAPS = {
    "log_linear": ql.PiecewiseLogLinearDiscount,
    "linear_zero": ql.PiecewiseLinearZero,
    "monotone_cubic": ql.PiecewiseMonotonicLogParabolicCubicDiscount,
}
LONG = ["2Y", "3Y", "5Y", "10Y", "20Y"]
BASIS_TENORS = [f"{count}Y" for count in range(2, 21)]


class Market:
    """The same curves as a request and in QuantLib."""

    def __init__(self, rng: random.Random, calendar: ql.Calendar) -> None:
        self.rng = rng
        self.today = random_day(rng, calendar)
        self.json: Json = {"as_of": self.today.ISO(), "curves": {}}
        self.curves: dict[str, Curve] = {}

    def add(
        self, name: str, quotes: Quotes, interpolation: str = "log_linear", jumps: tuple = (), **more: object
    ) -> Curve:
        distinct = list({helper.pillarDate(): (quote, helper) for quote, helper in quotes}.values())
        curve = BOOTSTRAPS[interpolation](self.today, [helper for _, helper in distinct], ACT365, *jumps)
        curve.enableExtrapolation()
        self.json["curves"][name] = {"quotes": [quote for quote, _ in distinct], "interpolation": interpolation, **more}
        self.curves[name] = curve
        return curve

    def case(self, checked: list[str]) -> Json:
        days = [self.rng.randrange(low, high) for low, high in [(1, 30), (30, 400), (400, 2000), (2000, 7000)]]
        dates = [self.today + day for day in days]
        expect = [
            check(f"/curves/{name}/points/{i}/discount_factor", self.curves[name].discount(date), 1e-10)
            for name in checked
            for i, date in enumerate(dates)
        ]
        body = {"market": self.json, "dates": [date.ISO() for date in dates]}
        return case(", ".join(checked), "/v1/curves/build", body, expect)

    def ois(self, name: str, tenors: list[str], rate: Rates) -> Quotes:
        terms, quotes = family(name), []
        for tenor in tenors:
            level = rate(years(tenor))
            helper = ql.OISRateHelper(
                terms.spot_lag, ql.Period(tenor), level, index(name), telescopicValueDates=True,
                paymentLag=terms.payment_lag, endOfMonth=False,
            )  # fmt: skip
            quotes.append(({"type": "ois", "tenor": tenor, "rate": level}, helper))
        return quotes

    def swaps(self, name: str, tenors: list[str], rate: Rates, discount: Curve | None) -> Quotes:
        terms, quotes = family(name), []
        spot = index(name).valueDate(self.today)
        for tenor in tenors:
            level = rate(years(tenor))
            helper = ql.SwapRateHelper.forDates(
                quoted(level), spot, spot + ql.Period(tenor), terms.calendar, terms.fixed_frequency, MF,
                terms.fixed_day_count, index(name), ql.QuoteHandle(), handle(discount),
            )  # fmt: skip
            quotes.append(({"type": "swap", "tenor": tenor, "rate": level}, helper))
        return quotes

    def deposit(self, name: str, level: float) -> Quotes:
        quote = {"type": "deposit", "tenor": name.rsplit("-", 1)[1], "rate": level}
        return [(quote, ql.DepositRateHelper(level, index(name)))]

    def overnight_curve(self, name: str, rate: Rates) -> Curve:
        return self.add(name, self.ois(name, ["3M", "1Y", *LONG], rate))

    def term_curve(self, name: str, rate: Rates, discount: Curve | None) -> Curve:
        return self.add(name, self.deposit(name, rate(0.3)) + self.swaps(name, LONG, rate, discount))


def overnight_swaps(rng: random.Random) -> Json:
    name = rng.choice(list(OVERNIGHT))
    terms, interpolation = family(name), rng.choice(list(BOOTSTRAPS))
    market = Market(rng, terms.calendar)
    # Where forward rates come near zero, QuantLib's cubic has a looser filter than ours.
    rate = random_rates(rng, 0.02 if interpolation == "monotone_cubic" else -0.005)
    quotes = market.ois(name, ["1W", "1M", "1Y", "18M", *LONG], rate)
    for lag, tenor in enumerate(["ON", "TN"]):
        level = rate(0)
        helper = ql.DepositRateHelper(level, ql.Period("1D"), lag, terms.calendar, ql.Following, False, terms.day_count)
        quotes.append(({"type": "deposit", "tenor": tenor, "rate": level}, helper))
    meetings = [terms.calendar.adjust(market.today + 45 * count + rng.randrange(9)) for count in range(1, 5)]
    for start, end in zip(meetings, meetings[1:], strict=False):
        level = rate((end - market.today) / 365)
        helper = ql.OISRateHelper.forDates(
            start, end, level, index(name), paymentLag=terms.payment_lag, endOfMonth=False
        )
        quotes.append(({"type": "ois", "start": start.ISO(), "end": end.ISO(), "rate": level}, helper))
    market.add(name, quotes, interpolation)
    return market.case([name])


def turn_of_year(rng: random.Random) -> Json:
    name = rng.choice(list(OVERNIGHT))
    terms = family(name)
    market = Market(rng, terms.calendar)
    turns = [terms.calendar.endOfMonth(ql.Date(1, 12, market.today.year() + ahead)) for ahead in (1, 2)]
    spread = round(rng.uniform(0, 0.03), 4)
    lengths = [terms.day_count.yearFraction(turn, terms.calendar.advance(turn, 1, ql.Days)) for turn in turns]
    jumps = ([quoted(1 / (1 + spread * length)) for length in lengths], turns)
    given = [{"start": turn.ISO(), "spread": spread} for turn in turns]
    quotes = market.ois(name, ["1M", "6M", "1Y", "18M", *LONG], random_rates(rng))
    curve = market.add(name, quotes, "log_linear", jumps)
    market.json["curves"][name]["jumps"] = given
    dates = [day for turn in turns for day in (turn, terms.calendar.advance(turn, 1, ql.Days))]
    expect = [
        check(f"/curves/{name}/points/{i}/discount_factor", curve.discount(day), 1e-10) for i, day in enumerate(dates)
    ]
    return case(name, "/v1/curves/build", {"market": market.json, "dates": [day.ISO() for day in dates]}, expect)


def term_pair(rng: random.Random) -> tuple[Market, str, str]:
    stem = rng.choice(list(TERM))
    overnight = rng.choice([name for name in OVERNIGHT if name[:3] == stem[:3]])
    return Market(rng, ql.JointCalendar(TERM[stem].calendar, family(overnight).calendar)), overnight, stem


def term_swaps(rng: random.Random) -> Json:
    market, overnight, stem = term_pair(rng)
    name, rate = f"{stem}-{rng.choice([1, 3, 6, 12])}M", random_rates(rng)
    discount = market.overnight_curve(overnight, lambda years: rate(years) - 0.002) if rng.random() < 0.7 else None
    quotes = market.deposit(name, rate(0.3)) + market.swaps(name, ["30M", *LONG], rate, discount)
    for months in (1, 3, 6):
        level = rate(0.3 + months / 12)
        start = index(name).valueDate(market.today)
        start = family(name).calendar.advance(start, months, ql.Months, MF, index(name).endOfMonth())
        helper = ql.FraRateHelper.forDates(quoted(level), start, index(name).maturityDate(start), index(name))
        quotes.append(({"type": "fra", "start": f"{months}M", "rate": level}, helper))
    market.add(name, quotes, rng.choice(["log_linear", "linear_zero"]))
    return market.case([name])


def term_futures(rng: random.Random) -> Json:
    market, _, stem = term_pair(rng)
    name, rate = f"{stem}-3M", random_rates(rng)
    quotes, start = market.deposit(name, rate(0.25)), market.today + 14
    # QuantLib's Hull-White bias takes the accrual from its two times, as ACT/365F does.
    model = {"mean_reversion": 0.03, "volatility": 0.012} if stem == "ZAR-JIBAR" else None
    for count in range(6):
        start = ql.IMM.nextDate(start)
        end = index(name).maturityDate(start)
        price, convexity = round(100 - 100 * rate(0.4 + count / 4), 4), round(2e-5 * count, 6)
        quote = {"type": "future", "start": start.ISO(), "price": price}
        if model:
            times = [(date - market.today) / 365 for date in (start, end)]
            convexity = ql.HullWhite.convexityBias(price, *times, model["volatility"], model["mean_reversion"])
        else:
            quote["convexity"] = convexity
        quotes.append((quote, ql.FuturesRateHelper(price, start, end, family(name).day_count, convexity)))
    quotes += market.swaps(name, LONG[1:], rate, None)
    market.add(name, quotes, **({"futures_convexity": model} if model else {}))
    return market.case([name])


def overnight_futures(rng: random.Random) -> Json:
    name = rng.choice(["USD-SOFR", "USD-FEDFUNDS", "GBP-SONIA", "EUR-ESTR"])
    calendar, rate = family(name).calendar, random_rates(rng)
    market = Market(rng, calendar)
    today, arithmetic = market.today, rng.random() < 0.5
    if arithmetic:
        first = ql.Date(1, today.month(), today.year())
        dates = [first + ql.Period(count, ql.Months) for count in range(7)]
    else:
        dates = [ql.IMM.nextDate(today - 91)]
        while len(dates) < 7:
            dates.append(ql.IMM.nextDate(dates[-1]))
    dates = dates[1:] if dates[1] < today + 10 else dates
    past = calendar.businessDayList(dates[0] - 5, today - 1) if dates[0] - 5 < today - 1 else []
    fixings = {day: rate(0) for day in past}
    index(name).addFixings(list(fixings), list(fixings.values()))
    market.json["fixings"] = {name: {day.ISO(): level for day, level in fixings.items()}}
    quotes = market.ois(name, LONG, rate)
    for start, end in zip(dates, dates[1:], strict=False):
        price, convexity = round(100 - 100 * rate((end - today) / 365), 4), round(rng.uniform(0, 1e-4), 6)
        averaging = ql.RateAveraging.Simple if arithmetic else ql.RateAveraging.Compound
        helper = ql.OvernightIndexFutureRateHelper(quoted(price), start, end, index(name), quoted(convexity), averaging)
        quote = {"type": "future", "start": start.ISO(), "end": end.ISO(), "price": price, "convexity": convexity}
        quotes.append((quote | ({"averaging": "arithmetic"} if arithmetic else {}), helper))
    market.add(name, quotes)
    # A month that ends on a holiday reads past its pillar, which QuantLib's default bootstrap does not go back for.
    helpers = [helper for _, helper in quotes]
    market.curves[name] = ql.GlobalPiecewiseLogLinearDiscount(today, helpers, ACT365, ql.GlobalBootstrap(1e-13))
    return market.case([name])


def basis_quote(tenor: str, versus: str, spread: float, **more: object) -> Json:
    return {"type": "tenor_basis", "tenor": tenor, "versus": versus, "spread": spread, **more}


def on_own_pillars(quotes: Quotes, term_leg: int | None) -> Quotes:
    """QuantLib puts a basis swap's pillar on the last date that any curve is needed, and we on the last that the
    curve being built is. These are up to five swaps for which the two agree. `term_leg` is the leg it projects."""

    def last_needed(helper: ql.RateHelper) -> ql.Date:
        coupon = ql.as_floating_rate_coupon(helper.swap().leg(term_leg or 0)[-1])
        if term_leg is None:
            return coupon.date()
        rate = ql.as_iborindex(coupon.index())
        return max(coupon.accrualEndDate(), rate.maturityDate(rate.valueDate(coupon.fixingDate())))

    agreed = [(quote, helper) for quote, helper in quotes if helper.pillarDate() == last_needed(helper)]
    return agreed[:: 1 + (len(agreed) - 1) // 5] if agreed else []


def tenor_basis(rng: random.Random) -> Json:
    stem = rng.choice(["EUR-EURIBOR", "ZAR-JIBAR"])
    terms, rate = TERM[stem], random_rates(rng)
    market = Market(rng, terms.calendar)
    discount = market.overnight_curve(
        "EUR-ESTR" if stem[:3] == "EUR" else "ZAR-ZARONIA", lambda years: rate(years) - 0.002
    )
    own, other = rng.sample([1, 3, 6, 12], 2)
    name, versus = f"{stem}-{own}M", f"{stem}-{other}M"
    legs = [index(name), index(versus, market.term_curve(versus, rate, discount))]
    quotes = []
    for tenor in BASIS_TENORS:
        spread = round(rng.uniform(5e-4, 8e-4), 7)
        helper = ql.IborIborBasisSwapRateHelper(
            quoted(spread), ql.Period(tenor), terms.spot_lag, terms.calendar, MF, False,
            *(legs if own < other else legs[::-1]), handle(discount), own < other, True,
        )  # fmt: skip
        quotes.append((basis_quote(tenor, versus, spread), helper))
    market.add(name, market.deposit(name, rate(0.3)) + on_own_pillars(quotes, int(own > other)))
    return market.case([name])


def ois_basis_helper(
    name: str, spread: float, tenor: str, legs: list, discount: Curve | None, **more: object
) -> ql.RateHelper:
    terms = family(name)
    return ql.OvernightIborBasisSwapRateHelper(
        quoted(spread), ql.Period(tenor), terms.spot_lag, terms.calendar, MF, False, *legs, handle(discount),
        telescopicValueDates=True, useIndexedCoupons=True, **more,
    )  # fmt: skip


def ois_basis(rng: random.Random) -> Json:
    overnight, name = rng.choice(
        [("EUR-ESTR", "EUR-EURIBOR-3M"), ("EUR-ESTR", "EUR-EURIBOR-6M"), ("ZAR-ZARONIA", "ZAR-JIBAR-3M")]
    )
    market = Market(rng, family(name).calendar)
    discount = market.overnight_curve(overnight, random_rates(rng))
    quotes, on_term = [], rng.random() < 0.5
    for tenor in BASIS_TENORS:
        spread = round(rng.uniform(15e-4, 20e-4), 7) * (-1 if on_term else 1)
        legs = [index(overnight, discount), index(name)]
        helper = ois_basis_helper(name, spread, tenor, legs, discount, basisOnIborLeg=on_term)
        quotes.append(
            (basis_quote(tenor, overnight, spread, payment_lag=0, spread_on=name if on_term else overnight), helper)
        )
    market.add(name, on_own_pillars(quotes, 1))
    return market.case([name])


def cycle(rng: random.Random) -> Json:
    """The overnight curve's long end is a basis to the term curve that it discounts. QuantLib alternates them."""
    overnight, name = "EUR-ESTR", rng.choice(["EUR-EURIBOR-3M", "EUR-EURIBOR-6M"])
    market, rate = Market(rng, ql.TARGET()), random_rates(rng)
    levels = {time: rate(time) for time in [0.25, 0.3, 1, *map(years, LONG)]}
    spreads = {tenor: round(rng.uniform(15e-4, 20e-4), 7) for tenor in BASIS_TENORS}
    discount, lag = None, rng.randrange(3)
    for _ in range(12):
        term = market.term_curve(name, levels.get, discount)
        quotes = []
        for tenor, spread in spreads.items():
            legs = [index(overnight), index(name, ql.DiscountCurve(*zip(*term.nodes(), strict=True), ACT365))]
            legs[1].forwardingTermStructure().enableExtrapolation()
            helper = ois_basis_helper(name, spread, tenor, legs, None, bootstrapBaseCurve=True, paymentLag=lag)
            quotes.append((basis_quote(tenor, name, spread, payment_lag=lag), helper))
        short_end = market.ois(overnight, ["3M", "1Y"], lambda time: levels[time] - 0.002)
        discount = market.add(overnight, short_end + on_own_pillars(quotes, None))
    return market.case([overnight, name])


def bonds(rng: random.Random) -> Json:
    calendar, rate = ql.TARGET(), random_rates(rng)
    market, quotes = Market(rng, calendar), []
    day_counts = {"ACT/ACT ICMA": ql.ActualActual(ql.ActualActual.ISMA), "30E/360": ql.Thirty360(ql.Thirty360.European)}
    for life in [0.4, 1.5, 3, 6, 10, 21]:
        maturity = market.today + int(365 * life) + rng.randrange(90)
        maturity -= 4 if maturity.dayOfMonth() > 27 else 0
        months, lag, day_count = rng.choice([6, 12]), rng.randrange(4), rng.choice(list(day_counts))
        coupon, young = round(rng.uniform(0, 0.07), 4), rng.random() < 0.3
        issue = market.today - rng.randrange(1, 60) if young else maturity - ql.Period(30, ql.Years)
        schedule = ql.Schedule(
            issue,
            maturity,
            ql.Period(months, ql.Months),
            calendar,
            ql.Unadjusted,
            ql.Unadjusted,
            ql.DateGeneration.Backward,
            False,
        )
        bond = ql.FixedRateBond(lag, 100, schedule, [coupon], day_counts[day_count], ql.Following)
        price = round(ql.BondFunctions.cleanPrice(bond, rate(life), ACT365, ql.Continuous, ql.Annual), 3)
        quote = {"type": "bond", "maturity": maturity.ISO(), "coupon": coupon, "clean_price": price}
        quote |= {"frequency": f"{months}M", "day_count": day_count, "settlement_days": lag}
        quotes.append((quote | ({"issue_date": issue.ISO()} if young else {}), ql.BondHelper(quoted(price), bond)))
    market.add("EUR-GOVT", quotes, currency="EUR")
    return market.case(["EUR-GOVT"])


def dates_agree(today: ql.Date, calendar: ql.Calendar, indices: list[str]) -> bool:
    """QuantLib counts the spot lag on one calendar, which is the FX rule only away from holidays. It also splits
    a day's interest another way when a period ends on a holiday of the index alone."""
    spot = calendar.advance(today, 2, ql.Days)
    ends = [calendar.adjust(spot + ql.Period(3 * count, ql.Months), MF) for count in range(81)]
    fixed = all(family(name).calendar.isBusinessDay(end) for name in indices for end in ends)
    return fixed and spot == ql.WeekendsOnly().advance(today, 2, ql.Days)


def rebased(curve: Curve, spot: ql.Date, discount: float) -> ql.YieldTermStructureHandle:
    """The curve scaled to a given discount factor at spot. QuantLib's constant notionals are equal in value
    today and ours at spot, which is the same thing once both currencies' curves meet there."""
    dates = [spot] + [date for date in curve.dates() if date > spot]
    factors = [curve.discount(date) * discount / curve.discount(spot) for date in dates]
    scaled = ql.DiscountCurve([curve.referenceDate(), *dates], [1.0, *factors], ACT365)
    scaled.enableExtrapolation()
    return handle(scaled)


def cross_currency(rng: random.Random) -> Json:
    pair, spot, own, other = rng.choice([
        ("EURUSD", 1.1, "EUR-ESTR", "USD-SOFR"),
        ("EURUSD", 1.1, "USD-FEDFUNDS", "EUR-EURIBOR-3M"),
        ("GBPUSD", 1.3, "GBP-SONIA", "USD-SOFR"),
        ("USDJPY", 150.0, "JPY-TONA", "USD-FEDFUNDS"),
        ("USDZAR", 17.0, "ZAR-JIBAR-3M", "USD-SOFR"),
    ])  # fmt: skip
    centres = [NEW_YORK if name[:3] == "USD" else family(name).calendar for name in (own, other)]
    calendar = ql.JointCalendar(*centres)
    market = Market(rng, calendar)
    while not dates_agree(market.today, calendar, [own, other]):
        market = Market(rng, calendar)
    market.json["fx"] = {pair: spot}
    for name in (own, other):
        rate = random_rates(rng)
        market.overnight_curve(name, rate) if name in OVERNIGHT else market.term_curve(name, rate, None)
    collateral, base_is_collateral = handle(market.curves[other]), pair[:3] == other[:3]
    quotes = []
    near = calendar.advance(market.today, 2, ql.Days)
    for tenor in ["1W", "1M", "3M", "1Y"]:
        far = calendar.advance(near, ql.Period(tenor), ql.Following if tenor == "1W" else MF, tenor != "1W")
        gap = math.log(market.curves[own].discount(far) / market.curves[other].discount(far)) / (far - market.today)
        points = round(spot * math.expm1((gap + 0.002 / 365) * (far - near) * (-1 if base_is_collateral else 1)), 8)
        helper = ql.FxSwapRateHelper.forDates(quoted(points), quoted(spot), near, far, base_is_collateral, collateral)
        quotes.append(({"type": "fx_swap", "tenor": tenor, "points": points}, helper))
    collateral = rebased(market.curves[other], near, market.add("FX", quotes).discount(near))
    resetting, on_own, lag = rng.choice([None, own[:3], other[:3]]), rng.random() < 0.7, rng.choice([0, 0, 2])
    legs = [index(name, market.curves[name]) for name in (own, other)]
    for tenor in LONG:
        spread = round(rng.uniform(-25e-4, -20e-4), 7) * (1 if on_own else -1)
        terms = (quoted(spread), ql.Period(tenor), 2, calendar, MF, False, *legs, collateral, False, on_own)
        if resetting:
            helper = ql.MtMCrossCurrencyBasisSwapRateHelper(*terms, resetting == own[:3], ql.Quarterly, lag)
        else:
            helper = ql.ConstNotionalCrossCurrencyBasisSwapRateHelper(*terms, ql.Quarterly, lag)
        quote = {"type": "cross_currency_basis", "tenor": tenor, "index": own, "versus": other, "spread": spread}
        quote |= {"spread_on": own if on_own else other, "payment_lag": lag}
        quotes.append((quote | ({"resetting": resetting} if resetting else {}), helper))
    market.add("FX", quotes, currency=own[:3], collateral=other[:3])
    made = market.case(["FX"])
    return made | {"name": f"{own} against {other}, resetting {resetting}, lag {lag}"}


if __name__ == "__main__":
    scenarios = [overnight_swaps, turn_of_year, term_swaps, term_futures, overnight_futures, tenor_basis, ois_basis]
    write([*scenarios, cycle, bonds, cross_currency], 4)

"""Print tests/cases/random_legs.json: random trades with every term of a leg, valued by QuantLib.

The arguments are the number of rounds and the seed. Where QuantLib has no such coupon, the value is arithmetic on
its dates, curves and models.
"""

import math
import random
from collections.abc import Callable
from typing import Any

import QuantLib as ql
from rate_markets import ACT360, ACT365, BOND_BASIS, LONDON, MF, NEW_YORK, Json, case, check, index, random_day, write
from scipy.integrate import quad

TARGET, NOTIONAL = ql.TARGET(), 1e7
FX_CALENDAR = ql.JointCalendar(TARGET, NEW_YORK)
EURIBORS = [f"EUR-EURIBOR-{months}M" for months in (1, 3, 6, 12)]
Priced = tuple[Json, float]


class Market:
    """Random curves and fixings, held both as QuantLib objects and as a request's market."""

    def __init__(self, rng: random.Random, *names: str) -> None:
        self.rng, self.today = rng, random_day(rng, FX_CALENDAR)
        self.json: Json = {"as_of": self.today.ISO(), "curves": {}, "fixings": {}}
        self.curves = {name: self.curve(name) for name in names}
        self.discount = self.curves[names[0]]

    def curve(self, name: str) -> ql.YieldTermStructure:
        years, level = (1, 2, 5, 30), self.rng.uniform(0.01, 0.05)
        dates = [self.today + 365 * n for n in years]
        factors = [round(math.exp(-(level + self.rng.uniform(0, 0.004)) * n), 8) for n in years]
        points = [{"date": date.ISO(), "value": factor} for date, factor in zip(dates, factors, strict=True)]
        self.json["curves"][name] = {"discount_factors": points}
        return ql.DiscountCurve([self.today, *dates], [1.0, *factors], ACT365)

    def index(self, name: str) -> ql.IborIndex:
        return index(name, self.curves[name])

    def fixing(self, name: str, date: ql.Date) -> float:
        """The rate of that day. One in the past is drawn, and given to both sides."""
        if date < self.today:
            history = self.json["fixings"].setdefault(name, {})
            self.index(name).addFixing(date, history.setdefault(date.ISO(), round(self.rng.uniform(0.01, 0.05), 5)))
        return float(self.index(name).fixing(date))

    def start(self, earliest: int = -200) -> ql.Date:
        day = self.today + self.rng.randint(earliest, 300)
        return self.rng.choice([day, ql.Date.endOfMonth(day), TARGET.endOfMonth(day + 31)])

    def value(self, leg: Any) -> float:
        return float(ql.CashFlows.npv(leg, ql.YieldTermStructureHandle(self.discount), False))

    def case(self, *priced: Priced, tolerance: float = 0.01) -> Json:
        body = {"market": self.json, "trades": [trade for trade, _ in priced]}
        expect = [check(f"/trades/{i}/npv", value, tolerance) for i, (_, value) in enumerate(priced)]
        return case(self.today.ISO(), "/v1/price", body, expect)


class Dates:
    """A random schedule: its conventions as a request gives them, and QuantLib's for any frequency."""

    def __init__(self, m: Market, months: int, earliest: int = -200) -> None:
        rng, start = m.rng, m.start(earliest)
        self.start, self.end = start, start + ql.Period(rng.randint(2 * months + 3, 60), ql.Months)
        self.rule, self.end_of_month = ql.DateGeneration.Backward, rng.random() < 0.5
        self.first, self.last, self.json = ql.Date(), ql.Date(), {"end_of_month": self.end_of_month}
        kind = rng.choice(["back", "back", "forward", "regular", "imm"])
        if kind == "back":
            self.end = rng.choice([ql.Date.endOfMonth(self.end), self.end + rng.randint(8, 20)])
        elif kind == "forward":
            self.rule, self.json["stub"] = ql.DateGeneration.Forward, "short_last"
            self.end += rng.randint(8, 20)
        elif kind == "regular":
            self.first = ql.Date(rng.randint(8, 20), 1, start.year()) + ql.Period(start.month(), ql.Months)
            self.first += ql.Period(rng.randint(0, months), ql.Months)
            self.last = self.first + ql.Period(months * rng.randint(1, 4), ql.Months)
            self.end = self.last + rng.randint(35, 40 * months + 35)
            self.json |= {"first_regular_date": self.first.ISO(), "last_regular_date": self.last.ISO()}
        else:
            self.start = ql.Date.nthWeekday(3, ql.Wednesday, start.month(), start.year())
            end = self.start + ql.Period(months * rng.randint(2, 5), ql.Months)
            self.end = ql.Date.nthWeekday(3, ql.Wednesday, end.month(), end.year())
            self.end_of_month, self.json = False, {"roll_day": "imm"}
        self.term = {"start": self.start.ISO(), "end": self.end.ISO()}

    def every(self, months: int, calendar: ql.Calendar = TARGET, roll: int = MF) -> ql.Schedule:
        tenor = ql.Period(months, ql.Months)
        if "roll_day" in self.json:
            count = 12 * (self.end.year() - self.start.year()) + self.end.month() - self.start.month()
            days = [self.start + ql.Period(n, ql.Months) for n in range(0, count + 1, months)]
            days = [calendar.adjust(ql.Date.nthWeekday(3, ql.Wednesday, d.month(), d.year()), roll) for d in days]
            return ql.Schedule(days, calendar, roll, roll, tenor, self.rule, False, [True] * (len(days) - 1))
        rule = (self.rule, self.end_of_month, self.first, self.last)
        return ql.Schedule(self.start, self.end, tenor, calendar, roll, roll, *rule)


def pairs(dates: Any) -> list[tuple[ql.Date, ql.Date]]:
    return list(zip(list(dates), list(dates)[1:], strict=False))


def one_leg(dates: Dates, terms: Json, conventions: Json) -> Json:
    leg = {"side": "receive", "notional": NOTIONAL} | dates.term | terms | {"conventions": dates.json | conventions}
    return {"type": "legs", "legs": [leg]}


def stepping(rng: random.Random, schedule: ql.Schedule, level: float) -> tuple[list[float], list[Json]]:
    """A rate that changes once, on a period's start or within the period before."""
    change, later = rng.randrange(1, len(schedule) - 1), round(level + rng.uniform(-0.005, 0.005), 5)
    date = schedule[change] - rng.choice([0, min(9, max(schedule[change] - schedule[change - 1] - 5, 0))])
    return [level] * change + [later], [{"date": date.ISO(), "rate": later}]


def fixed_legs(rng: random.Random) -> Json:
    m, priced = Market(rng, "EUR-ESTR"), []
    for name in ("30/360 US", "30E/360 ISDA", "BUS/252", "ACT/ACT ICMA", "30/360"):
        months, lag, unadjusted = rng.choice([3, 6, 12]), rng.randint(0, 3), "ICMA" in name or rng.random() < 0.5
        dates = Dates(m, months)
        while "ICMA" in name and (
            "roll_day" in dates.json or max(dates.start.dayOfMonth(), dates.end.dayOfMonth()) > 25
        ):
            dates = Dates(m, months)
        schedule = dates.every(months, roll=ql.Unadjusted if unadjusted else MF)
        day_count = {
            "30/360 US": ql.Thirty360(ql.Thirty360.USA),
            "30E/360 ISDA": ql.Thirty360(ql.Thirty360.ISDA, schedule[len(schedule) - 1]),
            "BUS/252": ql.Business252(TARGET),
            "ACT/ACT ICMA": ql.ActualActual(ql.ActualActual.ISMA),
            "30/360": BOND_BASIS,
        }[name]
        rates, steps = stepping(rng, schedule, 0.03)
        leg = ql.FixedRateLeg(schedule, day_count, [NOTIONAL], rates, paymentCalendar=LONDON, paymentLag=lag)
        conventions = {"frequency": f"{months}M", "day_count": name, "payment_calendar": "LONDON", "payment_lag": lag}
        conventions["roll"] = "unadjusted" if unadjusted else "modified_following"
        terms = {"currency": "EUR", "fixed_rate": 0.03, "fixed_rate_schedule": steps}
        priced.append((one_leg(dates, terms, conventions), m.value(leg)))
    return m.case(*priced)


def term_legs(rng: random.Random) -> Json:
    """Geared, bounded, and set early or in arrears, with options at one normal volatility."""
    m, priced = Market(rng, "EUR-ESTR", *EURIBORS[1:3]), []
    volatility = round(rng.uniform(0.004, 0.012), 4)
    surface = {"volatility_type": "normal", "expiries": ["1Y"], "strikes": [0.03], "volatilities": [[volatility]]}
    m.json["volatilities"] = {"caps": dict.fromkeys(EURIBORS[1:3], surface)}
    for bounds in ({}, {}, {"cap": 0.04}, {"floor": 0.025}, {"cap": 0.045, "floor": 0.02}):
        months, lag, gearing = rng.choice([3, 6]), rng.randint(0, 5), rng.choice([1.0, 1.5, 0.7, -1.0])
        name, dates, late = f"EUR-EURIBOR-{months}M", Dates(m, months), not bounds and rng.random() < 0.7
        schedule, level = dates.every(months), 0.06 if gearing < 0 else 0.002
        spreads, steps = stepping(rng, schedule, level)
        limits = {f"{bound}s": [rate] for bound, rate in bounds.items()}
        rate = {"fixingDays": [lag], "gearings": [gearing], "spreads": spreads, "isInArrears": late}
        leg = ql.IborLeg([NOTIONAL], schedule, m.index(name), **rate, **limits)
        quoted = ql.ConstantOptionletVolatility(m.today, TARGET, MF, volatility * bool(bounds), ACT365, ql.Normal)
        ql.setCouponPricer(leg, ql.BlackIborCouponPricer(ql.OptionletVolatilityStructureHandle(quoted)))
        for coupon in leg:
            m.fixing(name, ql.as_floating_rate_coupon(coupon).fixingDate())
        conventions = {"gearing": gearing, "fixing_lag": lag, "fixing_timing": "in_arrears" if late else "in_advance"}
        terms = {"index": name, "spread": level, "spread_schedule": steps}
        priced.append((one_leg(dates, terms, conventions | bounds), m.value(leg)))
    return m.case(*priced)


def resets(rng: random.Random) -> Json:
    m, priced = Market(rng, "EUR-ESTR", *EURIBORS[:2]), []
    for method in ("none", "straight", "flat", "spread_exclusive"):
        reset, months, spread = rng.choice([1, 3]), rng.choice([6, 12]), round(rng.uniform(-0.01, 0.02), 4)
        name, dates, at_term = f"EUR-EURIBOR-{reset}M", Dates(m, months), rng.random() < 0.25
        every, value = list(dates.every(reset)), 0.0
        for start, end in [(every[0], every[-1])] if at_term else pairs(dates.every(months)):
            own = [day for day in every if start <= day <= end]
            rates = [m.fixing(name, TARGET.advance(day, -2, ql.Days)) for day in own[:-1]]
            fractions, amount = [ACT360.yearFraction(*period) for period in pairs(own)], 0.0
            if method == "flat":
                for rate, fraction in zip(rates, fractions, strict=True):
                    amount += (NOTIONAL * (rate + spread) + amount * rate) * fraction
            else:
                spreads = (spread, 0.0) if method == "spread_exclusive" else (0.0, spread)
                coupon = ql.MultipleResetsCoupon(end, NOTIONAL, ql.Schedule(own), 2, m.index(name), 1.0, *spreads)
                summed = method == "none"
                coupon.setPricer(ql.AveragingMultipleResetsPricer() if summed else ql.CompoundingMultipleResetsPricer())
                amount = coupon.amount()
            value += m.value([ql.SimpleCashFlow(amount, end)])
        frequency = "term" if at_term else f"{months}M"
        conventions = {"frequency": frequency, "reset_frequency": f"{reset}M", "compounding": method}
        priced.append((one_leg(dates, {"index": name, "spread": spread}, conventions), value))
    return m.case(*priced)


def stubs(rng: random.Random) -> Json:
    """Interpolated, paid in advance, and on listed dates."""
    m, name = Market(rng, "EUR-ESTR", *EURIBORS), EURIBORS[2]
    dates = Dates(m, 6)
    while "first_regular_date" not in dates.json or dates.first - dates.start < 35:
        dates = Dates(m, 6)
    periods = pairs(dates.every(6))

    def interest(number: int) -> float:
        start, end = periods[number]
        fixing = TARGET.advance(start, -2, ql.Days)
        rate = m.fixing(name, fixing)
        if number in (0, len(periods) - 1):
            days = [float(m.index(tenor).maturityDate(start) - start) for tenor in EURIBORS]
            rate = ql.LinearInterpolation(days, [m.fixing(tenor, fixing) for tenor in EURIBORS])(end - start)
        return float(NOTIONAL * (rate + 0.001) * ACT360.yearFraction(start, end))

    def paid(side: int) -> float:
        return m.value([ql.SimpleCashFlow(interest(i), period[side]) for i, period in enumerate(periods)])

    terms, interpolated = {"index": name, "spread": 0.001}, {"stub_rate": "interpolated"}
    listed = {"dates": [day.ISO() for day in dates.every(6)], "payment_dates": [start.ISO() for start, _ in periods]}
    listed |= {"side": "pay", "notional": NOTIONAL, "conventions": interpolated}
    return m.case(
        (one_leg(dates, terms, interpolated), paid(1)),
        (one_leg(dates, terms, interpolated | {"payment_timing": "in_advance"}), paid(0)),
        ({"type": "legs", "legs": [listed | terms]}, -paid(0)),
    )


def overnight_legs(rng: random.Random) -> Json:
    name = rng.choice(["EUR-ESTR", "USD-SOFR", "GBP-SONIA"])
    m, priced = Market(rng, name), []
    calendar = m.index(name).fixingCalendar()
    for day in calendar.businessDayList(m.today - 65, m.today - 1):
        m.fixing(name, day)
    for lookback, shift, lockout, mean in (
        (1, False, 0, False), (1, True, 0, False), (0, False, 1, False), (1, False, 1, False), (0, False, 0, True),
    ):  # fmt: skip
        lookback, lockout, months = lookback * rng.randint(1, 5), lockout * rng.randint(1, 3), rng.choice([3, 6])
        dates, gearing = Dates(m, months, -20), rng.choice([1.0, 0.8])
        while min(end - start for start, end in pairs(dates.every(months, calendar))) < 8:
            dates = Dates(m, months, -20)
        rate = {"gearings": [gearing], "spreads": [0.003], "paymentLag": 2}
        rate["averagingMethod"] = ql.RateAveraging.Simple if mean else ql.RateAveraging.Compound
        days = {"lookbackDays": lookback, "lockoutDays": lockout, "applyObservationShift": shift}
        leg = ql.OvernightLeg([NOTIONAL], dates.every(months, calendar), m.index(name), **rate, **days)
        conventions = {"frequency": f"{months}M", "gearing": gearing, "payment_lag": 2, "lookback": lookback}
        conventions |= {
            "observation_shift": shift,
            "lockout": lockout,
            "averaging": "arithmetic" if mean else "compounded",
        }
        priced.append((one_leg(dates, {"index": name, "spread": 0.003}, conventions), m.value(leg)))
    return m.case(*priced)


def month_end_swaps(rng: random.Random) -> Json:
    """Swaps given by a tenor from a month's last business day, with the month-end rule on and off."""
    m, priced = Market(rng, "EUR-ESTR", EURIBORS[2]), []
    start, tenor = TARGET.endOfMonth(m.start(10)), f"{rng.randint(2, 9)}Y"
    for rule in (True, False):
        terms = {"effectiveDate": start, "fixedLegEndOfMonth": rule, "floatingLegEndOfMonth": rule, "nominal": NOTIONAL}
        swap = ql.MakeVanillaSwap(ql.Period(tenor), m.index(EURIBORS[2]), 0.03, ql.Period("0D"), **terms)
        fee = (m.today + rng.randint(0, 40), rng.uniform(-1e5, 1e5))
        trade = {"type": "swap", "index": EURIBORS[2], "notional": NOTIONAL, "side": "pay_fixed", "fixed_rate": 0.03}
        trade |= {"start": start.ISO(), "end": tenor, "fees": [{"date": fee[0].ISO(), "amount": fee[1]}]}
        trade |= dict.fromkeys(["fixed_leg", "floating_leg"], {"end_of_month": rule})
        value = m.value(swap.floatingLeg()) - m.value(swap.fixedLeg()) + m.value([ql.SimpleCashFlow(*fee[::-1])])
        priced.append((trade, value))
    return m.case(*priced)


def brazilian(rng: random.Random) -> Json:
    """A fixed rate against a percentage of CDI, on TARGET's business days, delivered and settled in dollars."""
    m, business = Market(rng, "CDI", "USD-SOFR"), ql.Business252(TARGET)
    definition = {"currency": "BRL", "calendar": "TARGET", "spot_lag": 0, "day_count": "BUS/252"}
    m.json["indices"] = {"CDI": definition | {"fixed_frequency": "term", "fixed_day_count": "BUS/252"}}
    start, share = TARGET.adjust(m.today + rng.randint(-15, 15)), rng.choice([1.0, 1.1, 0.95])
    end, growth = TARGET.adjust(start + rng.randint(100, 900)), 1.0
    for day, following in pairs(TARGET.businessDayList(start, end)):
        if day < m.today:
            rate = m.json["fixings"].setdefault("CDI", {}).setdefault(day.ISO(), round(rng.uniform(0.1, 0.14), 4))
            growth *= 1 + share * ((1 + rate) ** (1 / 252) - 1)
        else:
            growth *= 1 + share * (m.discount.discount(day) / m.discount.discount(following) - 1)
    fixed, spread = (
        ql.InterestRate(r, business, ql.Compounded, ql.Annual).compoundFactor(start, end) for r in (0.06, 0.01)
    )
    trade = {"type": "swap", "index": "CDI", "notional": NOTIONAL, "side": "pay_fixed", "fixed_rate": 0.06}
    trade |= {"spread": 0.01, "start": start.ISO(), "end": end.ISO(), "floating_leg": {"gearing": share}}
    return m.case((trade, NOTIONAL * (growth * spread - fixed) * m.discount.discount(end)))


def currencies(rng: random.Random) -> Json:
    """A fixed dollar leg that resets to an amortising euro one, and a euro swap that settles in dollars."""
    m, name = Market(rng, "EUR-ESTR", EURIBORS[1], "USD-SOFR"), EURIBORS[1]
    euro, dollar, m.json["fx"] = m.discount, m.curves["USD-SOFR"], {"EURUSD": 1.1}

    def spot(day: ql.Date) -> ql.Date:
        return FX_CALENDAR.adjust(TARGET.advance(day, 2, ql.Days))

    def forward(day: ql.Date) -> float:
        ratio = euro.discount(day) / dollar.discount(day)
        return float(1.1 * ratio * dollar.discount(spot(m.today)) / euro.discount(spot(m.today)))

    dates = Dates(m, 3, 40)
    while len(dates.every(3)) < 5:
        dates = Dates(m, 3, 40)
    periods, value, in_dollars = pairs(dates.every(3, FX_CALENDAR)), 0.0, 0.0
    for number, (start, end) in enumerate(periods):
        amount, fraction = NOTIONAL * (1.0 if number < 2 else 0.6), ACT360.yearFraction(start, end)
        rate = m.fixing(name, TARGET.advance(start, -2, ql.Days))
        value += amount * ((1 + rate * fraction) * euro.discount(end) - euro.discount(start))
        dollars = amount * forward(start) if number else 1.2e7
        value -= dollars * ((1 + 0.04 * fraction) * dollar.discount(end) - dollar.discount(start)) / forward(m.today)
        in_dollars += (
            NOTIONAL * rate * fraction * forward(spot(TARGET.advance(end, -5, ql.Days))) * dollar.discount(end)
        )
    steps = [{"date": periods[2][0].ISO(), "notional": 0.6 * NOTIONAL}]
    receive = {"currency": "EUR", "notional": NOTIONAL, "index": name, "notional_schedule": steps}
    pay = {"currency": "USD", "notional": 1.2e7, "fixed_rate": 0.04, "resetting": True}
    swap = {"type": "cross_currency_swap", "receive": receive | {"conventions": dates.json}} | dates.term
    swap["pay"] = pay | {"conventions": dates.json | {"frequency": "3M"}}
    settled = one_leg(dates, {"index": name}, {"calendar": "TARGET+NEW-YORK"})
    priced = [(swap, value), (settled | {"settlement_currency": "USD", "fx_fixing_lag": 5}, in_dollars)]
    return m.case(*priced)


def under_hull_white(rng: random.Random) -> Json:
    """A rate set in arrears, an overnight rate paid late, and par-yield swaptions, by quadrature over the state."""
    m, speed, sigma = Market(rng, "RATE"), round(rng.uniform(0.01, 0.1), 3), round(rng.uniform(0.005, 0.015), 4)
    terms = {"currency": "EUR", "calendar": "WEEKENDS", "spot_lag": 0, "day_count": "ACT/365F"}
    terms |= {"fixed_frequency": "52W", "fixed_day_count": "ACT/365F"}
    m.json["indices"] = {"RATE": terms | {"tenor": "52W"}, "NIGHT": terms}
    m.json["curves"]["NIGHT"] = m.json["curves"]["RATE"]
    m.json["model"] = {"rates": {"EUR": {"type": "hull_white", "mean_reversion": speed, "volatility": sigma}}}
    first, count, year = rng.randint(3, 9), rng.randint(2, 15), 364 / 365
    expiry, curve = first * year, m.discount

    def duration(length: float) -> float:
        return -math.expm1(-speed * length) / speed

    def discounted_mean(payoff: Callable[[list[float]], float]) -> float:
        """Of a function of the bond prices at expiry, a year apart."""
        model, mean = (
            ql.HullWhite(ql.YieldTermStructureHandle(curve), speed, sigma),
            curve.forwardRate(expiry, expiry, ql.Continuous),
        )
        deviation, density = sigma * math.sqrt(duration(2 * expiry) / 2), ql.NormalDistribution()

        def weighted(z: float) -> float:
            rate = mean.rate() + deviation * z
            return float(
                payoff([model.discountBond(expiry, expiry + n * year, rate) for n in range(1, count + 1)]) * density(z)
            )

        return float(
            NOTIONAL * curve.discount(expiry) * quad(weighted, -9, 9, epsabs=1e-13, epsrel=1e-13, limit=500)[0]
        )

    def straddle(bonds: list[float]) -> float:
        rate = (1 - bonds[-1]) / (year * sum(bonds))
        return abs(rate - 0.03) * sum(year / (1 + rate * year) ** n for n in range(1, count + 1))

    def day(years: int) -> str:
        return str((m.today + 364 * years).ISO())

    period = {"side": "receive", "notional": NOTIONAL, "dates": [day(first - 1), day(first)]}
    in_arrears = period | {
        "index": "RATE",
        "conventions": {"fixing_timing": "in_arrears", "convexity_adjustment": True},
    }
    late = period | {"index": "NIGHT", "payment_dates": [day(first + 2)], "conventions": {"convexity_adjustment": True}}

    def loadings(time: float) -> float:
        growth = duration(expiry - time) - duration(max(expiry - year - time, 0))
        return growth * (duration(expiry - time) - duration(expiry + 2 * year - time))

    growth = curve.discount(expiry - year) / curve.discount(expiry)
    growth *= math.exp(sigma**2 * quad(loadings, 0, expiry, points=[expiry - year])[0])
    swaption = {"type": "swaption", "index": "RATE", "notional": NOTIONAL, "side": "straddle", "strike": 0.03}
    swaption |= {"expiry": day(first), "end": day(first + count), "settlement": "par_yield"}
    return m.case(
        ({"type": "legs", "legs": [in_arrears]}, discounted_mean(lambda bonds: 1 / bonds[0] - 1)),
        ({"type": "legs", "legs": [late]}, NOTIONAL * (growth - 1) * curve.discount(expiry + 2 * year)),
        (swaption, discounted_mean(straddle)),
        tolerance=0.05,
    )


def ois_quotes(rng: random.Random) -> Json:
    """A curve from quarterly swaps that lock out or average, struck on or off a month end."""
    name, rule = "GBP-SONIA", rng.random() < 0.5
    today = LONDON.endOfMonth(random_day(rng, LONDON)) if rng.random() < 0.7 else random_day(rng, LONDON)
    ql.Settings.instance().evaluationDate = today
    lockout, level, quotes, helpers = rng.randint(0, 3), rng.uniform(0.01, 0.05), [], []
    mean = not lockout and rng.random() < 0.7
    for months in (3, 6, 12, 24, 60):
        rate = round(level + rng.uniform(0, 0.002), 5)
        leg = {"lockout": lockout, "averaging": "arithmetic" if mean else "compounded"}
        quote = {"type": "ois", "tenor": f"{months}M", "rate": rate, "frequency": "3M", "end_of_month": rule}
        quotes.append(quote | {"floating_leg": leg})
        terms = {"paymentFrequency": ql.Quarterly, "endOfMonth": rule, "lockoutDays": lockout}
        terms["averagingMethod"] = ql.RateAveraging.Simple if mean else ql.RateAveraging.Compound
        helpers.append(ql.OISRateHelper(0, ql.Period(months, ql.Months), rate, index(name), **terms))
    curve, dates = ql.PiecewiseLogLinearDiscount(today, helpers, ACT365), [today + n for n in (50, 300, 1500)]
    body = {"market": {"as_of": today.ISO(), "curves": {name: {"quotes": quotes}}}, "dates": [d.ISO() for d in dates]}
    expect = [
        check(f"/curves/{name}/points/{i}/discount_factor", curve.discount(d), 1e-10) for i, d in enumerate(dates)
    ]
    return case(today.ISO(), "/v1/curves/build", body, expect)


if __name__ == "__main__":
    kinds = [fixed_legs, term_legs, resets, stubs, overnight_legs, month_end_swaps, brazilian, currencies]
    write([*kinds, under_hull_white, ois_quotes], 3)

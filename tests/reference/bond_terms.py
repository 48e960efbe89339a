"""Odd last coupons, steps, redemptions, notes and swap rates from QuantLib: bond_terms.py [ROUNDS FILE]."""

import random

import QuantLib as ql
from credit_bonds import DAY_COUNTS, TARGET
from credit_markets import ACT365, Json, case, near, random_curve, random_day, write_cases

ACT360, MF = ql.Actual360(), ql.ModifiedFollowing


class Market:
    """Random curves, and a fixing for every day of the last year."""

    def __init__(self, rng: random.Random) -> None:
        self.today, level = random_day(rng, TARGET), rng.uniform(0.015, 0.06)
        ql.IndexManager.instance().clearHistories()
        (estr, self.discount), (euribor, forecast) = (random_curve(rng, self.today, level + gap) for gap in (0, 0.003))
        self.indices = {"EUR-ESTR": ql.Estr(self.discount), "EUR-EURIBOR-6M": ql.Euribor6M(forecast)}
        self.json = {"as_of": self.today.ISO(), "curves": {"EUR-ESTR": estr, "EUR-EURIBOR-6M": euribor}}

    def fix(self, rng: random.Random, name: str, days: list[ql.Date]) -> None:
        fixings = {day: round(rng.uniform(0.02, 0.03), 4) for day in days if day < self.today}
        self.indices[name].addFixings(list(fixings), list(fixings.values()))
        self.json["fixings"] = {name: {day.ISO(): rate for day, rate in fixings.items()}}

    def swap_rate(self, maturity: ql.Date) -> float:
        spot, index = TARGET.advance(self.today, 2, ql.Days), self.indices["EUR-EURIBOR-6M"]
        years = max(n for n in range(60) if spot + ql.Period(n, ql.Years) <= maturity)
        ends, rates = [spot + ql.Period(n, ql.Years) for n in (years, years + 1)], []
        for end in ends:
            fixed, floating = (
                ql.Schedule(spot, end, ql.Period(tenor), TARGET, MF, MF, ql.DateGeneration.Backward, False)
                for tenor in ("1Y", "6M")
            )
            swap = ql.VanillaSwap(ql.Swap.Payer, 1, fixed, 0, DAY_COUNTS["30/360"], floating, index, 0, ACT360)
            swap.setPricingEngine(ql.DiscountingSwapEngine(self.discount))
            rates.append(swap.fairRate())
        return rates[0] + (rates[1] - rates[0]) * (maturity - ends[0]) / (ends[1] - ends[0])

    def case(self, name: str, terms: Json, bond: ql.Bond, clean: float, answer: Json) -> Json:
        price, curve = ql.BondPrice(clean, ql.BondPrice.Clean), self.discount.currentLink()
        z_spread = ql.BondFunctions.zSpread(bond, price, curve, ACT365, ql.Continuous, ql.Annual, ql.Date(), 1e-14, 200)
        answer |= {"accrued": bond.accruedAmount(), "z_spread": z_spread}
        body = {"market": self.json, "index": "EUR-EURIBOR-6M", "bond": terms, "clean_price": clean}
        expect = [near(f"/{field}", value, 1e-10) for field, value in answer.items()]
        return case(f"{name} on {self.today.ISO()}", "/v1/asw/convert", body, expect)


def early_in_month(day: ql.Date) -> ql.Date:
    """QuantLib counts a stub's notional periods from its own end, which drifts after a short month."""
    return day + 4 if day.dayOfMonth() > 28 else day


def fixed(rng: random.Random) -> Json:
    market, months = Market(rng), rng.choice([3, 6, 12])
    last_regular = early_in_month(market.today + rng.choice([rng.randint(-20, 40), rng.randint(400, 6000)]))
    maturity = last_regular + rng.randint(45, 55 * months)
    rules = (ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, False)
    issue = last_regular - ql.Period(20, ql.Years)
    dates = ql.Schedule(issue, maturity, ql.Period(months, ql.Months), *rules, ql.Date(), last_regular)
    step = rng.choice([day for day in list(dates)[:-1] if day > market.today - 400])
    coupons, redemption = [rng.randint(0, 60) / 800 for _ in range(2)], rng.choice([100, 98.5, 107])
    name = rng.choice(["ACT/ACT ICMA", *DAY_COUNTS])
    rates = [coupons[start >= step] for start in list(dates)[:-1]]
    bond, street = (
        ql.FixedRateBond(2, 100, dates, rates, DAY_COUNTS[name], roll, redemption, issue, TARGET)
        for roll in (ql.Following, ql.Unadjusted)
    )
    terms = {"coupon": coupons[0], "coupon_schedule": [{"date": step.ISO(), "rate": coupons[1]}], "day_count": name}
    terms |= {"frequency": f"{months}M", "maturity": maturity.ISO(), "last_regular_date": last_regular.ISO()}
    convention = (DAY_COUNTS[name], ql.Compounded, dates.tenor().frequency())
    level = rng.uniform(0, 0.1)
    clean = ql.BondFunctions.cleanPrice(street, level, *convention)
    answer = {"street_yield": level}
    if maturity > market.today + 375:
        answer["swap_rate"] = market.swap_rate(maturity)
        answer["interpolated_spread"] = level - answer["swap_rate"]
    terms |= {"redemption": redemption, "yield_convention": "street"}
    return market.case("a step-up with an odd last coupon", terms, bond, clean, answer)


def margin_price(coupons: list[ql.Coupon], rates: list[float], margins: list[float], settlement: ql.Date) -> float:
    """The dirty price when each period is discounted at its rate plus the second margin. `rates[0]` is for the first
    coupon's remaining days, and the later coupons pay their rate plus the first margin."""
    price, discount = 0.0, 1.0
    for number, (coupon, rate) in enumerate(zip(coupons, rates, strict=True)):
        length = ACT360.yearFraction(max(settlement, coupon.accrualStartDate()), coupon.accrualEndDate())
        discount /= 1 + (rate + margins[1]) * length
        price += discount * (100 * (rate + margins[0]) * length if number else coupon.amount())
    return price + 100 * discount


def floating(rng: random.Random) -> Json:
    market, name = Market(rng), rng.choice(["EUR-ESTR", "EUR-EURIBOR-6M"])
    index, overnight = market.indices[name], name == "EUR-ESTR"
    maturity, tenor = early_in_month(market.today + rng.randint(200, 4000)), ql.Period("3M" if overnight else "6M")
    dates = ql.Schedule(market.today - 800, maturity, tenor, TARGET, MF, MF, ql.DateGeneration.Backward, False)
    settlement = TARGET.advance(market.today, 2, ql.Days)
    dates = dates.after(max(day for day in dates if day <= settlement))
    margin = rng.randint(0, 200) / 1e4
    terms = {"reference_index": name, "quoted_margin": margin, "maturity": maturity.ISO()}
    if overnight:
        terms |= rng.choice([{}, {"lookback": 5}, {"lookback": 5, "observation_shift": True}])
        market.fix(rng, name, list(TARGET.businessDayList(dates[0] - 14, market.today)))
        lag = {"lookbackDays": 5, "applyObservationShift": "observation_shift" in terms} if "lookback" in terms else {}
        leg = ql.OvernightLeg([100], dates, index, ACT360, spreads=[margin], **lag)
    else:
        market.fix(rng, name, [index.fixingDate(dates[0])])
        leg = ql.IborLeg([100], dates, index, ACT360, spreads=[margin])
    bond, coupons = ql.Bond(2, TARGET, dates[0], leg), [ql.as_floating_rate_coupon(flow) for flow in leg]

    curve = index.forwardingTermStructure()
    first = curve.forwardRate(settlement, dates[1], ACT360, ql.Simple).rate()
    if overnight or rng.random() < 0.5:
        field, later = "zero_discount_margin", [coupon.rate() - margin for coupon in coupons[1:]]
    else:
        field, later = "discount_margin", [index.fixing(market.today)] * len(coupons[1:])
    level = rng.uniform(-0.005, 0.05)
    clean = margin_price(coupons, [first, *later], [margin, level], settlement) - bond.accruedAmount()
    return market.case(f"a note on {name}", terms, bond, clean, {field: level})


if __name__ == "__main__":
    ql.IborCoupon.createIndexedCoupons()
    write_cases("bond_terms", [fixed, floating], 16)

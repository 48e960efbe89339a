"""Random caps and swaptions: from quoted volatilities by QuantLib, and under two curves by simulation and quadrature.

python tests/reference/option_prices.py [ROUNDS [SEED]] > tests/cases/option_prices.json
"""

import math
import random
from dataclasses import dataclass

import numpy as np
import QuantLib as ql
from rate_markets import ACT365, MF, Json, case, check, family, handle, index, quoted, random_day, write
from scipy import integrate, stats

TERM_INDICES = {"EUR-EURIBOR-6M": "EUR-ESTR", "EUR-EURIBOR-3M": "EUR-ESTR", "ZAR-JIBAR-3M": "ZAR-ZARONIA"}


class Setting:
    """A discount curve, a forecast curve above it, and a way to quote volatility."""

    def __init__(self, rng: random.Random, lowest: float | None = None) -> None:
        self.rng, self.name = rng, rng.choice(list(TERM_INDICES))
        self.terms = family(self.name)
        self.today = random_day(rng, self.terms.calendar)
        self.normal = rng.random() < 0.4
        self.shift = 0.0 if self.normal else rng.choice([0.0, 0.03])
        floor = lowest or (-0.005 if self.normal or self.shift else 0.015)
        self.level, slope = rng.uniform(floor, 0.05), rng.uniform(0, 0.004)
        self.market: Json = {"as_of": self.today.ISO(), "curves": {}}
        self.discount = self.curve(TERM_INDICES[self.name], self.level, slope)
        self.forecast = self.curve(self.name, self.level + rng.uniform(0.001, 0.004), slope)
        self.index = index(self.name, self.forecast)
        self.quoting = {"volatility_type": "normal" if self.normal else "lognormal", "shift": self.shift}
        self.kind = ql.Normal if self.normal else ql.ShiftedLognormal

    def curve(self, name: str, level: float, slope: float) -> ql.YieldTermStructure:
        points = {self.today + 365 * t: round(math.exp(-(level + slope * math.log(t)) * t), 8) for t in (2, 7, 40)}
        self.market["curves"][name] = {"discount_factors": [{"date": d.ISO(), "value": v} for d, v in points.items()]}
        return ql.DiscountCurve([self.today, *points], [1.0, *points.values()], ACT365)

    def volatility(self) -> float:
        return round(self.rng.uniform(0.005, 0.012) if self.normal else self.rng.uniform(0.15, 0.4), 5)

    def schedule(self, start: ql.Date, end: ql.Date, period: ql.Period) -> ql.Schedule:
        return ql.Schedule(start, end, period, self.terms.calendar, MF, MF, ql.DateGeneration.Backward, False)

    def swaption(self, reach: float = 0.009) -> tuple[Json, ql.Swaption]:
        months, tenor, payer = self.rng.randrange(3, 150), self.rng.randrange(1, 13), self.rng.random() < 0.5
        expiry = self.terms.calendar.adjust(self.today + ql.Period(months, ql.Months), MF)
        start = self.index.valueDate(expiry)
        end = start + ql.Period(tenor, ql.Years)

        def swap(strike: float) -> ql.VanillaSwap:
            fixed = self.schedule(start, end, ql.Period(self.terms.fixed_frequency))
            floating = self.schedule(start, end, self.index.tenor())
            side = ql.Swap.Payer if payer else ql.Swap.Receiver
            made = ql.VanillaSwap(
                side, 1, fixed, strike, self.terms.fixed_day_count, floating, self.index, 0, self.index.dayCounter()
            )
            made.setPricingEngine(ql.DiscountingSwapEngine(handle(self.discount)))
            return made

        strike = round(swap(0).fairRate() + self.rng.uniform(-reach, reach), 5)
        self.swap = swap(strike)
        trade = {"type": "swaption", "index": self.name, "notional": 1, "strike": strike, "expiry": f"{months}M"}
        trade |= {"end": f"{tenor}Y", "side": "pay_fixed" if payer else "receive_fixed"}
        return trade, ql.Swaption(self.swap, ql.EuropeanExercise(expiry))

    def cap(self, length: int, strike: float) -> tuple[Json, ql.CapFloor]:
        """From spot, without its first period."""
        spot, floor = self.index.valueDate(self.today), self.rng.random() < 0.5
        end = spot + ql.Period(length, ql.Years)
        self.leg = ql.IborLeg([1], self.schedule(spot, end, self.index.tenor()), self.index)[1:]
        trade = {"type": "floor" if floor else "cap", "index": self.name, "notional": 1, "strike": strike}
        trade |= {"start": ql.as_coupon(self.leg[0]).accrualStartDate().ISO(), "end": end.ISO()}
        return trade, (ql.Floor if floor else ql.Cap)(self.leg, [strike])

    def flat(self, option: ql.Instrument, volatility: float) -> float:
        swaption = isinstance(option, ql.Swaption)
        inputs = (handle(self.discount), quoted(volatility))
        if self.normal:
            option.setPricingEngine((ql.BachelierSwaptionEngine if swaption else ql.BachelierCapFloorEngine)(*inputs))
        else:
            option.setPricingEngine(
                (ql.BlackSwaptionEngine if swaption else ql.BlackCapFloorEngine)(*inputs, ACT365, self.shift)
            )
        return option.NPV()

    def priced(self, trade: Json, value: float, tolerance: float = 1e-12, model: Json | None = None) -> Json:
        body = {"market": self.market, "trades": [trade]} | ({"model": model} if model else {})
        path = "/v1/options/price" if model else "/v1/price"
        return case(f"{trade['type']} on {self.name}", path, body, [check("/trades/0/npv", value, tolerance)])


def periods(names: list[str]) -> list[ql.Period]:
    return [ql.Period(name) for name in names]


def swaption_cube(rng: random.Random) -> Json:
    setting, expiries, tenors = Setting(rng), ["3M", "2Y", "15Y"], ["1Y", "5Y", "15Y"]
    terms, at_the_money = setting.terms, [[setting.volatility() for _ in tenors] for _ in expiries]
    smile = {
        offset: [[round(0.1 * setting.volatility(), 6) for _ in tenors] for _ in expiries] for offset in (-0.01, 0.01)
    }
    given = {"expiries": expiries, "tenors": tenors, "volatilities": at_the_money}
    given["smile"] = [{"strike_offset": offset, "spreads": spreads} for offset, spreads in smile.items()]
    setting.market["volatilities"] = {"swaptions": {setting.name: setting.quoting | given}}
    trade, swaption = setting.swaption()

    def read(values: list[list[float]]) -> float:
        matrix = ql.SwaptionVolatilityMatrix(
            terms.calendar, MF, periods(expiries), periods(tenors), ql.Matrix(values), ACT365, True
        )
        return matrix.volatility(swaption.exercise().date(0), ql.Period(trade["end"]), 0.01, True)

    offset = trade["strike"] - setting.swap.fairRate()
    spread = np.interp(offset, [-0.01, 0, 0.01], [read(smile[-0.01]), 0, read(smile[0.01])])
    return setting.priced(trade, setting.flat(swaption, read(at_the_money) + spread))


def caplet_surface(rng: random.Random) -> Json:
    setting, expiries = Setting(rng), ["1M", "2Y", "12Y"]
    strikes = [round(setting.level + offset, 4) for offset in (-0.005, 0.005, 0.02)]
    values = [[setting.volatility() for _ in strikes] for _ in expiries]
    given = {"expiries": expiries, "strikes": strikes, "volatilities": values}
    setting.market["volatilities"] = {"caps": {setting.name: setting.quoting | given}}
    calendar = setting.terms.calendar
    dates = [calendar.adjust(setting.today + period, MF) for period in periods(expiries)]
    quotes = [[quoted(value) for value in row] for row in values]
    stripped = ql.StrippedOptionlet(
        0, calendar, MF, setting.index, dates, strikes, quotes, ACT365, setting.kind, setting.shift
    )
    surface = ql.OptionletVolatilityStructureHandle(ql.StrippedOptionletAdapter(stripped))
    trade, cap = setting.cap(rng.randrange(1, 11), round(rng.uniform(strikes[0], strikes[-1]), 5))
    cap.setPricingEngine(
        (ql.BachelierCapFloorEngine if setting.normal else ql.BlackCapFloorEngine)(handle(setting.discount), surface)
    )
    return setting.priced(trade, cap.NPV())


def flat_cap_quotes(rng: random.Random) -> Json:
    """A quoted cap must come back at its flat volatility once the surface is stripped."""
    setting, lengths = Setting(rng), [1, 2, 5, 10]
    strikes = [round(setting.level + offset, 4) for offset in (-0.002, 0.005, 0.015)]
    columns = [setting.volatility() for _ in strikes]
    values = [[round(column * rng.uniform(0.96, 1.04), 5) for column in columns] for _ in lengths]
    given = {"maturities": [f"{length}Y" for length in lengths], "strikes": strikes, "volatilities": values}
    setting.market["volatilities"] = {"caps": {setting.name: setting.quoting | given}}
    row, column = rng.randrange(len(lengths)), rng.randrange(len(strikes))
    trade, cap = setting.cap(lengths[row], strikes[column])
    return setting.priced(trade, setting.flat(cap, values[row][column]))


def conversion(rng: random.Random) -> Json:
    setting = Setting(rng, 0.02)
    setting.normal, length = False, rng.randrange(2, 11)
    if rng.random() < 0.5:
        trade, option = setting.swaption()
        terms = {"type": "swaption", "expiry": trade["expiry"], "tenor": trade["end"]}
        call = trade["side"] == "pay_fixed"
    else:
        trade, option = setting.cap(length, round(setting.level + rng.uniform(0, 0.01), 4))
        terms, call = {"type": "cap", "tenor": f"{length}Y"}, trade["type"] == "cap"
    levels = {"lognormal_volatility": setting.volatility()}
    levels["premium"] = premium = setting.flat(option, levels["lognormal_volatility"])
    levels["normal_volatility"] = option.impliedVolatility(
        premium, handle(setting.discount), 0.01, 1e-13, 200, 1e-5, 1.0, ql.Normal
    )
    given = rng.choice(list(levels))
    asked = {"option": terms | {"index": setting.name}, "right": "call" if call else "put", "strike": trade["strike"]}
    body = {"market": setting.market, "conversions": [asked | {"shift": setting.shift, given: levels[given]}]}
    expect = [check(f"/conversions/0/{name}", level, 1e-9) for name, level in levels.items()]
    return case(f"{terms['type']} from {given}", "/v1/volatility/convert", body, expect)


@dataclass
class TwoRates:
    """Two short rates with the bond prices of Kenyon and Stamm 7.2. `shared` is 1 if the second is a spread."""

    reversions: tuple[float, float]
    volatilities: tuple[float, float]
    correlation: float
    shared: int

    def duration(self, factor: int, length: float) -> float:
        return -math.expm1(-self.reversions[factor] * length) / self.reversions[factor]

    def covariance(self) -> np.ndarray:
        return np.outer(self.volatilities, self.volatilities) * np.array([[1, self.correlation], [self.correlation, 1]])

    def integral_variance(self, weights: tuple[int, int], length: float) -> float:
        def rate(left: float) -> float:
            loadings = np.array([weight * self.duration(factor, left) for factor, weight in enumerate(weights)])
            return loadings @ self.covariance() @ loadings

        return integrate.quad(rate, 0, length, epsabs=1e-14)[0]

    def bond(
        self, curve: ql.YieldTermStructure, weights: tuple[int, int], now: float, date: ql.Date, states: list
    ) -> np.ndarray:
        then = curve.timeFromReference(date)
        spans = [self.integral_variance(weights, length) for length in (then - now, then, now)]
        moved = sum(
            weight * self.duration(factor, then - now) * states[factor] for factor, weight in enumerate(weights)
        )
        return curve.discount(then) / curve.discount(now) * np.exp(0.5 * (spans[0] - spans[1] + spans[2]) - moved)

    def payoff(self, setting: Setting, now: float, states: list, deflator: np.ndarray, fitted: bool) -> np.ndarray:
        """The swap on each state, times `deflator`, whose sum with any pay-off is its value today."""
        payer = 0
        for flow in setting.swap.fixedLeg():
            payer = payer - flow.amount() * self.bond(setting.discount, (1, 0), now, flow.date(), states)
        for coupon in map(ql.as_floating_rate_coupon, setting.swap.floatingLeg()):
            start = setting.index.valueDate(coupon.fixingDate())
            end = setting.index.maturityDate(start)
            paid = self.bond(setting.discount, (1, 0), now, coupon.date(), states)
            growth = np.divide(
                *(self.bond(setting.forecast, (self.shared, 1), now, date, states) for date in (start, end))
            )
            if fitted:
                today = setting.forecast.discount(start) / setting.forecast.discount(end)
                growth = growth * today * np.sum(deflator * paid) / np.sum(deflator * paid * growth)
            payer = payer + paid * (growth - 1) * coupon.accrualPeriod() / coupon.dayCounter().yearFraction(start, end)
        return deflator * np.maximum(payer if setting.swap.type() == ql.Swap.Payer else -payer, 0)


def two_rates(rng: random.Random) -> tuple[TwoRates, Json]:
    shared = rng.randrange(2)
    reversions = (round(rng.uniform(0.01, 1), 3), round(rng.uniform(0.01, 0.3), 3))
    volatilities = (round(rng.uniform(0.004, 0.03), 4), round(rng.uniform(0.002, 0.012), 4))
    rates = TwoRates(reversions, volatilities, round(rng.uniform(-0.95, 0.95), 2), shared)
    factors = [{"mean_reversion": a, "volatility": sigma} for a, sigma in zip(reversions, volatilities, strict=True)]
    model = {
        "type": ["fx_analogy", "discount_plus_spread"][shared],
        "discount": factors[0],
        ["forecast", "spread"][shared]: factors[1],
    }
    return rates, model | {"correlation": rates.correlation, "drift": rng.choice(["fitted", "unadjusted"])}


def simulation(rng: random.Random) -> Json:
    """Paths of both rates under the money-market measure, so no change of measure is shared with the formula."""
    setting, (rates, model) = Setting(rng), two_rates(rng)
    trade, swaption = setting.swaption(0.004)
    now, steps, pairs = setting.discount.timeFromReference(swaption.exercise().date(0)), 200, 100_000
    draws, step = np.random.default_rng(rng.randrange(2**32)), now / steps
    states, integral = np.zeros((2, pairs)), np.zeros(pairs)
    half_decay = np.exp(-0.5 * step * np.array(rates.reversions))[:, None]
    shocks = np.linalg.cholesky(rates.covariance() * step)
    for _ in range(steps):
        integral += 0.5 * step * states[0]
        states = half_decay * (half_decay * states + shocks @ draws.standard_normal((2, pairs)))
        integral += 0.5 * step * states[0]
    states, integral = np.hstack([states, -states]), np.hstack([integral, -integral])
    deflator = (
        setting.discount.discount(now) * np.exp(-integral - 0.5 * rates.integral_variance((1, 0), now)) / (2 * pairs)
    )
    values = rates.payoff(setting, now, states, deflator, model["drift"] == "fitted").reshape(2, pairs).sum(axis=0)
    made = setting.priced(trade, values.sum(), float(f"{4 * values.std() * math.sqrt(pairs):.2g}"), model)
    return made | {"source": "200,000 simulated paths; the tolerance is four standard errors"}


def quadrature(rng: random.Random) -> Json:
    """The double integral of Kenyon and Stamm 7.3 and 7.7, on a fine grid under the expiry's forward measure."""
    setting, (rates, model) = Setting(rng), two_rates(rng)
    trade, swaption = setting.swaption(0.004)
    now, a = setting.discount.timeFromReference(swaption.exercise().date(0)), np.array(rates.reversions)
    covariance = rates.covariance() * -np.expm1(-np.add.outer(a, a) * now) / np.add.outer(a, a)
    means = [
        -rates.covariance()[0, i] * integrate.quad(lambda u, i=i: rates.duration(0, u) * math.exp(-a[i] * u), 0, now)[0]
        for i in range(2)
    ]
    # Turning the grid keeps the exercise boundary from running along its lines.
    axis, turn = (
        np.linspace(-7, 7, 700),
        np.array([[math.cos(0.55), math.sin(0.55)], [-math.sin(0.55), math.cos(0.55)]]),
    )
    draws = turn @ np.array(np.meshgrid(axis, axis)).reshape(2, -1)
    weights = np.exp(-0.5 * (draws**2).sum(axis=0))
    states = np.array(means)[:, None] + np.linalg.cholesky(covariance) @ draws
    deflator = setting.discount.discount(now) * weights / weights.sum()
    value = rates.payoff(setting, now, states, deflator, model["drift"] == "fitted").sum()
    return setting.priced(trade, value, 2e-8, model) | {"source": "a double integral on 700 by 700 points"}


def quanto(rng: random.Random) -> Json:
    setting = Setting(rng, 0.02)
    trade, _ = setting.cap(rng.randrange(2, 11), round(setting.level + rng.uniform(0, 0.01), 4))
    volatility, exchange, correlation = (round(rng.uniform(*span), 3) for span in [(0.1, 0.5), (0.02, 0.2), (-1, 1)])
    value = 0.0
    for coupon in map(ql.as_floating_rate_coupon, setting.leg):
        time = setting.discount.timeFromReference(coupon.fixingDate())
        flat = [ql.FlatForward(setting.today, 0.0, ACT365) for _ in range(3)]
        surfaces = [
            ql.BlackVolTermStructureHandle(ql.BlackConstantVol(setting.today, ql.NullCalendar(), v, ACT365))
            for v in (volatility, exchange)
        ]
        adjustment = ql.QuantoTermStructure(
            *map(handle, flat), surfaces[0], 1.0, surfaces[1], 1.0, correlation
        ).discount(time)
        right = ql.Option.Call if trade["type"] == "cap" else ql.Option.Put
        price = ql.blackFormula(right, trade["strike"], coupon.indexFixing() * adjustment, volatility * math.sqrt(time))
        value += price * coupon.accrualPeriod() * setting.discount.discount(coupon.date())
    model = {"type": "quanto", "volatility": volatility, "fx_volatility": exchange, "correlation": correlation}
    return setting.priced(trade, value, model=model)


def convolution(rng: random.Random) -> Json:
    setting = Setting(rng, 0.02)
    trade, swaption = setting.swaption()
    time, forward = setting.discount.timeFromReference(swaption.exercise().date(0)), setting.swap.fairRate()
    annuity = abs(setting.swap.fixedLegBPS()) * 1e4
    on_discount = setting.index.clone(handle(setting.discount))
    coupons = list(map(ql.as_floating_rate_coupon, setting.swap.floatingLeg()))
    base = (
        sum(
            on_discount.fixing(c.fixingDate()) * c.accrualPeriod() * setting.discount.discount(c.date())
            for c in coupons
        )
        / annuity
    )
    volatilities = [round(rng.uniform(0.1, 0.4), 3), round(rng.uniform(0.1, 0.7), 3)]
    base_deviation, deviation = (volatility * math.sqrt(time) for volatility in volatilities)
    sign = 1 if trade["side"] == "pay_fixed" else -1

    def given(draw: float) -> float:
        strike = trade["strike"] - (forward - base) * math.exp(deviation * draw - 0.5 * deviation**2)
        price = ql.blackFormula(sign, strike, base, base_deviation) if strike > 0 else max(sign * (base - strike), 0)
        return price * stats.norm.pdf(draw)

    value = annuity * integrate.quad(given, -10, 13, epsabs=1e-14, epsrel=1e-12, limit=400)[0]
    laws = [{"volatility_type": "lognormal", "volatility": volatility} for volatility in volatilities]
    return setting.priced(trade, value, 1e-8, {"type": "spread_convolution", "discount": laws[0], "spread": laws[1]})


if __name__ == "__main__":
    write([swaption_cube, caplet_surface, flat_cap_quotes, conversion, simulation, quadrature, quanto, convolution], 6)

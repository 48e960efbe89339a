"""Print tests/cases/bermudans.json: random Bermudans and cancellable swaps, by QuantLib's Gaussian1d engine."""

import random

import QuantLib as ql
from rate_markets import ACT360, ACT365, BOND_BASIS, MF, Json, case, check, handle, quoted, random_day, write

TARGET = ql.TARGET()
POINTS, DEVIATIONS = 400, 8.0


class Market:
    """Two flat curves, and Hull-White with a volatility that steps twice."""

    def __init__(self, rng: random.Random) -> None:
        self.today = random_day(rng, TARGET)
        self.rate = round(rng.uniform(-0.003, 0.06), 5)
        projected = round(self.rate + rng.uniform(0, 0.004), 5)
        self.discount = handle(ql.FlatForward(self.today, self.rate, ACT365))
        self.index = ql.Euribor6M(handle(ql.FlatForward(self.today, projected, ACT365)))
        reversion = round(rng.uniform(0.001, 0.12), 4)
        steps = [self.today + days for days in (rng.randrange(200, 900), rng.randrange(1000, 3000))]
        sigmas = [round(rng.uniform(0.004, 0.014), 5) for _ in range(3)]
        self.model = ql.Gsr(self.discount, steps, [quoted(sigma) for sigma in sigmas], [quoted(reversion)], 45.0)
        ends = [*steps, self.today + 20000]
        volatilities = [{"until": end.ISO(), "volatility": sigma} for end, sigma in zip(ends, sigmas, strict=True)]
        self.json = {
            "as_of": self.today.ISO(),
            "curves": {"EUR-ESTR": {"flat_rate": self.rate}, "EUR-EURIBOR-6M": {"flat_rate": projected}},
            "model": {
                "rates": {"EUR": {"type": "hull_white", "mean_reversion": reversion, "volatilities": volatilities}}
            },
        }


class Swap:
    """A forward swap that may amortise and step up, with a notice before each fixed period."""

    def __init__(self, rng: random.Random, market: Market) -> None:
        start = market.today + rng.randrange(40, 3000)
        start -= max(start.dayOfMonth() - 25, 0)
        years = rng.randrange(2, 21)
        self.dates = [start + ql.Period(year, ql.Years) for year in range(years + 1)]
        self.market, self.spread = market, rng.choice([0, round(rng.uniform(-0.003, 0.003), 5)])
        fall, rise = rng.choice([0, 0.8 / years]), rng.choice([0, 0.0005])
        strike = round(market.rate + rng.uniform(-0.012, 0.012), 5)
        self.notionals = [round(1e7 * (1 - fall * year)) for year in range(years)]
        self.rates = [round(strike + rise * year, 6) for year in range(years)]
        notice = rng.choice([2, 5, 20])
        self.notices = [TARGET.advance(TARGET.adjust(date, MF), -notice, ql.Days) for date in self.dates[:-1]]

    def terms(self) -> Json:
        def steps(field: str, values: list[float]) -> list[Json]:
            changes = zip(self.dates[1:], values[1:], values, strict=False)
            return [{"date": date.ISO(), field: value} for date, value, before in changes if value != before]

        return {
            "index": "EUR-EURIBOR-6M",
            "notional": self.notionals[0],
            "start": self.dates[0].ISO(),
            "end": self.dates[-1].ISO(),
            "spread": self.spread,
            "notional_schedule": steps("notional", self.notionals),
            "fixed_rate_schedule": steps("rate", self.rates),
        }

    def swap(self, pays_fixed: bool) -> ql.NonstandardSwap:
        fixed, floating = (
            ql.Schedule(
                self.dates[0], self.dates[-1], ql.Period(tenor), TARGET, MF, MF, ql.DateGeneration.Backward, False
            )
            for tenor in ("1Y", "6M")
        )
        halves = [notional for notional in self.notionals for _ in range(2)]
        ones, spreads = [1.0] * len(halves), [self.spread] * len(halves)
        side = ql.Swap.Payer if pays_fixed else ql.Swap.Receiver
        legs = (fixed, self.rates, BOND_BASIS, floating, self.market.index, ones, spreads, ACT360)
        swap = ql.NonstandardSwap(side, self.notionals, halves, *legs)
        swap.setPricingEngine(ql.DiscountingSwapEngine(self.market.discount))
        return swap

    def option(self, pays_fixed: bool, notices: list[ql.Date]) -> float:
        option = ql.NonstandardSwaption(self.swap(pays_fixed), ql.BermudanExercise(notices))
        option.setPricingEngine(ql.Gaussian1dNonstandardSwaptionEngine(self.market.model, POINTS, DEVIATIONS))
        return option.NPV()


def priced(name: str, market: Market, trade: Json, value: float, option: float) -> Json:
    """To 0.1% of the option's value."""
    body = {"market": market.json, "trades": [trade]}
    return case(name, "/v1/price", body, [check("/trades/0/npv", value, round(1e-3 * option, 2))])


def bermudan(rng: random.Random) -> Json:
    market = Market(rng)
    swap, pays_fixed, sign = Swap(rng, market), rng.random() < 0.5, rng.choice([1, -1])
    notices = swap.notices[:: rng.choice([1, 1, 2])]
    trade = swap.terms() | {
        "type": "swaption",
        "side": "pay_fixed" if pays_fixed else "receive_fixed",
        "position": "long" if sign > 0 else "short",
        "strike": swap.rates[0],
        "settlement": rng.choice(["physical", "cash"]),
        "exercise_dates": [date.ISO() for date in notices],
    }
    value = swap.option(pays_fixed, notices)
    return priced(f"{len(notices)} dates", market, trade, sign * value, value)


def cancellable(rng: random.Random) -> Json:
    market = Market(rng)
    swap, pays_fixed, is_ours = Swap(rng, market), rng.random() < 0.5, rng.random() < 0.5
    notices = swap.notices[rng.randrange(1, len(swap.notices)) :]
    trade = swap.terms() | {
        "type": "swap",
        "side": "pay_fixed" if pays_fixed else "receive_fixed",
        "fixed_rate": swap.rates[0],
        "cancellation": {"holder": "own" if is_ours else "counterparty", "dates": [date.ISO() for date in notices]},
    }
    option = swap.option(pays_fixed != is_ours, notices)
    value = swap.swap(pays_fixed).NPV() + (option if is_ours else -option)
    return priced(f"{len(notices)} dates", market, trade, value, option)


write([bermudan, cancellable], 12)

"""Writes tests/cases/kva.json: SA-CCR worked out afresh on every path, twice a month, with QuantLib's Hull-White bonds.

Rates are 2% flat. Periods are whole years of 365 days, which the requests' conventions are chosen to match.
"""

import json
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import QuantLib as ql
from scipy.stats import norm

Json = dict[str, Any]
Row = Any
RATE, REVERSION, VOLATILITY, FX_VOLATILITY, HAZARD, HURDLE = 0.02, 0.03, 0.008, 0.1, 0.02, 0.1
NOTIONAL, STRIKE, PATHS, STEPS = 1e7, 0.022, 100_000, 24
CURVE = ql.YieldTermStructureHandle(ql.FlatForward(0, ql.NullCalendar(), RATE, ql.Actual365Fixed()))
MODEL = ql.HullWhite(CURVE, REVERSION, VOLATILITY)
# A date's value, and for each part its maturity bucket, maturity and effective notional before the maturity factor.
State = tuple[Row, list[tuple[int, float, Row]]]


def bond(time: float, maturity: float, short_rate: Row) -> Row:
    """Its logarithm is linear in the short rate."""
    at_zero, at_one = (np.log(MODEL.discountBond(time, maturity, rate)) for rate in (0.0, 1.0))
    return np.exp(at_zero + (at_one - at_zero) * short_rate)


def paths(years: int) -> Iterator[tuple[int, Row, Row]]:
    """Each half step, with the short rate and the path's discount factor."""
    rng, length = np.random.default_rng(1), 0.5 / STEPS
    process = ql.HullWhiteProcess(CURVE, REVERSION, VOLATILITY)
    rate, discount = np.full(PATHS, RATE), np.ones(PATHS)
    for number in range(2 * STEPS * years):
        yield number, rate, discount
        at_zero, at_one = (process.expectation(number * length, level, length) for level in (0.0, 1.0))
        draws = rng.standard_normal(PATHS // 2)
        later = at_zero + (at_one - at_zero) * rate
        later = later + process.stdDeviation(number * length, 0.0, length) * np.concatenate([draws, -draws])
        rate, discount = later, discount * np.exp(-0.5 * length * (rate + later))


def rate_part(time: float, start: float, end: float, delta: Row) -> tuple[int, float, Row]:
    near, far = max(start - time, 0), end - time
    duration = max((np.exp(-0.05 * near) - np.exp(-0.05 * far)) / 0.05, 0.04)
    return int(far >= 1) + int(far > 5), far, 0.005 * NOTIONAL * duration * delta


def call_delta(forward: Row, strike: float, deviation: float) -> Row:
    return norm.cdf(np.log(np.maximum(forward, 1e-12) / strike) / deviation + 0.5 * deviation)


def payer(time: float, start: int, end: int, rate: Row, fixing: Row) -> tuple[Row, Row]:
    """The value and the par rate of what is left of a swap, per unit of notional."""
    first = max(start, int(time))
    annuity = sum(bond(time, year, rate) for year in range(first + 1, end + 1))
    opening = bond(time, first, rate) if time < first else (1 + fixing) * bond(time, first + 1, rate)
    floating = opening - bond(time, end, rate)
    return floating - STRIKE * annuity, floating / annuity


def swap(time: float, rate: Row, fixings: dict[int, Row]) -> State:
    value, _ = payer(time, 0, 7, rate, 1 / bond(int(time), int(time) + 1, fixings[int(time)]) - 1)
    return NOTIONAL * value, [rate_part(time, 0, 7, 1.0)]


def put_on_bond(time: float, expiry: int, maturity: int, strike: float, rate: Row) -> Row:
    near, far = bond(time, expiry, rate), bond(time, maturity, rate)
    spread = VOLATILITY * np.sqrt(-np.expm1(-2 * REVERSION * (expiry - time)) / (2 * REVERSION))
    deviation = -spread * np.expm1(-REVERSION * (maturity - expiry)) / REVERSION
    above = np.log(far / (strike * near)) / deviation + 0.5 * deviation
    return strike * near * norm.cdf(deviation - above) - far * norm.cdf(-above)


def swaption(time: float, rate: Row, fixings: dict[int, Row]) -> State:
    """Two years into five, by Jamshidian's decomposition."""
    value, par = payer(time, 2, 7, rate, 1 / bond(int(time), int(time) + 1, fixings[int(time)]) - 1)
    if time > 2:
        exercised = payer(2, 2, 7, fixings[2], 1 / bond(2, 3, fixings[2]) - 1)[0] > 0
        return NOTIONAL * value * exercised, [rate_part(time, 2, 7, 1.0 * exercised)]
    coupons = {year: STRIKE + (year == 7) for year in range(3, 8)}
    level = ql.Brent().solve(lambda x: sum(c * bond(2, y, x) for y, c in coupons.items()) - 1, 1e-12, RATE, 0.01)
    value = sum(coupon * put_on_bond(time, 2, year, bond(2, year, level), rate) for year, coupon in coupons.items())
    return NOTIONAL * value, [rate_part(time, 2, 7, call_delta(par, STRIKE, 0.5 * np.sqrt(2 - time)))]


def cap(time: float, rate: Row, fixings: dict[int, Row]) -> State:
    """From one year to four."""
    value, parts = 0.0, []
    for start in range(max(1, int(time)), 4):
        if time > start:
            excess = np.maximum(1 / bond(start, start + 1, fixings[start]) - 1 - STRIKE, 0)
            value, delta = value + excess * bond(time, start + 1, rate), 1.0 * (excess > 0)
        else:
            value = value + (1 + STRIKE) * put_on_bond(time, start, start + 1, 1 / (1 + STRIKE), rate)
            forward = bond(time, start, rate) / bond(time, start + 1, rate) - 1
            delta = call_delta(forward, STRIKE, 0.5 * np.sqrt(start - time))
        parts.append(rate_part(time, start, start + 1, delta))
    return NOTIONAL * value, parts


def ead(state: State, threshold: float | None) -> Row:
    value, parts = state
    net = value if threshold is None else np.clip(value, -threshold, threshold)

    def under(factor: Callable[[float], float], uncalled: float) -> Row:
        one, two, three = (sum(factor(m) * amount for b, m, amount in parts if b == bucket) for bucket in range(3))
        add_on = np.sqrt(one**2 + two**2 + three**2 + 1.4 * one * two + 1.4 * two * three + 0.6 * one * three)
        multiplier = 0.05 + 0.95 * np.exp(np.minimum(net, 0) / (1.9 * np.maximum(add_on, 1e-9)))
        return 1.4 * (np.maximum(net, uncalled) + multiplier * add_on)

    unmargined = under(lambda maturity: float(np.sqrt(np.clip(maturity, 0.04, 1))), 0)
    return unmargined if threshold is None else np.minimum(unmargined, under(lambda _: 0.3, threshold))


def kva(discounted_eads: dict[float, float], years: int) -> float:
    """A risk weight of 100%, and BA-CVA at 5%."""
    total = 0.0
    for time, amount in discounted_eads.items():
        weight = 0.08 + 0.65 * 0.05 * -np.expm1(-0.05 * max(years - time, 1)) / 0.05 / 1.4
        total += HURDLE * weight * amount * np.exp(-HAZARD * time) / STEPS
    return total


def rates_kva(trade: Callable[[float, Row, dict[int, Row]], State], years: int, threshold: float | None) -> float:
    fixings, eads = {}, {}
    for number, rate, discount in paths(years):
        time = 0.5 * number / STEPS
        if number % (2 * STEPS) == 0:
            fixings[number // (2 * STEPS)] = rate
        if number % 2:
            eads[time] = float(np.mean(discount * ead(trade(time, rate, fixings), threshold)))
    return kva(eads, years)


def fx_kva(is_option: bool) -> float:
    """Ten million dollars bought in three years at today's 0.8 euros, or the right to. Rates do not move."""
    draws, eads = norm.ppf((np.arange(20_000) + 0.5) / 20_000), {}
    for time in (np.arange(3 * STEPS) + 0.5) / STEPS:
        price = 0.8 * np.exp(FX_VOLATILITY * np.sqrt(time) * draws - 0.5 * FX_VOLATILITY**2 * time)
        value, delta = price - 0.8, 1.0
        if is_option:
            value = np.array(
                [ql.blackFormula(ql.Option.Call, 0.8, it, FX_VOLATILITY * np.sqrt(3 - time)) for it in price]
            )
            # A put on EURUSD.
            delta = 1 - call_delta(1 / price, 1.25, 0.15 * np.sqrt(3 - time))
        state = (NOTIONAL * value * np.exp(-RATE * (3 - time)), [(0, 3 - time, 0.04 * NOTIONAL * price * delta)])
        eads[time] = float(np.exp(-RATE * time) * np.mean(ead(state, None)))
    return kva(eads, 3)


def case(name: str, trade: Json, value: float, tolerance: float, csa: Json | None = None) -> Json:
    rates = {"type": "hull_white", "mean_reversion": REVERSION, "volatility": 0 if "FX" in name else VOLATILITY}
    index = {"currency": "EUR", "tenor": "12M", "calendar": "TARGET", "spot_lag": 0, "day_count": "ACT/365F"}
    market = {
        "as_of": after(0),
        "indices": {"EUR-YEAR": index | {"fixed_frequency": "1Y", "fixed_day_count": "ACT/365F"}},
        "curves": {name: {"flat_rate": RATE} for name in ("EUR-YEAR", "USD-SOFR")},
        "fx": {"EURUSD": 1.25},
        "credit": {"A": {"currency": "EUR", "recovery": 0.4, "hazard_rate": HAZARD}},
        "model": {"rates": {"EUR": rates, "USD": rates}, "fx": {"EURUSD": {"volatility": FX_VOLATILITY}}},
    }
    capital = {"hurdle_rate": HURDLE, "counterparties": {"A": {"rating": "A", "sector": "financial"}}}
    sets = [{"counterparty": "A", "trades": [trade]} | ({"csa": csa} if csa else {})]
    body = {"market": market, "currency": "EUR", "netting_sets": sets, "capital": capital}
    expect = [{"pointer": "/total/kva", "value": round(value, 2), "tolerance": round(tolerance * value, 2)}]
    return {
        "name": name,
        "path": "/v1/xva",
        "body": body | {"simulation": {"paths": 4096, "step": "1Y"}},
        "expect": expect,
    }


def after(years: int) -> str:
    return str(date(2026, 1, 15) + timedelta(365 * years))


def main() -> None:
    common = {"index": "EUR-YEAR", "notional": NOTIONAL}
    fixed = common | {"type": "swap", "side": "pay_fixed", "fixed_rate": STRIKE, "end": "7Y"}
    option = common | {"type": "swaption", "side": "pay_fixed", "strike": STRIKE, "expiry": "2Y", "end": "5Y"}
    csa = {"own_threshold": 1e5, "counterparty_threshold": 1e5, "margin_period": "14D"}
    money = {"buy": {"currency": "USD", "amount": NOTIONAL}, "sell": {"currency": "EUR", "amount": 0.8 * NOTIONAL}}
    call = {"type": "fx_option", "pair": "USDEUR", "right": "call", "strike": 0.8, "quantity": NOTIONAL}
    cases = [
        case("swap", fixed, rates_kva(swap, 7, None), 0.01),
        case("swap under a CSA with thresholds", fixed, rates_kva(swap, 7, 1e5), 0.01, csa),
        case("physical swaption", option, rates_kva(swaption, 7, None), 0.01),
        case(
            "cap", common | {"type": "cap", "strike": STRIKE, "start": "1Y", "end": "3Y"}, rates_kva(cap, 4, None), 0.01
        ),
        case("FX forward", {"type": "fx_forward", "date": after(3)} | money, fx_kva(False), 0.003),
        case("FX option", call | {"expiry": after(3), "delivery": after(3)}, fx_kva(True), 0.003),
    ]
    lines = ",\n".join(json.dumps(case, separators=(",", ":")) for case in cases)
    (Path(__file__).parents[1] / "cases" / "kva.json").write_text(f"[\n{lines}\n]\n")


if __name__ == "__main__":
    main()

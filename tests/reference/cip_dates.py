"""Writes tests/cases/cip_dates.json: FX value dates and implied rates from QuantLib.

Dates come from FxSwapRateHelper. The implied rate comes from a curve that QuantLib bootstraps from that one FX swap.
Trade dates cluster before holidays and month ends. Usage: cip_dates.py [COUNT [FILE]]
"""

import json
import random
import sys
from pathlib import Path
from typing import Any

import holidays
import QuantLib as ql

DOLLAR = ql.UnitedStates(ql.UnitedStates.FederalReserve)
RAND = ql.SouthAfrica()
for day in holidays.country_holidays("ZA", years=range(2005, 2045)):
    RAND.addHoliday(ql.Date(day.day, day.month, day.year))

# Calendar, day count and worth in dollars. The service has no calendar for the last two, so cases bring theirs.
CURRENCIES = {
    "USD": (DOLLAR, ql.Actual360(), 1.0),
    "EUR": (ql.TARGET(), ql.Actual360(), 1.1),
    "GBP": (ql.UnitedKingdom(), ql.Actual365Fixed(), 1.3),
    "ZAR": (RAND, ql.Actual365Fixed(), 0.06),
    "JPY": (ql.Japan(), ql.Actual365Fixed(), 0.008),
    "CHF": (ql.Switzerland(), ql.Actual360(), 1.05),
    "CAD": (ql.Canada(), ql.Actual365Fixed(), 0.75),
    "MXN": (ql.Mexico(), ql.Actual360(), 0.05),
}
PAIRS = ["EURUSD", "USDZAR", "GBPUSD", "USDJPY", "USDCHF", "EURGBP", "EURJPY", "GBPZAR", "USDCAD", "USDMXN"]
TENORS = ["1D", "1W", "2W", "1M", "1M", "2M", "3M", "6M", "9M", "1Y"]


def trade_date(rng: random.Random, calendars: list[ql.Calendar]) -> ql.Date:
    """A day on which both currencies' own centres are open, shortly before a holiday or a month end."""
    while True:
        day = ql.Date(1, 1, 2008) + rng.randrange(365 * 25)
        joint = ql.JointCalendar([*calendars, DOLLAR])
        near_holiday = any(joint.isHoliday(day + k) and not joint.isWeekend((day + k).weekday()) for k in range(1, 5))
        near_month_end = ql.Date.endOfMonth(day) - day in range(1, 6)
        if joint.isBusinessDay(day) and (near_holiday or near_month_end):
            return day


def spot_lag(pair: str, today: ql.Date, calendars: list[ql.Calendar]) -> tuple[int, ql.Calendar]:
    """The helper counts days on one calendar: that of the centre which is last to be ready."""
    days = 1 if pair == "USDCAD" else 2
    counted = [*calendars, DOLLAR] if "MXN" in pair else calendars
    return days, max(counted, key=lambda calendar: calendar.advance(today, days, ql.Days))


def case(rng: random.Random) -> dict[str, Any]:
    pair, tenor = rng.choice(PAIRS), rng.choice(TENORS)
    (_, foreign_basis, foreign_worth), (_, domestic_basis, domestic_worth) = CURRENCIES[pair[:3]], CURRENCIES[pair[3:]]
    calendars = [CURRENCIES[code][0] for code in (pair[:3], pair[3:]) if code != "USD"]
    today = trade_date(rng, calendars)
    ql.Settings.instance().evaluationDate = today
    days, counting = spot_lag(pair, today, calendars)
    spot = round(foreign_worth / domestic_worth * rng.uniform(0.8, 1.2), 4)
    pip = 0.01 if pair.endswith("JPY") else 0.0001
    period = ql.Period(tenor)
    years = {"D": 1 / 365, "W": 7 / 365, "M": 1 / 12, "Y": 1}[tenor[-1]] * int(tenor[:-1])
    points = round(spot * rng.uniform(-0.04, 0.04) * years / pip, 3)
    curve = ql.YieldTermStructureHandle(ql.FlatForward(today, rng.uniform(-0.005, 0.08), ql.Actual365Fixed()))
    monthly = tenor[-1] in "MY"

    def implied(known_is_foreign: bool) -> tuple[ql.FxSwapRateHelper, ql.YieldTermStructure]:
        helper = ql.FxSwapRateHelper(
            ql.makeQuoteHandle(points * pip),
            ql.makeQuoteHandle(spot),
            period,
            days,
            counting,
            ql.ModifiedFollowing if monthly else ql.Following,
            monthly,
            known_is_foreign,
            curve,
            ql.JointCalendar([*calendars, DOLLAR]),
        )
        return helper, ql.PiecewiseLogLinearDiscount(today, [helper], ql.Actual365Fixed(), ql.IterativeBootstrap(1e-15))

    (helper, domestic_curve), (_, foreign_curve) = implied(True), implied(False)
    start, end = helper.earliestDate(), helper.latestDate()

    def rate(on: Any, basis: ql.DayCounter) -> float:
        return on.forwardRate(start, end, basis, ql.Simple).rate()

    body = {"pair": pair, "as_of": today.ISO(), "tenor": tenor, "spot": spot, "forward_points": points}
    for side, basis in (("domestic", domestic_basis), ("foreign", foreign_basis)):
        body[side] = {"risk_free": -0.01, "interbank": round(rate(curve, basis), 13)}
    if pair[3:] in ("CAD", "MXN"):
        shut = calendars[0].holidayList(today, today + 10) + calendars[0].holidayList(end - 10, end + 10)
        body["holidays"] = {pair[3:]: sorted({day.ISO() for day in shut})}
    expect = [{"pointer": "/start_date", "value": start.ISO()}, {"pointer": "/end_date", "value": end.ISO()}]
    for side, on, basis in (("domestic", domestic_curve, domestic_basis), ("foreign", foreign_curve, foreign_basis)):
        expect.append({"pointer": f"/implied_{side}_rate", "value": round(rate(on, basis), 13), "tolerance": 1e-11})
    return {"name": f"{pair} {tenor} on {today.ISO()}", "path": "/v1/cip", "body": body, "expect": expect}


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    target = Path(sys.argv[2]) if len(sys.argv) > 2 else Path(__file__).parents[1] / "cases" / "cip_dates.json"
    rng = random.Random(2021)
    lines = [json.dumps(case(rng), separators=(",", ":")) for _ in range(count)]
    target.write_text("[\n" + ",\n".join(lines) + "\n]\n")


if __name__ == "__main__":
    main()

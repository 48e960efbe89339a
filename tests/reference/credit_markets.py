"""Random markets and case-file helpers for the credit references."""

import json
import math
import random
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import QuantLib as ql

Json = dict[str, Any]
ACT365 = ql.Actual365Fixed()
WEEKDAYS = ql.WeekendsOnly()
DOLLAR_CDS = ql.BespokeCalendar("Juneteenth")
DOLLAR_CDS.addWeekend(ql.Saturday)
DOLLAR_CDS.addWeekend(ql.Sunday)
for holiday in ql.UnitedStates(ql.UnitedStates.FederalReserve).holidayList(ql.Date(1, 1, 2022), ql.Date(1, 1, 2100)):
    if holiday.month() == 6:
        DOLLAR_CDS.addHoliday(holiday)
CDS_CALENDARS = {"USD": DOLLAR_CDS, "JPY": ql.Japan()}


def random_day(rng: random.Random, calendar: ql.Calendar) -> ql.Date:
    """A business day, made the evaluation date. One in three is near a CDS coupon date."""
    day = ql.Date(1, 1, 2016) + rng.randrange(5000)
    if rng.random() < 1 / 3:
        day = ql.Date(20, rng.choice([3, 6, 9, 12]), day.year()) + rng.randint(-3, 3)
    ql.Settings.instance().evaluationDate = day = calendar.adjust(day)
    return day


def random_curve(rng: random.Random, today: ql.Date, level: float) -> tuple[Json, ql.YieldTermStructureHandle]:
    """A log-linear curve whose zero rates wander from `level`."""
    dates, factors, points = [today], [1.0], []
    for years in (0.3, 1, 3, 7, 15, 45):
        level = round(level + rng.uniform(-0.003, 0.004), 5)
        dates.append(today + int(365 * years))
        factors.append(math.exp(-level * (dates[-1] - today) / 365))
        points.append({"date": dates[-1].ISO(), "value": level})
    return {"zero_rates": points}, ql.YieldTermStructureHandle(ql.DiscountCurve(dates, factors, ACT365))


def flat_hazard(today: ql.Date, rate: float) -> ql.DefaultProbabilityTermStructure:
    return ql.FlatHazardRate(today, ql.QuoteHandle(ql.SimpleQuote(rate)), ACT365)


def standard_cds(
    trade_date: ql.Date, maturity: ql.Date, coupon: float, currency: str, forward: ql.Date | None = None
) -> ql.CreditDefaultSwap:
    """A bought contract of unit notional. Unless it starts `forward`, the first coupon is paid in full, and its
    accrued part refunded."""
    calendar = CDS_CALENDARS.get(currency, WEEKDAYS)
    twentieths = [ql.Date(20, m, y) for y in range(trade_date.year() - 1, maturity.year() + 1) for m in (3, 6, 9, 12)]
    coupon_dates = [date for date in map(calendar.adjust, twentieths) if date < maturity]
    start = forward or max(date for date in coupon_dates if date <= trade_date + 1)
    dates = [start] + [date for date in coupon_dates if date > start] + [maturity]
    schedule = ql.Schedule(
        dates, calendar, ql.Following, ql.Unadjusted, ql.Period("3M"), ql.DateGeneration.CDS2015, False
    )
    # QuantLib will not settle before protection starts. A forward has nothing to settle, so the date is free.
    protected, settled = (forward, forward) if forward else (trade_date + 1, calendar.advance(trade_date, 3, ql.Days))
    return ql.CreditDefaultSwap(
        *(ql.Protection.Buyer, 1.0, 0.0, coupon, schedule, ql.Following, ql.Actual360(), True, True),
        *(protected, settled, ql.FaceValueClaim(), ql.Actual360(True)),
        *(True, trade_date, 3),
    )


def on_isda_engine(
    cds: ql.CreditDefaultSwap,
    credit: ql.DefaultProbabilityTermStructure,
    recovery: float,
    discount: ql.YieldTermStructureHandle,
) -> ql.CreditDefaultSwap:
    cds.setPricingEngine(ql.IsdaCdsEngine(ql.DefaultProbabilityTermStructureHandle(credit), recovery, discount))
    return cds


def near(pointer: str, value: float, tolerance: float) -> Json:
    return {"pointer": pointer, "value": float(f"{value:.14g}"), "tolerance": float(f"{tolerance:.2g}")}


def case(name: str, path: str, body: Json, expect: list[Json], source: str = f"QuantLib {ql.__version__}") -> Json:
    return {"name": name, "source": source, "path": path, "body": body, "expect": expect}


def write_cases(name: str, makers: list[Callable[[random.Random], Json]], rounds: int) -> None:
    """Writes tests/cases/NAME.json or, given `ROUNDS FILE` on the command line, other cases to that file."""
    path, seed = Path(__file__).parents[1] / "cases" / f"{name}.json", 1
    if len(sys.argv) == 3:
        rounds, path, seed = int(sys.argv[1]), Path(sys.argv[2]), 2
    rng = random.Random(seed)
    lines = [json.dumps(make(rng), separators=(",", ":")) for _ in range(rounds) for make in makers]
    path.write_text("[\n" + ",\n".join(lines) + "\n]\n")

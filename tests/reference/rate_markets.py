"""What the QuantLib generators for curves and options share: indices, random dates and the case format."""

import datetime
import json
import math
import random
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import holidays
import QuantLib as ql

Json = dict[str, Any]
ACT360, ACT365 = ql.Actual360(), ql.Actual365Fixed()
BOND_BASIS = ql.Thirty360(ql.Thirty360.BondBasis)
MF = ql.ModifiedFollowing
NEW_YORK = ql.UnitedStates(ql.UnitedStates.FederalReserve)
LONDON = ql.UnitedKingdom(ql.UnitedKingdom.Settlement)
JOHANNESBURG = ql.SouthAfrica()
# QuantLib lacks some of South Africa's holidays.
for day in holidays.SouthAfrica(years=range(2000, 2100)):
    JOHANNESBURG.addHoliday(ql.Date(day.day, day.month, day.year))


@dataclass(frozen=True)
class Family:
    """The conventions of an overnight index, or of a term index's tenors."""

    calendar: ql.Calendar
    spot_lag: int
    day_count: ql.DayCounter
    payment_lag: int = 0
    fixed_frequency: int = ql.Annual
    fixed_day_count: ql.DayCounter | None = None


OVERNIGHT = {
    "EUR-ESTR": Family(ql.TARGET(), 2, ACT360, 1),
    "EUR-EONIA": Family(ql.TARGET(), 2, ACT360, 1),
    "USD-SOFR": Family(ql.UnitedStates(ql.UnitedStates.SOFR), 2, ACT360, 2),
    "USD-FEDFUNDS": Family(NEW_YORK, 2, ACT360, 2),
    "GBP-SONIA": Family(LONDON, 0, ACT365, 0),
    "ZAR-ZARONIA": Family(JOHANNESBURG, 0, ACT365, 2),
    "CHF-SARON": Family(ql.Switzerland(), 2, ACT360, 2),
    "JPY-TONA": Family(ql.Japan(), 2, ACT365, 2),
}
TERM = {
    "EUR-EURIBOR": Family(ql.TARGET(), 2, ACT360, 0, ql.Annual, BOND_BASIS),
    "USD-LIBOR": Family(ql.JointCalendar(LONDON, NEW_YORK), 2, ACT360, 0, ql.Semiannual, BOND_BASIS),
    "ZAR-JIBAR": Family(JOHANNESBURG, 0, ACT365, 0, ql.Quarterly, ACT365),
}


def family(name: str) -> Family:
    return OVERNIGHT.get(name) or TERM[name.rsplit("-", 1)[0]]


def handle(curve: ql.YieldTermStructure | None) -> ql.YieldTermStructureHandle:
    return ql.YieldTermStructureHandle(curve) if curve else ql.YieldTermStructureHandle()


def quoted(value: float) -> ql.QuoteHandle:
    return ql.QuoteHandle(ql.SimpleQuote(value))


def index(name: str, curve: ql.YieldTermStructure | None = None) -> ql.IborIndex:
    terms = family(name)
    if name in OVERNIGHT:
        return ql.OvernightIndex(
            name, 0, getattr(ql, f"{name[:3]}Currency")(), terms.calendar, terms.day_count, handle(curve)
        )
    tenor = ql.Period(name.rsplit("-", 1)[1])
    if name.startswith("USD"):
        # QuantLib's own LIBOR also shuts on a Friday before a Saturday holiday, when the Federal Reserve is open.
        calendars = (LONDON, LONDON, terms.calendar)
        return ql.CustomIborIndex(name, tenor, 2, ql.USDCurrency(), *calendars, MF, True, ACT360, handle(curve))
    return (ql.Euribor if name.startswith("EUR") else ql.Jibar)(tenor, handle(curve))


def random_day(rng: random.Random, calendar: ql.Calendar) -> ql.Date:
    """Sets today to a business day: half the time near a month end or a holiday."""
    day = ql.Date(1, 1, 2012) + rng.randrange(20 * 365)
    draw = rng.random()
    if draw < 0.25:
        day = ql.Date.endOfMonth(day) - rng.randrange(5)
    elif draw < 0.5:
        day = rng.choice(calendar.holidayList(day, day + 400)) - rng.randrange(1, 5)
    day = calendar.adjust(day, ql.Preceding)
    ql.Settings.instance().evaluationDate = day
    ql.IndexManager.instance().clearHistories()
    return day


def random_rates(rng: random.Random, lowest: float = -0.005) -> Callable[[float], float]:
    """Par rates by years to maturity, with a little noise."""
    short, speed = rng.uniform(lowest, 0.08), rng.uniform(0.1, 0.6)
    long = max(short + rng.uniform(-0.015, 0.025), lowest + 0.01)
    return lambda years: round(long + (short - long) * math.exp(-speed * years) + rng.gauss(0, 2e-5), 7)


def years(tenor: str) -> float:
    return int(tenor[:-1]) / {"D": 365, "W": 52, "M": 12, "Y": 1}[tenor[-1]]


def from_iso(text: str) -> ql.Date:
    return ql.Date.from_date(datetime.date.fromisoformat(text))


def check(pointer: str, value: float, tolerance: float) -> Json:
    return {"pointer": pointer, "value": float(f"{value:.14g}"), "tolerance": tolerance}


def case(name: str, path: str, body: Json, expect: list[Json]) -> Json:
    return {"name": name, "source": f"QuantLib {ql.__version__}", "path": path, "body": body, "expect": expect}


def write(scenarios: list[Callable[[random.Random], Json]], default_rounds: int) -> None:
    """Prints rounds of cases, one to a line. The arguments are the number of rounds and the seed."""
    rounds = int(sys.argv[1]) if len(sys.argv) > 1 else default_rounds
    seed = sys.argv[2] if len(sys.argv) > 2 else "0"
    ql.IborCoupon.createIndexedCoupons()
    lines = []
    for number in range(rounds):
        for scenario in scenarios:
            made = scenario(random.Random(f"{seed} {scenario.__name__} {number}"))
            made["name"] = f"{scenario.__name__} {number}: {made['name']}"
            lines.append(json.dumps(made, separators=(",", ":")))
    print("[\n" + ",\n".join(lines) + "\n]")

"""A curve on each row of further_indices.csv, bootstrapped by QuantLib.

python tests/reference/currency_curves.py [ROUNDS [SEED]] > tests/cases/currency_curves.json

The conventions are the table's, and are checked against QuantLib's own index where it has one.
"""

import csv
import functools
import itertools
import json
import math
import random
from collections.abc import Callable
from pathlib import Path

import QuantLib as ql
from rate_markets import ACT360, ACT365, BOND_BASIS, MF, Json, case, check, quoted, random_rates, write, years
from scipy.optimize import brentq

ROOT = Path(__file__).parents[2]
# Both are written by calendars.py.
HOLIDAYS = json.loads((ROOT / "tests/data/holidays.json").read_text()) | {"WEEKENDS": {}}
for table in (ROOT / "src/pricing/time/holidays/tables").iterdir():
    HOLIDAYS[table.stem] = {line[:4]: line[4:] for line in table.read_text().splitlines()}
DAY_COUNTS = {
    "ACT/360": ACT360,
    "ACT/365F": ACT365,
    "30/360": BOND_BASIS,
    "ACT/ACT ISDA": ql.ActualActual(ql.ActualActual.ISDA),
    "BUS/252": ql.Business252(ql.Brazil()),
}
QUARTER = ql.Period("3M")
QUANTLIB_OWN = {
    "AUD-AONIA": ql.Aonia(), "AUD-BBSW": ql.Bbsw3M(), "BRL-CDI": ql.Cdi(), "CAD-CORRA": ql.Corra(),
    "CAD-CDOR": ql.Cdor(QUARTER), "CHF-LIBOR": ql.CHFLibor(QUARTER), "CNY-SHIBOR": ql.Shibor(QUARTER),
    "CZK-PRIBOR": ql.Pribor(QUARTER), "DKK-DESTR": ql.Destr(), "EUR-LIBOR": ql.EURLibor(QUARTER),
    "GBP-LIBOR": ql.GBPLibor(QUARTER), "ILS-SHIR": ql.Shir(), "JPY-LIBOR": ql.JPYLibor(QUARTER),
    "JPY-TIBOR": ql.Tibor(QUARTER), "KRW-KOFR": ql.Kofr(), "NOK-NIBOR": ql.Nibor(QUARTER), "NZD-BKBM": ql.Bkbm3M(),
    "NZD-NZIONA": ql.Nzocr(), "PLN-WIBOR": ql.Wibor(QUARTER), "SEK-SWESTR": ql.Swestr(),
    "THB-THBFIX": ql.THBFIX(QUARTER),
}  # fmt: skip


@functools.cache
def calendar(name: str) -> ql.Calendar:
    if "+" in name:
        return ql.JointCalendar(*map(calendar, name.split("+")))
    made = ql.BespokeCalendar(name)
    made.addWeekend(ql.Saturday)
    made.addWeekend(ql.Sunday)
    for year, days in HOLIDAYS[name].items():
        for day in days.split():
            change = made.removeHoliday if day.startswith("+") else made.addHoliday
            change(ql.Date(int(day[-2:]), int(day[-4:-2]), int(year)))
    return made


def calendar_period(tenor: str) -> ql.Period:
    """QuantLib's days are business days, so days go to it as weeks."""
    return ql.Period(int(tenor[:-1]) // 7, ql.Weeks) if tenor.endswith("D") else ql.Period(tenor)


class Terms:
    """One index of a row, and its standard swap as struck on a random day."""

    def __init__(self, row: dict[str, str], rng: random.Random) -> None:
        self.row, self.tenor = row, rng.choice(row["tenors"].split() or [""])
        self.name = f"{row['name']}-{self.tenor}".rstrip("-")
        self.calendar, self.fixed_day_count = calendar(row["calendar"]), DAY_COUNTS[row["fixed_day_count"]]
        fixing, day_count = calendar(row["fixing_calendar"] or row["calendar"]), DAY_COUNTS[row["day_count"]]
        lag = int(row["fixing_lag"] or row["spot_lag"]) if self.tenor else 0
        if own := QUANTLIB_OWN.get(row["name"]):
            assert (own.dayCounter(), own.fixingDays()) == (day_count, lag), self.name

        day = ql.Date(1, 1, 2019) + rng.randrange(8 * 365)
        self.today = ql.JointCalendar(fixing, self.calendar).adjust(rng.choice([day, ql.Date.endOfMonth(day) - 3]))
        ql.Settings.instance().evaluationDate = self.today
        self.spot = self.calendar.adjust(fixing.advance(self.today, int(row["spot_lag"]), ql.Days))
        if self.tenor:
            period = calendar_period(self.tenor)
            roll = MF if self.tenor.endswith("M") else ql.Following
            rule = (roll, row["end_of_month"] == "true" and roll == MF, day_count)
            self.index = ql.CustomIborIndex(self.name, period, lag, ql.Currency(), fixing, fixing, self.calendar, *rule)
        else:
            self.index = ql.OvernightIndex(self.name, 0, ql.Currency(), fixing, day_count)

    def frequency(self, tenor: str) -> int:
        single = self.row["single_payment_up_to"]
        if self.row["fixed_frequency"] == "term" or (single and years(tenor) <= years(single)):
            return int(ql.Once)
        return int(calendar_period(self.row["fixed_frequency"]).frequency())

    def helper(self, tenor: str, rate: float) -> ql.RateHelper:
        frequency, end = self.frequency(tenor), self.spot + ql.Period(tenor)
        if self.row["day_count"] == "BUS/252":
            # Both legs compound to one payment, so the quote is a yearly compounded rate on business days.
            length = self.fixed_day_count.yearFraction(self.spot, self.calendar.adjust(end, MF))
            rate = ((1 + rate) ** length - 1) / length
        if not self.tenor:
            return ql.OISRateHelper.forDates(
                self.spot, end, rate, self.index, telescopicValueDates=True, paymentLag=int(self.row["payment_lag"]),
                paymentFrequency=frequency, paymentCalendar=self.calendar, endOfMonth=False,
                fixedCalendar=self.calendar, overnightCalendar=self.calendar,
            )  # fmt: skip
        if paid := self.row["floating_frequency"]:
            resets, fixed_leg = round(years(paid) / years(self.tenor)), {"fixedDayCount": self.fixed_day_count}
            return ql.MultipleResetsSwapRateHelper(
                0, ql.Period(tenor), rate, self.index, resets, fixedFrequency=frequency, **fixed_leg
            )
        fixed = (self.calendar, frequency, MF, self.fixed_day_count)
        return ql.SwapRateHelper.forDates(quoted(rate), self.spot, end, *fixed, self.index, floatConvention=MF)

    def schedule(self, start: ql.Date, end: ql.Date, tenor: str) -> list[tuple[ql.Date, ql.Date]]:
        dates = ql.Schedule(start, end, ql.Period(tenor), self.calendar, MF, MF, ql.DateGeneration.Forward, False)
        return list(itertools.pairwise(dates))

    def weekly_curve(self, quotes: list[Json]) -> ql.YieldTermStructure:
        """QuantLib's helper compounds only a whole number of fixings. This solves each pillar on its schedules and
        forecasts, with the weeks counted afresh in each quarter."""
        dates, factors = [self.today], [1.0]

        def value(factor: float, rate: float, periods: list[tuple[ql.Date, ql.Date]]) -> float:
            curve = ql.DiscountCurve(dates, [*factors, factor], ACT365)
            index, total = self.index.clone(ql.YieldTermStructureHandle(curve)), 0.0
            for start, end in periods:
                weeks = self.schedule(start, end, self.tenor)
                growth = math.prod(1 + index.fixing(index.fixingDate(a), True) * (b - a) / 365 for a, b in weeks)
                total += (growth - 1 - rate * (end - start) / 365) * curve.discount(end)
            return total

        for quote in quotes:
            periods = self.schedule(self.spot, self.spot + ql.Period(quote["tenor"]), self.row["floating_frequency"])
            last_week = self.schedule(*periods[-1], self.tenor)[-1]
            dates.append(max(last_week[1], self.index.maturityDate(last_week[0])))
            factors.append(brentq(value, 0.1, 1.5, (quote["rate"], periods), xtol=1e-15))
        return ql.DiscountCurve(dates, factors, ACT365)

    def curve(self, quotes: list[Json]) -> ql.YieldTermStructure:
        if self.row["floating_frequency"] and self.tenor.endswith("W"):
            return self.weekly_curve(quotes)
        helpers = [self.helper(quote["tenor"], quote["rate"]) for quote in quotes]
        return ql.PiecewiseLogLinearDiscount(self.today, helpers, ACT365)


def scenario(row: dict[str, str]) -> Callable[[random.Random], Json]:
    def curve(rng: random.Random) -> Json:
        terms, rate = Terms(row, rng), random_rates(rng)
        tenors = ["6M", "1Y", "18M", "2Y", "5Y", "10Y"][2 if terms.tenor else 0 :]
        if row["fixed_frequency"] == "28D":
            tenors = ["52W", "104W", "260W", "520W"]
        kind = "swap" if terms.tenor else "ois"
        quotes = [{"type": kind, "tenor": tenor, "rate": rate(years(tenor))} for tenor in tenors]
        built = terms.curve(quotes)
        dates = [terms.today + days for days in (100, 500, 1500, 3500)]
        pointer = f"/curves/{terms.name}/points/{{}}/discount_factor"
        # A period may end on a day with no SHIR. QuantLib then splits the fixing before, where we read the curve.
        tolerance = 1e-6 if terms.name == "ILS-SHIR" else 1e-10
        expect = [check(pointer.format(i), built.discount(date), tolerance) for i, date in enumerate(dates)]
        market = {"as_of": terms.today.ISO(), "curves": {terms.name: {"quotes": quotes}}}
        return case(terms.name, "/v1/curves/build", {"market": market, "dates": [day.ISO() for day in dates]}, expect)

    curve.__name__ = f"{row['name']} {row['tenors']}".strip()
    return curve


if __name__ == "__main__":
    lines = (ROOT / "src/pricing/market/built_in/further_indices.csv").read_text().splitlines()
    rows = csv.DictReader([line for line in lines if not line.startswith("#")], skipinitialspace=True)
    write([scenario(row) for row in rows], 1)

"""Write tests/data/holidays.json: each calendar's weekday holidays from 2000 to 2080, as MMDD by year.

Needs QuantLib and holidays. Where the two disagree, the known differences are listed here and any other stops the run.
"""

import json
from datetime import date
from pathlib import Path

import holidays
import QuantLib as ql

YEARS = range(2000, 2081)


def quantlib(calendar: ql.Calendar) -> set[date]:
    days = calendar.holidayList(ql.Date(1, 1, YEARS[0]), ql.Date(31, 12, YEARS[-1]))
    return {date(day.year(), day.month(), day.dayOfMonth()) for day in days}


def weekdays(table: holidays.HolidayBase) -> set[date]:
    return {day for day in table if day.weekday() < 5}


def main() -> None:
    japan = weekdays(holidays.country_holidays("JP", years=YEARS, categories=("public", "bank")))
    africa = weekdays(holidays.country_holidays("ZA", years=YEARS))
    zurich = weekdays(holidays.country_holidays("CH", subdiv="ZH", years=YEARS))
    calendars = {
        "TARGET": quantlib(ql.TARGET()),
        "US-BOND": quantlib(ql.UnitedStates(ql.UnitedStates.SOFR)),
        "NEW-YORK": quantlib(ql.UnitedStates(ql.UnitedStates.FederalReserve)),
        "LONDON": quantlib(ql.UnitedKingdom()),
        "JOHANNESBURG": africa,
        "ZURICH": quantlib(ql.Switzerland()),
        "TOKYO": japan,
    }
    assert calendars["TARGET"] == weekdays(holidays.financial_holidays("ECB", years=YEARS))
    assert calendars["LONDON"] == weekdays(holidays.country_holidays("GB", subdiv="ENG", years=YEARS))
    # QuantLib lacks eight election days and decreed holidays.
    assert len(africa ^ quantlib(ql.SouthAfrica())) == len(africa - quantlib(ql.SouthAfrica())) == 8
    # Before 2007 a Sunday holiday moved only to the Monday, so 6 May 2003 was a working day.
    assert japan ^ quantlib(ql.Japan()) == {date(2003, 5, 6)}
    # Zurich's banks shut on 2 January, which is not a public holiday there.
    assert {(day.month, day.day) for day in zurich ^ calendars["ZURICH"]} == {(1, 2)}
    table = {
        name: {year: " ".join(f"{day:%m%d}" for day in sorted(days) if day.year == year) for year in YEARS}
        for name, days in calendars.items()
    }
    (Path(__file__).parent.parent / "data/holidays.json").write_text(json.dumps(table, indent=0) + "\n")


if __name__ == "__main__":
    main()

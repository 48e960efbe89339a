"""Write each calendar's weekday holidays from 2000 to 2080, as MMDD by year.

Those that follow rules go to tests/data/holidays.json, to test the rules. Those that rest on announced dates go to
src/pricing/time/holidays/tables, and the second source for their recent years to tests/data/announced.json.

Needs QuantLib and holidays. Where the two disagree, the known differences are listed here and any other stops the run.
"""

import json
import warnings
from datetime import date
from pathlib import Path

import holidays
import QuantLib as ql

YEARS = range(2000, 2081)
# The years for which both sources hold announced dates.
RECENT = range(2022, 2027)
ROOT = Path(__file__).parent.parent.parent
Days = set[date]


def weekdays(table: holidays.HolidayBase | Days) -> Days:
    return {day for day in table if day.weekday() < 5}


def quantlib(calendar: ql.Calendar) -> Days:
    days = calendar.holidayList(ql.Date(1, 1, YEARS[0]), ql.Date(31, 12, YEARS[-1]))
    return weekdays({day.to_date() for day in days})


def country(code: str, *categories: str, subdiv: str | None = None, named: str = "") -> Days:
    table = holidays.country_holidays(code, subdiv, YEARS, language="en_US", categories=categories or None)
    return weekdays({day for day, name in table.items() if named in name})


def exchange(code: str) -> Days:
    return weekdays(holidays.financial_holidays(code, years=YEARS))


def dates(text: str) -> Days:
    return {date.fromisoformat(day) for day in text.split()}


def within(days: Days, years: range) -> Days:
    return {day for day in days if day.year in years}


def month_days(days: Days) -> set[tuple[int, int]]:
    return {(day.month, day.day) for day in days}


def ruled() -> dict[str, Days]:
    calendars = {
        "TARGET": quantlib(ql.TARGET()),
        "US-BOND": quantlib(ql.UnitedStates(ql.UnitedStates.SOFR)),
        "NEW-YORK": quantlib(ql.UnitedStates(ql.UnitedStates.FederalReserve)),
        "LONDON": quantlib(ql.UnitedKingdom()),
        "JOHANNESBURG": country("ZA"),
        "ZURICH": quantlib(ql.Switzerland()),
        "TOKYO": country("JP", "public", "bank"),
        "AUCKLAND": quantlib(ql.NewZealand(ql.NewZealand.Auckland)),
        "BOGOTA": country("CO"),
        "BRAZIL": quantlib(ql.Brazil()),
        "CDS-USD": {day for day in quantlib(ql.UnitedStates(ql.UnitedStates.FederalReserve)) if day.month == 6},
        "COPENHAGEN": quantlib(ql.Denmark()),
        "FRANCE": country("FR"),
        "GERMANY": quantlib(ql.Germany(ql.Germany.Settlement)),
        # Each source lacks some days of the first years. In 2006 Juárez's bicentenary kept its own day.
        "MEXICO-CITY": (quantlib(ql.Mexico()) | exchange("XMEX")) - dates("2006-03-20"),
        "NYSE": quantlib(ql.UnitedStates(ql.UnitedStates.NYSE)),
        "OSLO": quantlib(ql.Norway()),
        "PRAGUE": country("CZ"),
        "STOCKHOLM": quantlib(ql.Sweden()),
        # QuantLib lacks four Mondays after Anzac Day, and `holidays` seven other days in lieu before 2011.
        "SYDNEY": quantlib(ql.Australia()) | country("AU", "public", "bank", subdiv="NSW"),
        "TORONTO": quantlib(ql.Canada()),
        "US-SETTLEMENT": quantlib(ql.UnitedStates(ql.UnitedStates.Settlement)),
        "WARSAW": country("PL"),
        "WELLINGTON": quantlib(ql.NewZealand(ql.NewZealand.Wellington)),
    }
    assert calendars["TARGET"] == exchange("ECB")
    assert calendars["LONDON"] == country("GB", subdiv="ENG")
    assert calendars["AUCKLAND"] == country("NZ", subdiv="AUK")
    assert calendars["WELLINGTON"] == country("NZ", subdiv="WGN")
    assert calendars["STOCKHOLM"] == country("SE", "public", "de_facto")
    # QuantLib lacks eight election days and decreed holidays.
    africa = calendars["JOHANNESBURG"]
    assert len(africa ^ quantlib(ql.SouthAfrica())) == len(africa - quantlib(ql.SouthAfrica())) == 8
    # Before 2007 a Sunday holiday moved only to the Monday, so 6 May 2003 was a working day.
    assert calendars["TOKYO"] ^ quantlib(ql.Japan()) == dates("2003-05-06")
    # Zurich's banks shut on 2 January and Oslo's on Christmas Eve, which are not public holidays there.
    assert month_days(calendars["ZURICH"] ^ country("CH", subdiv="ZH")) == {(1, 2)}
    assert month_days(calendars["OSLO"] ^ country("NO")) == {(12, 24)}
    # QuantLib's Prague is the stock exchange's. Its Poland lacks 12 November 2018, and Christmas Eve from 2025.
    assert calendars["PRAGUE"] ^ quantlib(ql.CzechRepublic()) == dates("2004-01-02 2004-12-31")
    assert month_days(calendars["WARSAW"] ^ quantlib(ql.Poland())) == {(11, 12), (12, 24)}
    return calendars


def announced() -> dict[str, Days]:
    # QuantLib has the days on which Mumbai's banks alone shut, but lacks some on which the exchange does too.
    mumbai = within(quantlib(ql.India()) | exchange("XNSE"), range(2019, 2027))
    mumbai |= within(country("IN", subdiv="MH") | exchange("XNSE"), range(2000, 2019))
    annual_closing = weekdays({date(year, 4, 1) for year in YEARS})
    mumbai |= within(country("IN", subdiv="MH") | annual_closing, range(2027, YEARS.stop))
    return {
        "BANGKOK": exchange("XBKK"),
        "BEIJING": country("CN"),
        "BUDAPEST": country("HU"),
        "HONG-KONG": country("HK", "optional"),
        "ISTANBUL": country("TR"),
        "KUALA-LUMPUR": country("MY", subdiv="KUL") | within(quantlib(ql.Malaysia()), RECENT),
        "MUMBAI": mumbai,
        "SANTIAGO": country("CL", "public", "bank"),
        "SEOUL": country("KR", "public", "bank"),
        "SINGAPORE": country("SG"),
        "TAIPEI": country("TW") | country("TW", "optional", named="Labor Day"),
        "TEL-AVIV": country("IL") | country("IL", "optional", named="Purim") | country("IL", "optional", named="B'Av"),
        "SHIR": quantlib(ql.Israel(ql.Israel.SHIR)),
        "TELBOR": quantlib(ql.Israel(ql.Israel.Telbor)),
    }


def second_sources() -> dict[str, Days]:
    return {
        "BANGKOK": quantlib(ql.Thailand()),
        "BEIJING": quantlib(ql.China(ql.China.IB)),
        "BUDAPEST": quantlib(ql.Hungary()),
        "HONG-KONG": quantlib(ql.HongKong()),
        "ISTANBUL": quantlib(ql.Turkey()),
        "KUALA-LUMPUR": quantlib(ql.Malaysia()),
        "MUMBAI": quantlib(ql.India()),
        "SANTIAGO": quantlib(ql.Chile()),
        "SEOUL": quantlib(ql.SouthKorea(ql.SouthKorea.Settlement)),
        "SINGAPORE": quantlib(ql.Singapore()),
        "TAIPEI": quantlib(ql.Taiwan()),
        "TEL-AVIV": country("IL"),
        "SHIR": quantlib(ql.Israel(ql.Israel.SHIR)),
        "TELBOR": quantlib(ql.Israel(ql.Israel.Telbor)),
    }


def by_year(days: Days, years: range, mark: str = "") -> dict[int, str]:
    return {year: " ".join(f"{mark}{day:%m%d}" for day in sorted(days) if day.year == year) for year in years}


def main() -> None:
    # `holidays` warns of the years for which it has no lunar dates.
    warnings.simplefilter("ignore")
    table = {name: by_year(days, YEARS) for name, days in ruled().items()}
    (ROOT / "tests/data/holidays.json").write_text(json.dumps(table, indent=0) + "\n")

    working_weekends = holidays.country_holidays("CN", years=YEARS).weekend_workdays
    china = ql.China(ql.China.IB).businessDayList(ql.Date(1, 1, RECENT[0]), ql.Date(31, 12, RECENT[-1]))
    assert {day.to_date() for day in china if day.to_date().weekday() >= 5} == within(working_weekends, RECENT)
    seconds, checks = second_sources(), {}
    for name, days in announced().items():
        shut, opened = by_year(days, YEARS), by_year(working_weekends if name == "BEIJING" else set(), YEARS, "+")
        lines = [f"{year} {shut[year]} {opened[year]}".strip() + "\n" for year in YEARS]
        (ROOT / f"src/pricing/time/holidays/tables/{name}.txt").write_text("".join(lines))
        differences = " ".join(map(str, sorted(within(days ^ seconds[name], RECENT))))
        checks[name] = {"years": by_year(seconds[name], RECENT), "differences": differences}
    (ROOT / "tests/data/announced.json").write_text(json.dumps(checks, indent=1) + "\n")


if __name__ == "__main__":
    main()

"""Running ORE on a copy of its examples, and making a market of ours from the curves that it builds."""

import csv
import shutil
import tempfile
import xml.etree.ElementTree as ET
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import ORE
from import_client import Json, values

Rows = list[dict[str, str]]
# Our names for ORE's indices, where they differ.
THEIR_NAMES = {"USD-FEDFUNDS": "USD-FedFunds"}
MOST_PILLARS = 1000


def rows(path: Path) -> Rows:
    return list(csv.DictReader(path.read_text().lstrip("#").splitlines()))


@contextmanager
def copied(examples: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch:
        yield Path(shutil.copytree(examples, Path(scratch) / "ore", copy_function=shutil.copyfile))


@dataclass
class Run:
    """One run of ORE, from an example's folder."""

    folder: Path
    settings: ET.Element
    app: Any

    @classmethod
    def of(cls, folder: Path, name: str, analytics: tuple[str, ...] = ("npv", "cashflow"), **changed: str) -> "Run":
        settings = ET.parse(folder / "Input" / name).getroot()
        for analytic in settings.iter("Analytic"):
            for active in analytic.iterfind("Parameter[@name='active']"):
                active.text = "Y" if analytic.get("type") in analytics else "N"
        for parameter in settings.iter("Parameter"):
            parameter.text = (changed | {"outputPath": "Output"}).get(parameter.attrib["name"], parameter.text)
        ET.ElementTree(settings).write(folder / "run.xml")
        with chdir(folder):
            parameters = ORE.Parameters()
            parameters.fromFile("run.xml")
            app = ORE.OREApp(parameters, False)
            app.run()
        return cls(folder, settings, app)

    def setting(self, name: str) -> str:
        return self.settings.findtext(f".//Parameter[@name='{name}']", "")

    def file(self, name: str) -> dict[str, bytes]:
        path = self.folder / "Input" / self.setting(name)
        return {path.name: path.read_bytes()}

    def output(self, report: str) -> Rows:
        return rows(self.folder / f"Output/{report}.csv")

    def source(self) -> Any:
        """ORE's own market."""
        ORE.Settings.instance().evaluationDate = ORE.Date(self.setting("asofDate"), "%Y-%m-%d")
        return self.app.getAnalytic("NPV").getMarket()

    def credit(self, name: str, days: list[date]) -> Json:
        curve = self.source().defaultCurve(name).curve()
        defaults = [{"date": str(day), "cumulative": curve.defaultProbability(ORE.Date.from_date(day))} for day in days]
        return {
            "currency": "EUR",
            "recovery": self.source().recoveryRate(name).value(),
            "default_probabilities": defaults,
        }

    def market(self, trades: list[Json], wanted: set[date]) -> Json:
        """ORE's discount and projection curves and exchange rates, exact on these trades' days and the wanted ones."""
        theirs, configuration = self.source(), self.setting("pricing")
        as_of = date.fromisoformat(self.setting("asofDate"))
        flows = [flow for flow in self.output("flows") if flow["TradeId"] in {trade["id"] for trade in trades}]
        needed = {flow[field] for flow in flows for field in ("PayDate", "AccrualStartDate", "AccrualEndDate")}
        days = {date.fromisoformat(day) for day in needed if day[0].isdigit()}
        # A lookback or a cut-off reads the days just before a period's end.
        days |= {day - timedelta(shift) for day in days for shift in range(1, 9)} if len(days) < 80 else set()
        days |= wanted
        days |= {as_of + timedelta(count) for count in (*range(1, 15), *range(15, 11000, 61))}
        pillars = sorted(day for day in days if day > as_of)[:MOST_PILLARS]

        def curve(handle: Any) -> Json:
            factors = [{"date": str(day), "value": handle.discount(ORE.Date.from_date(day))} for day in pillars]
            return {"discount_factors": factors}

        indices = set(values(trades, "index", "versus"))
        currencies = {"EUR", *values(trades, "currency"), *(name[:3] for name in indices)}
        currencies |= {code for pair in values(trades, "pair") for code in (pair[:3], pair[3:])}
        discounts = {code: theirs.discountCurve(code, configuration) for code in currencies}
        curves = {f"{code} discount": {"currency": code, **curve(handle)} for code, handle in discounts.items()}
        for name in indices:
            curves[name] = curve(theirs.iborIndex(THEIR_NAMES.get(name, name), configuration).forwardingTermStructure())
        return {
            "as_of": str(as_of),
            "curves": curves,
            "discounting": {code: f"{code} discount" for code in currencies},
            "fx": {f"{code}EUR": theirs.fxRate(f"{code}EUR", configuration).value() for code in currencies - {"EUR"}},
        }

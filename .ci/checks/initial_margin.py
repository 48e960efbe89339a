"""ORE's dynamic initial margin for one swap, against ours on its curves and its calibration swaptions.

ORE's run takes most of a minute, so its result is recorded here. Any third argument runs it again.
"""

import statistics
import sys
from pathlib import Path

from import_client import Json, upload
from import_ore_runs import Rows, Run, copied, rows

EXPIRIES = (1, 2, 3, 4, 5, 7, 10, 12, 15, 20, 25)
LAST_YEAR = 30
# Each date's figure is noisy, so means over two years are compared.
DATES_IN_A_GROUP, TOLERANCE = 52, 0.02
# ORE 1.8.17.0 on the example as it stands. Its published output is 6 to 7% below this.
RECORDED = [502299.0, 376568.0, 252272.0, 133185.0, 31098.0]


def means(margins: list[float]) -> list[float]:
    return [statistics.mean(margins[at : at + DATES_IN_A_GROUP]) for at in range(0, len(margins), DATES_IN_A_GROUP)]


def by_date(evolution: Rows) -> dict[str, float]:
    return {row["Date"]: float(row["AverageDIM"]) for row in evolution if float(row["AverageDIM"]) > 0}


def ore_means(folder: Path) -> list[float]:
    run = Run.of(folder, "Dim/ore_A0.xml", ("simulation", "xva"))
    return means(list(by_date(run.output("dim_evolution")).values()))


def model(run: Run) -> Json:
    """Hull-White with no mean reversion, fitted to the example's coterminal swaptions."""
    quotes = run.source().swaptionVol("EUR")
    swaptions = [
        {"expiry": f"{wait}Y", "tenor": f"{length}Y", "volatility": quotes.volatility(float(wait), float(length), 0.02)}
        for wait, length in ((years, LAST_YEAR - years) for years in EXPIRIES)
    ]
    calibration = {"index": "EUR-EURIBOR-6M", "volatility_type": "normal", "swaptions": swaptions}
    return {"rates": {"EUR": {"type": "hull_white", "mean_reversion": 0, "calibration": calibration}}}


def main() -> None:
    url = sys.argv[1]
    with copied(Path(sys.argv[2])) as examples:
        folder = examples / "InitialMargin"
        published = by_date(rows(folder / "ExpectedOutput/dim/A0/dim_evolution.csv"))
        theirs = ore_means(folder) if sys.argv[3:] else RECORDED
        run = Run.of(folder, "Dim/ore_A0.xml")
        files = {"swap_eur.xml": (folder / "Input/Dim/swap_eur.xml").read_bytes()}
        files["fixings.txt"] = (examples / "Input/fixings_20160205.txt").read_bytes()
        market = run.market(upload(f"{url}/v1/trades/import", files)["trades"], set())
    market |= {"model": model(run), "credit": {"CPTY_A": {"currency": "EUR", "recovery": 0.4, "hazard_rate": 0.01}}}
    request: Json = {"market": market, "currency": "EUR", "simulation": {"paths": 4096, "dates": list(published)}}
    request["netting_sets"] = [{"id": "CPTY_A", "csa": {"margin_period": "14D", "initial_margin": {}}}]
    profile = upload(f"{url}/v1/xva", files, request)["netting_sets"][0]["profile"][1:]
    ours = means([point["discounted_initial_margin"] for point in profile])
    for own, ore, listed in zip(ours, theirs, means(list(published.values())), strict=True):
        print(f"initial margin {own:,.0f} against ORE's {ore:,.0f}, {own / ore - 1:+.1%}; it publishes {listed:,.0f}")
    sys.exit(any(abs(own / ore - 1) > TOLERANCE for own, ore in zip(ours, theirs, strict=True)))


if __name__ == "__main__":
    main()

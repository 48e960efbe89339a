"""ORE's dynamic initial margin for one swap, against ours on its curves and its calibration swaptions."""

import statistics
import sys
from pathlib import Path

from import_client import Json, upload
from import_ore_runs import Run, copied, rows

EXPIRIES = (1, 2, 3, 4, 5, 7, 10, 12, 15, 20, 25)
LAST_YEAR = 30
# ORE's figures come from 1,000 paths, so each has a standard error of about 2%.
DATES_IN_A_GROUP, TOLERANCE = 52, 0.02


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
        published = rows(folder / "ExpectedOutput/dim/A2/dim_evolution.csv")
        run = Run.of(folder, "Dim/ore_A2.xml")
        files = {"swap_eur.xml": (folder / "Input/Dim/swap_eur.xml").read_bytes()}
        files["fixings.txt"] = (examples / "Input/fixings_20160205.txt").read_bytes()
        market = run.market(upload(f"{url}/v1/trades/import", files)["trades"], set())
    theirs = {row["Date"]: float(row["AverageDIM"]) for row in published if float(row["AverageDIM"]) > 0}
    market |= {"model": model(run), "credit": {"CPTY_A": {"currency": "EUR", "recovery": 0.4, "hazard_rate": 0.01}}}
    request: Json = {"market": market, "currency": "EUR", "simulation": {"paths": 4096, "dates": list(theirs)}}
    request["netting_sets"] = [{"id": "CPTY_A", "csa": {"margin_period": "14D", "initial_margin": {}}}]
    profile = upload(f"{url}/v1/xva", files, request)["netting_sets"][0]["profile"][1:]

    worst = 0.0
    for first in range(0, len(profile), DATES_IN_A_GROUP):
        group = profile[first : first + DATES_IN_A_GROUP]
        ours = statistics.mean(point["discounted_initial_margin"] for point in group)
        ore = statistics.mean(theirs[point["date"]] for point in group)
        print(f"{group[0]['date']} to {group[-1]['date']}: {ours:,.0f} against ORE's {ore:,.0f}, {ours / ore - 1:+.1%}")
        worst = max(worst, abs(ours / ore - 1))
    sys.exit(worst > TOLERANCE)


if __name__ == "__main__":
    main()

"""Import ORE's examples and random trades in its format, and compare our flows and values with ORE's, on its curves."""

import json
import sys
from collections import defaultdict
from pathlib import Path

from import_client import Json, RefusedError, send, upload
from import_ore_runs import Rows, Run, copied, rows
from import_ore_trades import Drawer, others, portfolio


def by_day(flows: list[tuple[str, str, float]]) -> dict[tuple[str, str], float]:
    totals: dict[tuple[str, str], float] = defaultdict(float)
    for day, currency, amount in flows:
        totals[day, currency] += amount
    return totals


def compare(url: str, run: Run, flows: Rows, npvs: Rows) -> None:
    book = upload(f"{url}/v1/trades/import", run.file("portfolioFile") | run.file("fixingDataFile"), skip_refused="true")
    for refusal in book.get("left_out", []):
        print("left out:", refusal["detail"])
    for trade in book["trades"]:
        try:
            request: Json = {"market": run.market([trade]) | {"fixings": book["fixings"]}, "trades": [trade], "cashflows": True, "currency": "EUR"}
            ours = send(f"{url}/v1/price", json.dumps(request).encode())["trades"][0]
        except (RefusedError, RuntimeError) as e:
            print(trade["id"], trade["type"], "ERR", str(e)[:150]); continue
        mine = by_day([(flow["payment_date"], flow["currency"], flow["amount"]) for flow in ours.get("cashflows", [])])
        theirs = by_day([(flow["PayDate"], flow["Currency"], float(flow["Amount"])) for flow in flows if flow["TradeId"] == trade["id"]])
        gap = max((abs(mine[key] - theirs[key]), key) for key in {*mine, *theirs}) if theirs else None
        npv = next((float(row["NPV(Base)"]) for row in npvs if row["TradeId"] == trade["id"]), None)
        print(trade["id"], trade["type"], gap, npv, npv and round(ours["npv"] - npv, 2))


def main() -> None:
    url = sys.argv[1]
    with copied(Path(sys.argv[2])) as examples:
        for name in sys.argv[3:]:
            folder = examples / f"Legacy/Example_{name}"
            run = Run.of(folder, "ore.xml")
            expected = folder / "ExpectedOutput"
            compare(url, run, rows(expected / "flows.csv") if (expected / "flows.csv").exists() else [], rows(expected / "npv.csv"))
        folder, drawer = examples / "Legacy/Example_10", Drawer(2026)
        text = portfolio([drawer.swap() for _ in range(60)] + others())
        (folder / "Input/random.xml").write_text(text)
        run = Run.of(folder, "ore.xml", portfolioFile="random.xml")
        import shutil; shutil.copytree(folder, "/tmp/w/scratch-import/rand", dirs_exist_ok=True)
        compare(url, run, run.output("flows"), run.output("npv"))


if __name__ == "__main__":
    main()

"""Prices a portfolio through a client generated from the spec. .ci/checks/python-client.sh makes it and runs this."""

import json
import os
import sys
from pathlib import Path
from typing import Any

from xvad_client import AuthenticatedClient, models
from xvad_client.api.portfolios import put_portfolio
from xvad_client.api.pricing import price_trades
from xvad_client.api.xva import compute_xva
from xvad_client.types import File

client = AuthenticatedClient(base_url=sys.argv[1], token=os.environ["XVAD_KEY"])


def posted(route: str, request: dict[str, Any]) -> dict[str, Any]:
    """The route's answer without the generated code."""
    return client.get_httpx_client().post(route, json=request).raise_for_status().json()


def swap(name: str, notional: float, side: str, rate: str, end: str) -> models.Swap:
    return models.Swap(
        type_=models.SwapType.SWAP,
        id=name,
        index="EUR-EURIBOR-6M",
        notional=notional,
        side=models.SwapSide(side),
        fixed_rate=rate,
        end=end,
    )


def xva(netting_sets: list[models.NettingSet] | str) -> models.XvaResponse:
    request = models.XvaRequest(
        market="demo",
        currency="EUR",
        own="OWN",
        funding=models.Funding(borrow_spread="80bp", lend_spread=0.003),
        netting_sets=netting_sets,
        simulation=models.Simulation(paths=256, step="1Y"),
    )
    return compute_xva.sync(client=client, body=request)


trades = [swap("10y", 10e6, "pay_fixed", "2.9%", "10Y"), swap("5y", 5e6, "receive_fixed", "2.55%", "5Y")]
book = [models.NettingSet(id="acme", counterparty="ACME", trades=trades)]
example = json.loads(Path("examples/xva.json").read_text())
expected = posted("/v1/xva", example | {"simulation": {"paths": 256, "step": "1Y"}})

result = xva(book)
assert result.total.cva == expected["total"]["cva"] > 0, result
assert result.netting_sets[0].profile[1].pfe == expected["netting_sets"][0]["profile"][1]["pfe"]

put_portfolio.sync("book", client=client, body=models.Portfolio(netting_sets=book))
assert xva("book").total.cva == result.total.cva

values = price_trades.sync(client=client, body=models.PriceRequest(market="demo", trades=trades))
assert abs(sum(trade.npv for trade in values.trades) - result.total.npv) < 1e-6, values

with Path("examples/portfolio.csv").open("rb") as table:
    upload = models.PriceTradesFilesBody(request='{"market": "demo"}', file=File(table, "portfolio.csv", "text/csv"))
    assert len(price_trades.sync(client=client, body=upload).trades) == 7

trades[1].index = "EUR-EURIBR-6M"
problem = xva(book)
assert isinstance(problem, models.Problem) and problem.errors[0].pointer == "/netting_sets/0/trades/1/index", problem

print(f"the generated client priced the portfolio: CVA {result.total.cva:,.2f}")

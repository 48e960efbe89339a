#!/usr/bin/env bash
# A client that a stock generator makes from the served spec prices a portfolio, with no edits.
set -euo pipefail
source .ci/common.sh

need_python client openapi-python-client==0.29.1
export XVAD_KEY=only-for-this-check-$RANDOM
start_server --api-keys "check:write:$XVAD_KEY"

generated=$(mktemp -d)
# It warns at length that it sends CSV and xlsx only as uploads, not as bare bodies.
openapi-python-client generate --url "$URL/openapi.json" --meta none --output-path "$generated/xvad_client" \
  >"$generated/log" 2>&1 || { cat "$generated/log"; exit 1; }
PYTHONPATH="$generated" python tests/client/price_portfolio.py "$URL"

#!/usr/bin/env bash
# Prices the inflation swaps of ORE's examples from ORE's quotes.
set -euo pipefail
source .ci/common.sh

export PYTHONDONTWRITEBYTECODE=1
start_server
python3 .ci/checks/inflation.py "$URL" "$SHARED/public/ore"

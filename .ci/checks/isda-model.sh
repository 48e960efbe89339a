#!/usr/bin/env bash
# Markit's published CDS figures, on its discount factors and on curves built from its quotes.
set -euo pipefail
source .ci/common.sh

cases=$(mktemp)
python3 .ci/checks/isda_cases.py "$SHARED/public" >"$cases"
start_server
python3 "$SHARED/check_cases.py" "$URL" "$SHARED/public/markit_grid_cases.json" "$cases"

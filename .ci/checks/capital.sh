#!/usr/bin/env bash
# SA-CCR, the margin schedule and SA-CVA against the Basel Committee's examples and ORE's.
set -euo pipefail
source .ci/common.sh

start_server
python3 .ci/checks/capital.py "$URL" "$SHARED/public"

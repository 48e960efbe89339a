#!/usr/bin/env bash
# Builds a published EUR market under every interpolation, and times curves of ten times the usual size.
set -euo pipefail
source .ci/common.sh

start_server
python3 .ci/checks/curves.py "$URL" "$SHARED/public/eur_2012-12-11_quotes.json"

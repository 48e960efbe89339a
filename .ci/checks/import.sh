#!/usr/bin/env bash
# Imports the published FpML and ORE files, compares them with their own figures and with ORE's values, CVA and
# initial margin, and times a large book.
set -euo pipefail
source .ci/common.sh

need_python ore open-source-risk-engine==1.8.17.0
export PYTHONDONTWRITEBYTECODE=1
start_server
python3 .ci/checks/import_fpml.py "$URL" "$SHARED/public/fpml"
python3 .ci/checks/import_ore.py "$URL" "$SHARED/public/ore"
python3 .ci/checks/import_ore_cva.py "$URL" "$SHARED/public/ore"
python3 .ci/checks/initial_margin.py "$URL" "$SHARED/public/ore"
python3 .ci/checks/import_scale.py "$XVAD"

#!/usr/bin/env bash
# CDS, bonds and regressions against QuantLib and statsmodels, on other and more random inputs than tests/cases holds.
set -euo pipefail
source .ci/common.sh

need_python credit QuantLib==1.44 scipy statsmodels
work=$(mktemp -d)
for name in cds bonds regression; do
  python -B "tests/reference/credit_$name.py" 150 "$work/$name.json"
done
python -B tests/reference/bond_terms.py 150 "$work/bond_terms.json"
start_server
python "$SHARED/check_cases.py" "$URL" "$work"/*.json

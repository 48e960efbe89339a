#!/usr/bin/env bash
# The benchmarks still run. On the debug build their times mean nothing, and none is checked.
set -euo pipefail
source .ci/common.sh

cargo test --locked --bench kernels
python3 benches/targets.py --binary "$XVAD" --only small_books large_books serving

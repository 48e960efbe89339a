#!/usr/bin/env bash
# The benchmarks still run. On the debug build their times mean nothing, and none is checked.
set -euo pipefail
source .ci/common.sh

cargo test --locked --bench kernels
python3 -B benches/targets.py --binary "$XVAD" --only small_books large_books capital serving
python3 -B benches/targets.py --binary "$XVAD" --only desk_books swaption_book --most-repeats 1 \
  --make-book "python3 $SHARED/bench/make_book.py" --make-desk-book "python3 $SHARED/bench/make_desk_book.py"

#!/usr/bin/env bash
# Five minutes of mixed load, with overload: no wrong answer, and flat memory.
set -euo pipefail
source .ci/common.sh

cargo test --locked --test process soak:: -- --ignored --nocapture

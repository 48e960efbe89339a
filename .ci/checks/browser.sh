#!/usr/bin/env bash
# Lints and type-checks the workbench, then drives each of its views and the explorer in Debian's Chromium.
set -euo pipefail
source .ci/common.sh

need_debian chromium curl
(cd tests/browser && npm ci --silent --no-audit --no-fund)
export PATH="$PWD/tests/browser/node_modules/.bin:$PATH"

git ls-files '*.js' '*.mjs' ':!*/vendor/*' | xargs eslint --config tests/browser/eslint.config.js --max-warnings 0
git ls-files '*.js' '*.mjs' '*.css' ':!*/vendor/*' | xargs prettier --print-width 120 --check
tsc --project tests/browser
for file in uPlot.iife.min.js uPlot.min.css; do
  cmp "src/api/page/vendor/$file" "tests/browser/node_modules/uplot/dist/$file"
done

node --test --test-concurrency 1 --test-reporter spec tests/browser/*.test.js

#!/usr/bin/env bash
# Runs the shell and Python blocks of README.md and docs/: each page in one shell, in order, against a server of its own.
# Arguments narrow it to those pages.
set -euo pipefail
source .ci/common.sh

need_debian curl jq
scratch=$(mktemp -d)
PATH="$(dirname "$XVAD"):$PATH"
export XDG_DATA_HOME="$scratch"
# A refusal fails its command, even where the page leaves out -f. A block that shows one says --no-fail.
export CURL_HOME="$scratch"
echo fail >"$scratch/.curlrc"

[ $# -gt 0 ] || mapfile -t pages < <(git ls-files README.md 'docs/*.md')
for page in "$@" "${pages[@]}"; do
  awk -f .ci/checks/shell-blocks.awk "$page" >"$scratch/page.sh"
  awk '/^```python/ { inside = 1; next } /^```/ { inside = 0 } inside' "$page" >"$scratch/page.py"
  if [ -s "$scratch/page.py" ]; then
    need_python pandas pandas==3.1.2 requests==2.34.2
    echo "python -W error::UserWarning '$scratch/page.py'" >>"$scratch/page.sh"
  fi
  [ -s "$scratch/page.sh" ] || continue
  launch 'listening on http://127\.0\.0\.1:8080' xvad serve --ephemeral --listen 127.0.0.1:8080 --log info
  if ! bash -ex "$scratch/page.sh" </dev/null >"$scratch/output" 2>"$scratch/trace"; then
    tail -n 20 "$scratch/trace" | cut -c 1-400
    echo "$page: the last command above failed"
    exit 1
  fi
  echo "$page: passed"
  kill "$SERVER"
  wait "$SERVER" || true
done

#!/usr/bin/env bash
# What needs tools that `cargo test` lacks: HTTPS against curl, and the progress bar on a terminal.
set -euo pipefail
source .ci/common.sh

need_debian bsdutils curl jq openssl
work=$(mktemp -d)
openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 -subj /CN=xvad \
  -addext subjectAltName=IP:127.0.0.1 -keyout "$work/key.pem" -out "$work/cert.pem" 2>/dev/null
start_server --tls-cert "$work/cert.pem" --tls-key "$work/key.pem"
for version in 1.2 1.3; do
  curl -fsS --cacert "$work/cert.pem" "--tlsv$version" --tls-max "$version" "$URL/v1/price" -d @examples/price.json |
    cmp - <("$XVAD" run price examples/price.json)
done
if curl -fs "${URL/https/http}/healthz"; then
  echo "the TLS port answered in plain text" >&2
  exit 1
fi
echo "TLS 1.2 and 1.3 work"

jq '.netting_sets = [range(16) as $i | .netting_sets[0] | .id = "set-\($i)"] | .simulation.paths = 524288' \
  examples/xva.json >"$work/long.json"
TERM=xterm script -qec "stty cols 80; '$XVAD' run xva '$work/long.json' >'$work/on-terminal.json'" "$work/screen" >/dev/null </dev/null
grep -qE '[1-9][0-9]?%' "$work/screen"
"$XVAD" run xva "$work/long.json" 2>"$work/piped" | cmp - "$work/on-terminal.json"
[ ! -s "$work/piped" ]
echo "the progress bar is drawn on a terminal, and only there"

on_terminal() { script -qec "'$XVAD' $1" /dev/null </dev/null | tr -d '\r' >"$work/screen"; }
on_terminal "run xva examples/xva.json 2>/dev/null"
grep -qE '^  cva +[0-9]{1,3}(,[0-9]{3})+\.[0-9]{2}$' "$work/screen"
on_terminal "run xva examples/xva.json --json 2>/dev/null"
jq -e .total.cva "$work/screen" >/dev/null
on_terminal "run price examples/portfolio.csv --set market=dem" || true
grep -q 'error: .*dem' "$work/screen"
echo "a terminal gets answers and errors in words"

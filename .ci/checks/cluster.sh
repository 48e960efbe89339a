#!/usr/bin/env bash
# Replicas on a real nats-server: shared versions and jobs, credentials, kills, restarts and full stores.
# Then docker/cluster.yaml's arrangement without Docker: three replicas behind its proxy.
set -euo pipefail
source .ci/common.sh

need_debian nats-server haproxy curl jq openssl
run_tests() {
  cargo test --locked --test process -- --ignored --skip a_full_replicated "$@"
}
# The first lot compute, and the second mostly wait. Three NATS servers hold elections when starved, so they run alone.
run_tests --test-threads 2 cluster:: --skip recovery:: --skip credentials:: --skip replicated_streams
run_tests --test-threads 4 recovery:: credentials:: upgrade:: --skip deposed_leader
run_tests --test-threads 1 replicated_streams deposed_leader

work=$(mktemp -d)
launch 'client connections on 127\.0\.0\.1:[0-9]+' nats-server --jetstream --addr 127.0.0.1 --port -1 --store_dir "$work/nats"
nats="nats://${ANNOUNCED##* }"
nats_server=$SERVER
for replica in 1 2 3; do
  start_xvad "$XVAD" serve --nats-url "$nats"
  # Without NATS a replica has only what it has used before.
  curl -fsS -o /dev/null "$URL/v1/price" -d @examples/price.json
  export "REPLICA_$replica=${URL#http://}"
done
third=$SERVER
LISTEN="unix@$work/proxy.sock" haproxy -db -f docker/haproxy.cfg >"$work/proxy.log" 2>&1 &
stop_at_exit $!

proxied() {
  curl -fsS --unix-socket "$work/proxy.sock" "http://localhost$1" "${@:2}"
}
proxied /readyz --retry 20 --retry-all-errors --retry-delay 1 >/dev/null 2>&1
for version in 1 2 3 4 5 6; do
  if [ "$version" = 4 ]; then kill "$third" && wait "$third"; fi
  proxied /v1/snapshots/eod -X PUT -d @examples/snapshot.json -o /dev/null
  proxied /v1/snapshots/eod | jq -e ".version == $version" >/dev/null
done
job=$(proxied '/v1/jobs?route=xva' -d @examples/xva.json | jq -r .id)
proxied "/v1/jobs/$job/events" -o /dev/null
cmp <(proxied "/v1/jobs/$job/result") <("$XVAD" run xva examples/xva.json)
echo "three replicas answer as one behind the proxy"

kill "$nats_server"
for _ in $(seq 600); do
  grep -q "backend.*ready.* has no server available" "$work/proxy.log" && break
  sleep 0.2
done
grep -q "backend.*ready.* has no server available" "$work/proxy.log"
proxied /v1/price -d @examples/price.json | jq -e '.warnings[0].code == "stale"' >/dev/null
echo "they go on pricing behind the proxy without NATS"

# shellcheck shell=bash
# What the checks share. Source it from the top of the project.

export XVAD="${CARGO_TARGET_DIR:-$PWD/target}/debug/xvad"
export SHARED="$PWD/../shared"
TOOLS="${XDG_CACHE_HOME:-$HOME/.cache}/xvad-ci"
# Debian keeps nats-server and haproxy there.
export PATH="$PATH:/usr/sbin"

# need_debian PACKAGE...: installs those that are missing.
need_debian() {
  dpkg -s "$@" >/dev/null 2>&1 && return
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$@" >/dev/null
}

# need_python NAME REQUIREMENT...: puts a virtual environment with those packages first on PATH.
need_python() {
  local home="$TOOLS/$1"
  shift
  [ -x "$home/bin/pip" ] || python3 -m venv "$home"
  "$home/bin/pip" install --quiet --disable-pip-version-check "$@"
  export PATH="$home/bin:$PATH"
}

STARTED=()

# stop_at_exit PID: ends that process when the script ends.
stop_at_exit() {
  STARTED+=("$1")
  trap 'kill "${STARTED[@]}" 2>/dev/null || true' EXIT
}

# launch PATTERN COMMAND...: runs a server until the script ends. Sets SERVER to its id, and ANNOUNCED to
# the first text in its log that matches.
launch() {
  local log pattern="$1"
  shift
  log=$(mktemp)
  "$@" >"$log" 2>&1 &
  SERVER=$!
  stop_at_exit "$SERVER"
  for _ in $(seq 200); do
    ANNOUNCED=$(grep -m 1 -oE "$pattern" "$log") && return
    sleep 0.1
  done
  cat "$log" >&2
  return 1
}

# start_xvad COMMAND...: launches an xvad on a free loopback port, and sets URL.
start_xvad() {
  launch 'https?://127\.0\.0\.1:[0-9]+' "$@" --listen 127.0.0.1:0
  export URL="$ANNOUNCED"
}

# start_server [FLAG...]: the same for the debug build, serving from memory.
start_server() {
  start_xvad "$XVAD" serve --ephemeral "$@"
}

# shellcheck shell=bash
# What the checks share. Source it from the top of the project.

export XVAD="${CARGO_TARGET_DIR:-$PWD/target}/debug/xvad"
export SHARED="$PWD/../shared"
TOOLS="${XDG_CACHE_HOME:-$HOME/.cache}/xvad-ci"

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

# start_server [FLAG...]: serves from memory on a free loopback port until the script ends, and sets URL.
start_server() {
  local log
  log=$(mktemp)
  "$XVAD" serve --listen 127.0.0.1:0 --ephemeral "$@" >"$log" 2>&1 &
  SERVER=$!
  trap 'kill "$SERVER" 2>/dev/null || true' EXIT
  for _ in $(seq 200); do
    URL=$(grep -oE 'http://127\.0\.0\.1:[0-9]+' "$log" | head -n 1) && export URL && return
    sleep 0.1
  done
  cat "$log" >&2
  return 1
}

#!/usr/bin/env bash
# Three ways to get the binary, each of which must work from any folder: `cargo install` from the packaged crate and
# from a git URL (which takes the last commit), and the Dockerfile's own steps, run without Docker.
# They share one target folder, so the dependencies are built once.
set -euo pipefail
source .ci/common.sh

need_debian curl git jq
project=$PWD
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$project/target}"
work=$(mktemp -d)
chmod 755 "$work"

# ask_everything: sends the spec's example of each computing route to the server at URL, and loads its pages.
ask_everything() {
  local example='.post.requestBody.content["application/json"].example' route
  curl -fsS "$URL/openapi.json" >spec.json
  for route in $(jq -r ".paths | to_entries[] | select(.value | $example) | .key" spec.json); do
    jq ".paths[\"$route\"] | $example" spec.json | curl -fsS -o /dev/null "$URL$route" --data-binary @-
  done
  curl -fsS -o /dev/null -o /dev/null "$URL/docs/" "$URL/docs/swagger-ui-bundle.js"
}

# try_installed ROOT: uses the binary there from an empty folder, with an empty home.
try_installed() {
  cd "$(mktemp -d)"
  "$1/bin/xvad" run xva - <"$project/examples/xva.json" | jq -e '.total.cva > 0' >/dev/null
  start_xvad env -i HOME="$PWD" "$1/bin/xvad"
  ask_everything
  [ -f .local/share/xvad/xvad.redb ]
  cd "$project"
}

echo "-- from the packaged crate"
cargo package --locked --allow-dirty --no-verify
crate=xvad-$(cargo metadata --no-deps --format-version 1 | jq -r '.packages[0].version')
tar -xzf "$CARGO_TARGET_DIR/package/$crate.crate" -C "$work"
# The package gives every file one old date, which cargo would take for unchanged.
find "$work/$crate" -type f -exec touch {} +
cargo install --locked --path "$work/$crate" --root "$work/from-crate"
rm -r "${work:?}/$crate"
try_installed "$work/from-crate"

echo "-- from a git URL"
cargo install --locked --git "file://$project" --rev "$(git rev-parse HEAD)" --root "$work/from-git" xvad
try_installed "$work/from-git"

echo "-- by the Dockerfile's steps"
mkdir "$work/source"
sed -n '/AS build$/,/^RUN/s/^COPY //p' Dockerfile | while read -ra words; do
  for source in "${words[@]:0:${#words[@]}-1}"; do
    grep -qxF "!$source" .dockerignore
    cp -r "$source" "$work/source/${words[-1]}"
  done
done
(cd "$work/source" && bash -c "$(sed -n "s|^RUN \(cargo .*\) /out$|\1 $work/out|p" "$project/Dockerfile")")
rm -r "$work/source"

# The image's user and variables, except that it listens on loopback. Only root can become another user.
as_user=()
mkdir -m 0700 "$work/data"
if [ "$(id -u)" = 0 ]; then
  chown 10001:10001 "$work/data"
  as_user=(setpriv --reuid 10001 --regid 10001 --clear-groups)
fi
health_check=$(sed -n 's/^ *CMD //p' Dockerfile | jq -r '.[2]')
cd "$work"
start_xvad "${as_user[@]}" env -i XDG_DATA_HOME="$work/data" "$work/out/bin/xvad"
XVAD_LISTEN=${URL#http://} sh -c "$health_check"
ask_everything
[ -f "$work/data/xvad/xvad.redb" ]
echo "all three binaries work"

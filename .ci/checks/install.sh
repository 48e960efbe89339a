#!/usr/bin/env bash
# The three ways to get the binary, in one build. The last commit is cloned, the clone is packaged as a crate, and the
# Dockerfile's own steps are run on that crate's files, without Docker. Each stage has no file that the one before it
# lacks, so what builds from the last builds from all three. The binary must then work with its sources gone.
# It is not optimised, unless OPTIMISED is set.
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

echo "-- the crate, packaged from a clone"
git clone --quiet "file://$project" "$work/clone"
(cd "$work/clone" && cargo package --locked --no-verify --target-dir "$work/packaged")
mkdir "$work/crate" "$work/source"
tar -xzf "$work"/packaged/package/xvad-*.crate -C "$work/crate" --strip-components 1 --touch
# cargo rewrites the manifest as it packages. That one must resolve, and Docker builds from ours.
(cd "$work/crate" && cargo tree --locked --depth 0 && mv Cargo.toml.orig Cargo.toml)

echo "-- the Dockerfile's steps"
sed -n '/AS build$/,/^RUN/s/^COPY //p' Dockerfile | while read -ra words; do
  for source in "${words[@]:0:${#words[@]}-1}"; do
    grep -qxF "!$source" .dockerignore
    cp -r "$work/crate/$source" "$work/source/${words[-1]}"
  done
done
build=$(sed -n "s|^RUN \(cargo .*\) /out$|\1 $work/out|p" Dockerfile)
# The tests' dependencies are used again. The server that the other checks use is put back afterwards.
[ -n "${OPTIMISED:-}" ] || build+=" --debug --config profile.dev.package.xvad.opt-level=0"
cp -p "$XVAD" "$work/tested"
built=true
(cd "$work/source" && CARGO_INCREMENTAL=0 bash -c "$build") || built=false
mv -f "$work/tested" "$XVAD"
$built
rm -rf "$work"/{clone,packaged,crate,source}

echo "-- from an empty folder, with an empty home"
cd "$(mktemp -d)"
"$work/out/bin/xvad" run xva - <"$project/examples/xva.json" | jq -e '.total.cva > 0' >/dev/null
start_xvad env -i HOME="$PWD" "$work/out/bin/xvad"
ask_everything
[ -f .local/share/xvad/xvad.redb ]
cd "$project"

echo "-- as the image runs it"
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
curl -fsS -o /dev/null "$URL/v1/price" -d "@$project/examples/price.json"
[ -f "$work/data/xvad/xvad.redb" ]
echo "the installed binary works"

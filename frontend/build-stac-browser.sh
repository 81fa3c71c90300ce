#!/bin/sh
# Builds the stock STAC Browser into build/stac-browser, for the browser tests, unless it is there.
set -eu

VERSION=4.0.1
# Its package has no lock file, so a date pins its dependencies. It was written for ol-stac 1.1.
PINS="--before=2026-12-01 ol-stac@1.1.0"

out="$(cd "$(dirname "$0")/.." && pwd)/build/stac-browser"
[ "$(cat "$out/built-from" 2>/dev/null)" = "$VERSION $PINS" ] && exit 0

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
tar xzf "$(npm pack --silent "@radiantearth/stac-browser@$VERSION")"
cd package
# shellcheck disable=SC2086
npm install --ignore-scripts --no-audit --no-fund --loglevel=error --save-exact $PINS
npm run build:minimal -- --historyMode=hash --pathPrefix=./ >build.log 2>&1 || {
    cat build.log
    exit 1
}
echo "$VERSION $PINS" >dist/built-from
rm -rf "$out"
mkdir -p "$(dirname "$out")"
mv dist "$out"

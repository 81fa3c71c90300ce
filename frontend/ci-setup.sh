#!/bin/sh
# Installs what the browser tests need on Debian: Chromium, the viewer's tools and STAC Browser.
set -eu
cd "$(dirname "$0")"

./build-stac-browser.sh &
stac_browser=$!
if ! command -v chromium >/dev/null; then
    as_root=$([ "$(id -u)" = 0 ] || echo sudo)
    $as_root apt-get update -qq
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends \
        chromium fonts-liberation >/dev/null
fi
npm ci --loglevel=error
wait "$stac_browser"

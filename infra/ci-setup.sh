#!/bin/sh
# Installs what the stack's system tests need, then checks the templates and builds the package.
set -eu
cd "$(dirname "$0")/.."

if ! ls /usr/share/postgresql/*/extension/postgis.control >/dev/null 2>&1; then
    as_root=$([ "$(id -u)" = 0 ] || echo sudo)
    $as_root apt-get update -qq
    postgis=$(apt-cache search --names-only '^postgresql-[0-9]+-postgis-3$' | cut -d' ' -f1 | sort -V | tail -1)
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends \
        "$postgis" "$postgis-scripts"
fi

make .venv-servers/installed sam-build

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

if [ ! -x .venv-seaweedfs/bin/weed ]; then
    if ! command -v micromamba >/dev/null; then
        echo "The S3 server of these tests, SeaweedFS, comes from conda-forge. Install micromamba." >&2
        exit 1
    fi
    micromamba create --quiet --yes --prefix "$PWD/.venv-seaweedfs" --channel conda-forge seaweedfs=4.18
fi

make .venv-servers/installed sam-build

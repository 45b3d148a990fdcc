#!/bin/sh
# What the interoperability tests need beyond Python. Only what is missing is installed.
set -eu
cd "$(dirname "$0")"
PATH="$PATH:/usr/sbin"

missing=""
need() {
    command -v "$1" >/dev/null || { shift && missing="$missing $*"; }
}
need chromium chromium
need mosquitto mosquitto
need g++ g++
need npm npm
need openssl openssl
need ign ignition-tools libsdformat-dev

if [ -n "$missing" ]; then
    if ! command -v apt-get >/dev/null; then
        echo "Install what Debian calls:$missing" >&2
        exit 1
    fi
    [ "$(id -u)" = 0 ] && sudo="" || sudo=sudo
    $sudo apt-get update -qq
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $missing
fi

if [ ! node_modules/.package-lock.json -nt package-lock.json ]; then
    npm ci --ignore-scripts --no-audit --no-fund
fi

# Gazebo Harmonic, 3 GB. The pipe is built last, so it also marks an install that finished.
gazebo=${GAZEBO_PREFIX:-$(cd ../.. && pwd)/.venv/gazebo}
pipe=$gazebo/bin/gazebo_pipe
if [ ! -e "$pipe" ]; then
    if ! command -v micromamba >/dev/null; then
        echo "Gazebo is installed from conda-forge with micromamba, which is not on the PATH." >&2
        echo "Install micromamba, and run this again." >&2
        exit 1
    fi
    [ -d "$gazebo/conda-meta" ] && verb=install || verb=create
    micromamba $verb --yes --quiet --prefix "$gazebo" --override-channels -c conda-forge gz-sim8
fi
if [ ! "$pipe" -nt gazebo_pipe.cc ]; then
    include=$gazebo/include
    g++ -std=c++17 gazebo_pipe.cc -o "$pipe" -isystem "$include" \
        -isystem "$include/gz/transport13" -isystem "$include/gz/msgs10" \
        -isystem "$include/gz/math7" -isystem "$include/gz/utils2" \
        -L"$gazebo/lib" -Wl,-rpath,"$gazebo/lib" -Wl,--copy-dt-needed-entries \
        -lgz-transport13 -lgz-msgs10 -lprotobuf
fi

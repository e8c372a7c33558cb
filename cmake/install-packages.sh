#!/bin/sh
# Installs those of the named Debian packages that are missing. Elsewhere it lists them, and leaves
# it to CMake to find their counterparts.
set -eu

if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    echo "pdflow needs your system's counterparts of these Debian packages: $*"
    exit 0
fi

missing=""
for package in "$@"; do
    dpkg-query --show --showformat '${db:Status-Status}\n' "$package" 2>/dev/null |
        grep -qx installed || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

echo "Installing missing packages:$missing"
as_root=""
[ "$(id -u)" = 0 ] || as_root=sudo
# One unreachable package source fails the update, though the others may do.
$as_root apt-get update -qq || true
if ! $as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq --yes --no-install-recommends $missing >/dev/null; then
    echo "Could not install them. As root, run: apt-get install$missing" >&2
    exit 1
fi

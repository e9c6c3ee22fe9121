#!/usr/bin/env bash
# Packs the built command, and prints the tarball's path.
set -euo pipefail
cd "$(dirname "$0")/.."

tarball="$PWD/$(npm pack --ignore-scripts --silent)"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# The scripts are only for a clone. If they stayed, npm would warn that it had not run them.
tar -xzf "$tarball" -C "$work"
(cd "$work/package" && npm pkg delete scripts devDependencies && npm pack --silent --pack-destination "$(dirname "$tarball")") >/dev/null
echo "$tarball"

#!/usr/bin/env bash
# Installs from the path, from a git URL and from the package, and uses each binary elsewhere.
# Cargo does not read our configuration for a git URL, so that compiles RocksDB the slow way.
set -euo pipefail
# shellcheck source=tools/setup.sh
source "$(dirname "$0")/../tools/setup.sh"
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$slpdb_root/target}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

try() {
    # The three share their dependencies' build; without this cargo would reuse slpdb's too.
    cargo clean --release --package slpdb --manifest-path "$slpdb_root/Cargo.toml"
    cargo install --locked --root "$work/$1" "${@:2}"
    cd "$work/$1"
    bin/slpdb build 6
    bin/slpdb load
    [ "$(bin/slpdb tau '6!' '20!' --format bfile)" = $'720 6\n2432902008176640000 14' ]
    [ "$(bin/slpdb search '11!' --steps 9 --format bfile)" = '39916800 9' ]
}

cd "$slpdb_root"
cargo package --locked --no-verify --allow-dirty --target-dir "$work/packed"
mkdir "$work/unpacked"
tar -xzf "$work"/packed/package/slpdb-*.crate -C "$work/unpacked" --strip-components=1
try path --path "$slpdb_root"
try package --path "$work/unpacked"
CARGO_TARGET_DIR=$slpdb_cache/without-configuration try git --git "file://$slpdb_root" slpdb
echo "All three installs work."

#!/usr/bin/env bash
# Builds the wheel, installs it outside the checkout and runs pytest there. With `long`, it also
# installs with pip from the checkout and from a git URL.
set -euo pipefail
# shellcheck source=tools/setup.sh
source "$(dirname "$0")/../tools/setup.sh"
require_python_tools
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$slpdb_root/target}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

cd "$slpdb_root"
"$python_tools/maturin" build --release --out "$work"
sources=("$work"/slpdb-*-abi3-*.whl)
[ "${1:-}" != long ] || sources+=("$slpdb_root" "git+file://$slpdb_root")

cd "$work"
python3 -m venv environment
environment/bin/pip install --quiet pytest==9.2.0 pandas nbclient ipykernel
for source in "${sources[@]}"; do
    environment/bin/pip install --quiet --force-reinstall "$source"
    environment/bin/python -B -m pytest -q -p no:cacheprovider --import-mode=importlib "$slpdb_root/python/tests"
done

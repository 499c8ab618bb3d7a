#!/usr/bin/env bash
# Cross-compiles for aarch64 Linux, runs the tests under qemu-user, and compares digests and search
# results with those of this machine's own binary. It compiles RocksDB once more.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=tools/setup.sh
source tools/setup.sh
target=aarch64-unknown-linux-gnu
require_commands aarch64-linux-gnu-g++=g++-aarch64-linux-gnu qemu-aarch64=qemu-user
cross=(cargo)
if [ ! -d "$(rustc --print target-libdir --target $target)" ] && ! timeout 120 rustup target add $target; then
    # Where rustup cannot fetch the standard library for aarch64, it is compiled from its source.
    version=$(rustc --version | cut -d' ' -f2)
    toolchain=$slpdb_cache/rust-$version
    [ -d "$toolchain" ] ||
        micromamba create --yes --quiet --prefix "$toolchain" --channel conda-forge "rust=$version" "rust-src=$version"
    cross=(env RUSTC_BOOTSTRAP=1 "RUSTC=$toolchain/bin/rustc" "$toolchain/bin/cargo" -Zbuild-std)
fi
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=qemu-aarch64
export QEMU_LD_PREFIX=/usr/aarch64-linux-gnu
cargo build --release --locked
"${cross[@]}" build --release --locked --target $target --target-dir target/cross

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/emulated"
printf '#!/usr/bin/env bash\nexec qemu-aarch64 %q "$@"\n' "$PWD/target/cross/$target/release/slpdb" >"$work/emulated/slpdb"
chmod +x "$work/emulated/slpdb"

results() {
    local slpdb=$1 method
    export SLPDB_DB=$work/$2.db
    "$slpdb" build 7 --dedup disk --quiet
    "$slpdb" build 8 --up-to 1e5 --quiet
    "$slpdb" stats --format json | sed -E 's/"(index_)?bytes":[0-9]+//g'
    for method in tuned tails; do
        "$slpdb" search '11!..16!' '2^200+1' --steps 11 --method $method --format json --quiet
        "$slpdb" search '14!..19!' --multiple --steps 10 --method $method --format json --quiet
    done
}
(results target/release/slpdb own) >"$work/own.txt"
(results "$work/emulated/slpdb" emulated) >"$work/emulated.txt"
diff "$work/own.txt" "$work/emulated.txt"
echo "The digests and the search results are equal on aarch64."

# The emulator does floats in software, so the two largest kinds of random test would take hours.
"${cross[@]}" test --release --locked --target $target --target-dir target/cross --lib -- \
    --skip nearly_cancel --skip planted
# Emulated programs cannot start others, so the tests of the binary run natively. Some of them run
# the examples, which `--test` does not build.
cargo build --release --locked --examples
skipped=(
    # These would measure the emulator's memory.
    --skip memory
    # These start it thousands of times.
    --skip damage:: --skip interruptions::
    # The library that this test preloads is not built for aarch64.
    --skip a_failed_read_is_not_taken_for_damage
    # The emulator writes a file of its own as slpdb starts, and `ulimit -f 0` kills it for that.
    --skip what_could_not_be_recorded_is_printed_and_fails
    # Under the emulator even an ignored signal interrupts a read.
    --skip an_ignored_signal_stays_ignored
)
SLPDB_TEST_BINARY=$work/emulated/slpdb cargo test --release --locked --test product -- "${skipped[@]}"

# shellcheck shell=bash
# Sourced by the other tools: installs what a build needs, and compiles RocksDB once for all
# checkouts, profiles and cargo commands. Source it in your own shell before running cargo.

slpdb_root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
slpdb_cache=${SLPDB_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/slpdb}

# Installs the Debian packages named; on other systems, says which are wanted.
install_packages() {
    [ $# -gt 0 ] || return 0
    local as_root=()
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    if ! command -v apt-get >/dev/null || ! command -v "${as_root[0]:-id}" >/dev/null; then
        echo "Missing: $* (these are Debian's names). Install them, then run this again." >&2
        return 1
    fi
    echo "Installing with apt-get: $*" >&2
    "${as_root[@]}" apt-get update -qq &&
        "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >&2
}

# Takes pairs command=package, and installs the packages whose commands are missing.
require_commands() {
    local pair missing=()
    for pair in "$@"; do
        PATH=$PATH:/usr/sbin command -v "${pair%%=*}" >/dev/null || missing+=("${pair#*=}")
    done
    install_packages ${missing[@]+"${missing[@]}"}
}

require_libclang() {
    local pattern
    [ -z "${LIBCLANG_PATH:-}" ] && [ "$(uname)" != Darwin ] || return 0
    for pattern in '/usr/lib/llvm-*/lib/libclang.so' '/usr/lib*/libclang.so' '/usr/lib*/llvm*/lib*/libclang.so'; do
        if compgen -G "$pattern" >/dev/null; then return 0; fi
    done
    install_packages libclang-dev
}

require_rust() {
    local wanted found
    wanted=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$slpdb_root/Cargo.toml")
    command -v cargo >/dev/null || PATH=$PATH:$HOME/.cargo/bin
    if ! command -v cargo >/dev/null && install_packages ca-certificates rustup; then
        rustup default stable
    fi
    found=$(rustc --version 2>/dev/null | cut -d' ' -f2)
    if [ "$(printf '%s\n' "$wanted" "${found:-0}" | sort -V | head -n 1)" != "$wanted" ]; then
        echo "Missing: Rust $wanted or later (found: ${found:-none}). Install it with rustup, then run this again." >&2
        return 1
    fi
}

# Cargo would compile RocksDB anew for each checkout and profile, so its archive is kept and linked.
require_rocksdb() {
    [ -z "${ROCKSDB_LIB_DIR:-}" ] || return 0
    local version folder
    version=$(sed -n '/^name = "librocksdb-sys"/{n;s/.*"\(.*\)"/\1/p;}' "$slpdb_root/Cargo.lock")
    folder=$slpdb_cache/rocksdb-$version-$(uname -m)
    if [ ! -f "$folder/librocksdb.a" ]; then
        echo "Compiling RocksDB, once, into $folder. This is long: 20 to 25 minutes on two cores." >&2
        cargo build --release --locked --manifest-path "$slpdb_root/Cargo.toml" -p rocksdb --target-dir "$folder/build" &&
            mv "$folder"/build/release/build/librocksdb-sys-*/out/librocksdb.a "$folder/" &&
            rm -rf "$folder/build" || return 1
    fi
    export ROCKSDB_LIB_DIR=$folder ROCKSDB_STATIC=1
}

# Builds the binary and names it in $slpdb.
build_slpdb() {
    cargo build --release --locked --manifest-path "$slpdb_root/Cargo.toml" || return 1
    # shellcheck disable=SC2034 # The caller uses it.
    slpdb=${CARGO_TARGET_DIR:-$slpdb_root/target}/release/slpdb
}

require_commands c++=g++ && require_libclang && require_rust && require_rocksdb

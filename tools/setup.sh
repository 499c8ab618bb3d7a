# shellcheck shell=bash
# Sourced by the other tools: installs what a build needs.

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

require_compilers() {
    local missing
    if ! missing=$("$slpdb_root/tools/prerequisites" --packages); then
        # shellcheck disable=SC2086 # A word for each package.
        install_packages $missing || true
        "$slpdb_root/tools/prerequisites"
    fi
}

# Debian has a rustup package only from version 13 on.
debian_has_rustup() {
    command -v apt-cache >/dev/null && apt-cache policy rustup 2>/dev/null | grep 'Candidate: [0-9]' >/dev/null
}

require_rust() {
    local wanted found
    wanted=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$slpdb_root/Cargo.toml")
    command -v cargo >/dev/null || PATH=$PATH:$HOME/.cargo/bin
    if ! command -v cargo >/dev/null && debian_has_rustup && install_packages ca-certificates rustup; then
        rustup default stable
    fi
    found=$(rustc --version 2>/dev/null | cut -d' ' -f2) || true
    if [ "$(printf '%s\n' "$wanted" "${found:-0}" | sort -V | head -n 1)" != "$wanted" ]; then
        echo "Missing: Rust $wanted or later (found: ${found:-none})." \
            "Install it as https://rustup.rs says, or run \`rustup update\`; then run this again." >&2
        return 1
    fi
}

# Installs the linters and maturin, and names their folder in $python_tools.
require_python_tools() {
    local packages=(ruff==0.17.8 mypy==2.5.0 maturin==1.16.0)
    require_commands python3=python3
    python_tools=$slpdb_cache/python-tools/bin
    if ! "$python_tools/maturin" --version >/dev/null 2>&1 || ! "$python_tools/mypy" --version >/dev/null 2>&1; then
        python3 -c 'import ensurepip' 2>/dev/null || install_packages python3-venv
        python3 -m venv --clear "$slpdb_cache/python-tools"
        "$python_tools/pip" install --quiet "${packages[@]}"
    fi
}

# It checks the GitHub workflow. Debian does not have it.
require_actionlint() {
    PATH=$PATH:$slpdb_cache/actionlint/bin
    command -v actionlint >/dev/null && return
    if ! command -v micromamba >/dev/null; then
        echo "Missing: actionlint, or micromamba to install it." >&2
        return 1
    fi
    micromamba create --yes --quiet --prefix "$slpdb_cache/actionlint" --channel conda-forge actionlint >&2
}

# Builds the binary and names it in $slpdb.
build_slpdb() {
    # Cargo reads .cargo/config.toml only from within the checkout.
    (cd "$slpdb_root" && cargo build --release --locked) || return 1
    # shellcheck disable=SC2034 # The caller uses it.
    slpdb=${CARGO_TARGET_DIR:-$slpdb_root/target}/release/slpdb
}

require_rust && require_compilers

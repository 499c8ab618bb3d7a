#!/usr/bin/env bash
# The quickstart names a missing tool before it compiles anything.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

must_name() {
    if env "$2" tools/prerequisites 2>"$work/said"; then echo "nothing is missing with $2" && exit 1; fi
    if ! grep -q "Missing: $1" "$work/said"; then cat "$work/said" && exit 1; fi
}
printf '#!/bin/sh\nexec c++ "$@" -std=c++17\n' >"$work/old-c++"
chmod +x "$work/old-c++"
must_name 'a C++ compiler' CXX=absent-c++
must_name 'C++20' CXX="$work/old-c++"
must_name libclang LIBCLANG_PATH="$work"

mkdir "$work/lib"
touch "$work/lib/libclang-19.so.1"
LIBCLANG_PATH=$work/lib tools/prerequisites
echo "Missing tools are named."

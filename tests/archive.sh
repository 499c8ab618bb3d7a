#!/usr/bin/env bash
# Neither a killed compilation of RocksDB nor two at once leave a bad archive. The build script is
# the real one; its compiler is a stand-in that takes a second.
set -euo pipefail
# shellcheck source=tools/setup.sh
source "$(dirname "$0")/../tools/setup.sh"
cd "$slpdb_root"
# With the examples, this is the build that the tests have made already.
script=$(cargo build --release --locked --bins --examples --message-format=json | grep -o '/[^"]*/slpdb-[0-9a-f]*/build-script-main' | head -n 1)
host=$(rustc -vV | sed -n 's/^host: //p')
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

mkdir -p crate/rocksdb/include/rocksdb
touch crate/rocksdb/include/rocksdb/version.h
printf '%s.cc\n' a b c >crate/rocksdb_lib_sources.txt
cat >compiler <<END
#!/bin/bash
[[ \${*: -1} == *.o ]] || exec c++ "\$@"
printf half >"\${*: -1}"
echo >>"$work/started"
sleep 1
printf whole >"\${*: -1}"
END
chmod +x compiler
export CXX=$work/compiler SLPDB_CACHE=$work/cache ROCKSDB_LIB_DIR=$slpdb_root/.cargo/no-rocksdb NUM_JOBS=2 \
    DEP_ROCKSDB_CARGO_MANIFEST_DIR=$work/crate DEP_ZSTD_INCLUDE=$work TARGET=$host HOST=$host CARGO_CFG_TARGET_OS=linux
mkdir killed first second own

OUT_DIR=killed "$script" >/dev/null &
until [ -s started ]; do kill -0 $! && sleep 0.05; done
kill -9 $!
wait $! 2>/dev/null || true
[ -z "$(find cache -name librocksdb.a)" ]

OUT_DIR=first "$script" >/dev/null &
OUT_DIR=second "$script" >/dev/null
wait $!
[ "$(ar p first/libslpdb_rocksdb.a)" = wholewholewholewhole ]
[ first/libslpdb_rocksdb.a -ef second/libslpdb_rocksdb.a ]
# Two units of the killed build at most, and the four of one of the others.
[ "$(wc -l <started)" -le 6 ]

# A file system without locks, and a flag that means something else on each processor.
echo 'extern "C" int flock(int, int) { extern int *__errno_location(); *__errno_location() = 38; return -1; }' |
    c++ -shared -fPIC -x c++ - -o no-flock.so
for node in one other; do
    printf '#!/bin/bash\nexec %q -DNODE=%s "$@"\n' "$work/compiler" "$node" >node-compiler
    chmod +x node-compiler
    LD_PRELOAD=$work/no-flock.so CXX=$work/node-compiler CXXFLAGS=-march=native OUT_DIR=first "$script" >/dev/null
done
[ "$(find cache -name librocksdb.a | wc -l)" = 3 ]

ROCKSDB_LIB_DIR=/their/own OUT_DIR=own "$script" >said
if grep -q rustc-link said; then echo "it links its own archive beside the user's" && exit 1; fi
echo "The archive is whole."

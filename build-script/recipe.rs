//! What is compiled, and how: the sources that librocksdb-sys lists, with its definitions.

use std::env;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use xxhash_rust::xxh3::xxh3_64;

use crate::{Result, cargo_path};

/// The sources that run for every record or block of a table. Only they are optimized: the rest
/// takes over twice as long to compile that way, and runs a few times for each table.
const PER_RECORD: [&str; 21] = [
    "db/arena_wrapped_db_iter.cc",
    "db/db_iter.cc",
    "db/dbformat.cc",
    "table/block_based/block.cc",
    "table/block_based/block_based_table_builder.cc",
    "table/block_based/block_based_table_iterator.cc",
    "table/block_based/block_builder.cc",
    "table/block_based/flush_block_policy.cc",
    "table/block_fetcher.cc",
    "table/format.cc",
    "table/iterator.cc",
    "table/merging_iterator.cc",
    "table/sst_file_writer.cc",
    "util/coding.cc",
    "util/comparator.cc",
    "util/compression.cc",
    "util/crc32c.cc",
    "util/hash.cc",
    "util/slice.cc",
    "util/status.cc",
    "util/xxhash.cc",
];

const DEFINITIONS: [&str; 6] = [
    "NDEBUG",
    "ZSTD",
    "HAVE_ALIGNED_NEW",
    "HAVE_UINT128_EXTENSION",
    "ROCKSDB_PLATFORM_POSIX",
    "ROCKSDB_LIB_IO_POSIX",
];

fn system_definitions() -> Result<&'static [&'static str]> {
    Ok(match env::var("CARGO_CFG_TARGET_OS")?.as_str() {
        "linux" => &[
            "OS_LINUX",
            "ROCKSDB_SCHED_GETCPU_PRESENT",
            "ROCKSDB_AUXV_GETAUXVAL_PRESENT",
            "ROCKSDB_FALLOCATE_PRESENT",
            "ROCKSDB_RANGESYNC_PRESENT",
        ],
        "macos" => &["OS_MACOSX"],
        "freebsd" => &["OS_FREEBSD"],
        "netbsd" => &["OS_NETBSD"],
        "openbsd" => &["OS_OPENBSD"],
        other => return Err(format!("on {other}, set ROCKSDB_COMPILE=1").into()),
    })
}

/// Sources that are compiled as one.
pub struct Unit {
    /// C++ that includes them.
    pub text: String,
    pub is_optimized: bool,
}

pub struct Recipe {
    /// Differs wherever the archive would: by release, target, compiler, flags and this file.
    pub name: String,
    build: cc::Build,
    includes: Vec<PathBuf>,
    sources: Vec<String>,
}

impl Recipe {
    pub fn new() -> Result<Recipe> {
        let root = cargo_path("DEP_ROCKSDB_CARGO_MANIFEST_DIR")?;
        let list = fs::read_to_string(root.join("rocksdb_lib_sources.txt"))?;
        // The crate has its own copy of this generated file, beside the list.
        let list = list.replace("util/build_version.cc", "build_version.cc");
        let mut includes = vec![
            root.join("rocksdb/include"),
            root.join("rocksdb"),
            root.join("rocksdb/third-party/gtest-1.8.1/fused-src"),
            root.clone(),
        ];
        includes.extend(env::var("DEP_ZSTD_INCLUDE")?.split(';').map(PathBuf::from));

        // Nothing here follows cargo's profile, so that all profiles share the archive.
        let mut build = cc::Build::new();
        build.cpp(true).std("c++20").opt_level(0).debug(false).force_frame_pointer(false);
        build.warnings(false).inherit_rustflags(false);
        for definition in DEFINITIONS.iter().chain(system_definitions()?) {
            build.define(definition, None);
        }

        let mut compiler = build.try_get_compiler()?.to_command();
        let version = compiler.arg("--version").output()?.stdout;
        let flags: Vec<_> = compiler.get_args().collect();
        let headers = Path::new("rocksdb/include/rocksdb/version.h");
        let release = (root.file_name(), fs::read_to_string(root.join(headers))?);
        let identity = format!("{release:?} {version:?} {flags:?} {}", include_str!("recipe.rs"));
        let name = format!("rocksdb-{}-{:016x}", env::var("TARGET")?, xxh3_64(identity.as_bytes()));

        let sources = list.split_whitespace().map(str::to_owned).collect();
        Ok(Recipe { name, build, includes, sources })
    }

    /// The optimized unit, then the other sources in `parts` units. The linker keeps the first copy
    /// of an inline function that it meets, so that order matters.
    pub fn units(&self, parts: usize) -> Vec<Unit> {
        let unit = |sources: &[&String], is_optimized: bool| Unit {
            text: sources.iter().map(|source| format!("#include \"{source}\"\n")).collect(),
            is_optimized,
        };
        let (per_record, others): (Vec<&String>, Vec<&String>) =
            self.sources.iter().partition(|source| PER_RECORD.contains(&source.as_str()));
        let mut units = vec![unit(&per_record, true)];
        units.extend(others.chunks(others.len().div_ceil(parts)).map(|part| unit(part, false)));
        units
    }

    /// Lacks only the input and the output.
    pub fn compiler(&self, unit: &Unit) -> Result<Command> {
        let mut command = self.build.try_get_compiler()?.to_command();
        for folder in &self.includes {
            command.arg("-I").arg(folder);
        }
        command.args(["-include", "cstdint", "-c"]);
        if unit.is_optimized {
            command.arg("-O2");
        }
        Ok(command)
    }

    pub fn archiver(&self) -> Result<Command> {
        Ok(self.build.try_get_archiver()?)
    }
}

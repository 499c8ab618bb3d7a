//! Compiles RocksDB in a few large units, once for all profiles and checkouts, and links it.
//!
//! Most of an ordinary compilation goes to parsing the same headers for each of 342 files. This
//! script acts only where `.cargo/config.toml` has told librocksdb-sys to compile nothing.

mod archive;
mod commit;
mod recipe;

use std::env;
use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use recipe::{Recipe, Unit};
use xxhash_rust::xxh3::xxh3_64;

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

fn path_in(variable: &str) -> Option<PathBuf> {
    env::var_os(variable).filter(|value| !value.is_empty()).map(PathBuf::from)
}

/// A path that cargo sets for every build script of this package.
fn cargo_path(variable: &str) -> Result<PathBuf> {
    path_in(variable).ok_or_else(|| format!("cargo has not set {variable}").into())
}

/// The same folder as in `tools/setup.sh`.
fn cache_folder() -> Option<PathBuf> {
    if let Some(folder) = path_in("SLPDB_CACHE") {
        return Some(folder);
    }
    let caches = path_in("XDG_CACHE_HOME").or_else(|| Some(path_in("HOME")?.join(".cache")))?;
    Some(caches.join("slpdb"))
}

/// A flag such as `-march=native` means something else on each processor, so then the name also has
/// what the compiler makes of it here.
fn archive_name(recipe: &Recipe) -> Result<String> {
    let mut compiler = recipe.compiler(&Unit { text: String::new(), is_optimized: false })?;
    if !compiler.get_args().any(|flag| flag.to_string_lossy().ends_with("=native")) {
        return Ok(recipe.name.clone());
    }
    let macros = compiler.args(["-dM", "-E", "-x", "c++", "/dev/null"]).output()?.stdout;
    Ok(format!("{}-{:016x}", recipe.name, xxh3_64(&macros)))
}

/// Where the archive is kept: in the cache or, if that cannot be written, with this build.
fn archive_folder(name: &str, out: &Path) -> PathBuf {
    if let Some(folder) = cache_folder().map(|cache| cache.join(name))
        && archive::is_usable(&folder)
    {
        return folder;
    }
    println!("cargo::warning=RocksDB is compiled for this build alone; set SLPDB_CACHE to keep it");
    out.join(name)
}

fn link_rocksdb() -> Result<()> {
    let out = cargo_path("OUT_DIR")?;
    let recipe = Recipe::new()?;
    let archive =
        archive::find_or_compile(&recipe, &archive_folder(&archive_name(&recipe)?, &out))?;

    // With a name of its own for the file, this build outlives the cache.
    let linked = out.join("libslpdb_rocksdb.a");
    if linked.exists() {
        fs::remove_file(&linked)?;
    }
    if fs::hard_link(&archive, &linked).is_err() {
        fs::copy(&archive, &linked)?;
    }
    println!("cargo::rustc-link-search=native={}", out.display());
    println!("cargo::rustc-link-lib=static:-bundle=slpdb_rocksdb");
    Ok(())
}

/// Whether librocksdb-sys has neither compiled RocksDB nor been shown a real one.
fn is_left_to_us() -> bool {
    let compile = env::var("ROCKSDB_COMPILE").unwrap_or_default().to_lowercase();
    let folder = path_in("ROCKSDB_LIB_DIR").unwrap_or_default();
    folder.ends_with(".cargo/no-rocksdb") && compile != "1" && compile != "true"
}

fn main() -> ExitCode {
    println!("cargo::rerun-if-changed=build-script");
    println!("cargo::rerun-if-env-changed=ROCKSDB_LIB_DIR");
    println!("cargo::rerun-if-env-changed=ROCKSDB_COMPILE");
    if let Some(commit) = commit::current() {
        println!("cargo::rustc-env=SLPDB_COMMIT={commit}");
    }
    if is_left_to_us()
        && let Err(cause) = link_rocksdb()
    {
        eprintln!("cannot compile RocksDB: {cause}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

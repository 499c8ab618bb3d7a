//! The commit that is being built, for the record of a search.

use std::path::Path;
use std::process::Command;

/// All that decides what the binary does.
const SOURCES: [&str; 4] = ["src", "build-script", "Cargo.toml", "Cargo.lock"];

fn git(arguments: &[&str]) -> Option<String> {
    let output = Command::new("git").arg("--no-optional-locks").args(arguments).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// `None` outside a checkout of this project, and for sources that differ from their commit.
pub fn current() -> Option<String> {
    if !Path::new(".git").exists() {
        return None;
    }
    // The log grows with every move of HEAD.
    let log = git(&["rev-parse", "--git-path", "logs/HEAD"])?;
    for path in SOURCES.into_iter().chain([log.as_str()]).filter(|path| Path::new(path).exists()) {
        println!("cargo::rerun-if-changed={path}");
    }
    let changes = git(&[&["status", "--porcelain", "--"], &SOURCES[..]].concat())?;
    if changes.is_empty() { git(&["rev-parse", "HEAD"]) } else { None }
}

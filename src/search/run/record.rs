//! The record of a search, for its audit: what ran, where, for how long, and with which fingerprint.

use rustix::time::{ClockId, clock_gettime};
use serde::{Deserialize, Serialize};

use crate::search::proof::fingerprint::Fingerprint;
use crate::simd::Kernel;

/// A binary on a machine.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Build {
    version: String,
    commit: Option<String>,
    kernel: String,
    processor: String,
}

impl Build {
    pub fn running(kernel: Kernel) -> Build {
        Build {
            version: env!("CARGO_PKG_VERSION").into(),
            commit: option_env!("SLPDB_COMMIT").map(String::from),
            kernel: kernel.to_string(),
            processor: PROCESSOR.clone(),
        }
    }
}

/// The model's name where Linux tells it, and else the architecture.
static PROCESSOR: std::sync::LazyLock<String> = std::sync::LazyLock::new(|| {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let name = info.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    name.map_or(std::env::consts::ARCH, |(_, name)| name.trim()).into()
});

/// The processor time of all threads of this process so far.
pub fn core_seconds() -> f64 {
    let time = clock_gettime(ClockId::ProcessCPUTime);
    time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
}

/// What is not known, as of the work of a release that kept no record, is `None`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Record {
    /// For the targets that a pass has not reached, in the longest pass that left any. That of a
    /// reached target would depend on when each thread heard of it.
    pub fingerprint: Option<Fingerprint>,
    /// The memory budget, where the fingerprint depends on it.
    pub memory: Option<u64>,
    pub core_seconds: Option<f64>,
    /// Each that did part of the work.
    pub builds: Vec<Build>,
}

impl Record {
    pub fn add_time(&mut self, seconds: Option<f64>) {
        // Whole milliseconds read back from JSON as they were written, which the checksum needs.
        let sum = |(own, other): (f64, f64)| ((own + other) * 1e3).round() / 1e3;
        self.core_seconds = self.core_seconds.zip(seconds).map(sum);
    }

    /// Returns its place among the builds.
    pub fn add_build(&mut self, build: &Build) -> usize {
        if !self.builds.contains(build) {
            self.builds.push(build.clone());
        }
        self.builds.iter().take_while(|known| *known != build).count()
    }

    /// Takes in the record of another shard.
    pub fn add(&mut self, other: &Record) {
        self.fingerprint = self.fingerprint.zip(other.fingerprint).map(|(own, other)| own + other);
        self.memory = self.memory.filter(|_| self.memory == other.memory);
        self.add_time(other.core_seconds);
    }
}

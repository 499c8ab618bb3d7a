//! Making the archive. One process works at a time, and the archive gets its name only when it is
//! whole and synced, so neither a second build nor an interruption can leave a bad one.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{env, process, thread};

use crate::Result;
use crate::recipe::{Recipe, Unit};

const ARCHIVE: &str = "librocksdb.a";
const LOCK: &str = "lock";
/// More than a compiler takes for the largest unit, with room for the rustc that runs beside it.
const BYTES_PER_COMPILER: u64 = 3 << 30;
/// Each further unit parses the headers again; fewer need more memory each.
const PARTS: std::ops::RangeInclusive<usize> = 3..=16;

/// Whether `folder` holds the archive, or could.
pub fn is_usable(folder: &Path) -> bool {
    folder.join(ARCHIVE).exists() || open_lock(folder).is_ok()
}

fn open_lock(folder: &Path) -> Result<File> {
    fs::create_dir_all(folder)?;
    Ok(File::create(folder.join(LOCK))?)
}

fn first_number(path: &Path) -> Option<u64> {
    fs::read_to_string(path).ok()?.split_whitespace().find_map(|word| word.parse().ok())
}

/// The least limit of this process's control groups and of those above them, in version 1 or 2.
fn memory_limit() -> Option<u64> {
    let of_line = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (root, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("/sys/fs/cgroup/memory", "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let limit = |group| first_number(&Path::new(root).join(group).join(file));
        Path::new(group).ancestors().filter_map(limit).min()
    };
    fs::read_to_string("/proc/self/cgroup").ok()?.lines().filter_map(of_line).min()
}

/// The machine's memory, or the limit if that is less. Where neither is told, 8 GiB.
fn memory_bytes() -> u64 {
    let machine =
        first_number(Path::new("/proc/meminfo")).map_or(8 << 30, |kibibytes| kibibytes << 10);
    memory_limit().map_or(machine, |limit| limit.min(machine))
}

fn compilers_at_once() -> usize {
    let jobs: usize = env::var("NUM_JOBS").ok().and_then(|jobs| jobs.parse().ok()).unwrap_or(1);
    jobs.min((memory_bytes() / BYTES_PER_COMPILER) as usize).max(1)
}

fn run(command: &mut Command) -> Result<()> {
    let program = command.get_program().display().to_string();
    let status = command.status().map_err(|cause| format!("cannot run {program}: {cause}"))?;
    if !status.success() {
        return Err(format!("{program} failed ({status})").into());
    }
    Ok(())
}

fn compile(recipe: &Recipe, unit: &Unit, object: &Path) -> Result<()> {
    let source = object.with_extension("cc");
    fs::write(&source, &unit.text)?;
    run(recipe.compiler(unit)?.arg(source).arg("-o").arg(object))
}

/// Returns the objects, in the order of the units.
fn compile_all(recipe: &Recipe, work: &Path) -> Result<Vec<PathBuf>> {
    let compilers = compilers_at_once();
    let units = recipe.units((compilers - 1).clamp(*PARTS.start(), *PARTS.end()));
    let objects: Vec<PathBuf> = (0..units.len()).map(|at| work.join(format!("{at}.o"))).collect();
    let next = AtomicUsize::new(0);
    let take_units = || -> Result<()> {
        loop {
            let at = next.fetch_add(1, Ordering::Relaxed);
            let Some(unit) = units.get(at) else { return Ok(()) };
            compile(recipe, unit, &objects[at])?;
        }
    };
    thread::scope(|scope| {
        let threads: Vec<_> = (0..compilers).map(|_| scope.spawn(take_units)).collect();
        threads.into_iter().try_for_each(|thread| thread.join().map_err(|_| "a thread failed")?)
    })?;
    Ok(objects)
}

/// The archive in `folder`, compiled now unless it is there.
pub fn find_or_compile(recipe: &Recipe, folder: &Path) -> Result<PathBuf> {
    let archive = folder.join(ARCHIVE);
    if archive.exists() {
        return Ok(archive);
    }
    let lock = open_lock(folder)?;
    // Some network file systems have no locks. Two builds may then both compile, which does no harm.
    let is_alone = lock.lock().is_ok();
    if archive.exists() {
        return Ok(archive);
    }

    // The compilers of a killed build may still run, so each build has a folder of its own.
    let attempts = folder.join("unfinished");
    if is_alone {
        let _ = fs::remove_dir_all(&attempts);
    }
    // Other machines may share the folder, and have processes of the same number.
    let work = attempts.join(format!("{:016x}", RandomState::new().hash_one(process::id())));
    fs::create_dir_all(&work)?;

    let objects = compile_all(recipe, &work)?;
    let unfinished = work.join(ARCHIVE);
    run(recipe.archiver()?.arg("crs").arg(&unfinished).args(objects))?;
    File::open(&unfinished)?.sync_all()?;
    fs::rename(&unfinished, &archive)?;
    let _ = fs::remove_dir_all(if is_alone { &attempts } else { &work });
    Ok(archive)
}

//! Running the binary in a folder of its own.

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::naive::{self, Number};

/// `tests/arm.sh` names one that runs under an emulator.
pub fn binary() -> PathBuf {
    std::env::var_os("SLPDB_TEST_BINARY").unwrap_or(env!("CARGO_BIN_EXE_slpdb").into()).into()
}

/// A flag for each kernel that the binary can run. An emulated one has only the first.
pub fn kernel_flags() -> impl Iterator<Item = String> {
    let count = if std::env::var_os("SLPDB_TEST_BINARY").is_some() { 1 } else { usize::MAX };
    slpdb::Kernel::available().into_iter().take(count).map(|kernel| format!("--kernel {kernel}"))
}

pub fn project_file(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// `quick`, or `long` in the long tier.
pub fn tier(quick: usize, long: usize) -> usize {
    if std::env::var_os("SLPDB_LONG_TESTS").is_some() { long } else { quick }
}

#[derive(Debug)]
pub struct Ran {
    pub status: Option<i32>,
    pub signal: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Ran {
    pub fn of(child: Child) -> Ran {
        let output = child.wait_with_output().unwrap();
        let [out, err] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        assert!(!err.contains("panicked"), "{err}");
        Ran { status: output.status.code(), signal: output.status.signal(), out, err }
    }

    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.status, Some(0), "{self:?}");
        self.out
    }

    /// Died of the signal, after a last line that has `words` in it.
    #[track_caller]
    pub fn dies_of(&self, name: &str, words: &str) {
        let has_name =
            |signal| signal_hook::low_level::signal_name(signal) == Some(&format!("SIG{name}"));
        let last = self.err.lines().last().unwrap_or_default();
        assert!(self.signal.is_some_and(has_name) && last.contains(words), "{self:?}");
    }

    /// Ended with this status, on a last line that has `cause` in it.
    #[track_caller]
    pub fn fails(&self, status: i32, cause: &str) {
        let last = self.err.lines().last().unwrap_or_default();
        assert!(
            self.status == Some(status) && last.starts_with("error: ") && last.contains(cause),
            "no {cause:?} in {self:?}"
        );
    }
}

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Sandbox {
        Sandbox(tempfile::tempdir().unwrap())
    }

    /// With `slp.db` built to `level`.
    pub fn with_level(level: usize) -> Sandbox {
        let sandbox = Sandbox::new();
        sandbox.ok(&format!("build {level}"));
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env_remove("SLPDB_DB");
        hear_signals(&mut command);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// The arguments are split at spaces.
    pub fn spawn(&self, arguments: &str) -> Child {
        self.command(binary()).args(arguments.split_whitespace()).spawn().unwrap()
    }

    pub fn run(&self, arguments: &str) -> Ran {
        Ran::of(self.spawn(arguments))
    }

    pub fn feed(&self, arguments: &str, input: impl AsRef<[u8]>) -> Ran {
        let (mut child, input) = (self.spawn(arguments), input.as_ref());
        let mut stdin = child.stdin.take().unwrap();
        std::thread::scope(|scope| {
            // A refusal may come before all is read.
            scope.spawn(move || stdin.write_all(input));
            Ran::of(child)
        })
    }

    /// Runs a bash script that has `slpdb` on its path.
    pub fn shell(&self, script: &str) -> Ran {
        let path =
            format!("{}:{}", binary().parent().unwrap().display(), std::env::var("PATH").unwrap());
        Ran::of(self.command("bash").args(["-ec", script]).env("PATH", path).spawn().unwrap())
    }

    #[track_caller]
    pub fn ok(&self, arguments: &str) -> String {
        self.run(arguments).ok()
    }

    /// The objects of a successful command, each program replayed by the naive rules.
    #[track_caller]
    pub fn json(&self, arguments: &str) -> Vec<Value> {
        objects(&self.ok(&format!("{arguments} --format json")))
    }

    /// The levels' counts and digests, without their sizes.
    pub fn digests(&self, database: &str) -> Vec<String> {
        let keys = ["level", "programs", "reached", "initial_interval", "digest", "index_digest"];
        self.json(&format!("stats --db {database}"))
            .iter()
            .map(|row| keys.map(|key| row[key].to_string()).join(" "))
            .collect()
    }

    /// Every file below a folder, by relative path.
    pub fn files(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let mut files = BTreeMap::new();
        for entry in fs::read_dir(self.path(folder)).unwrap().map(Result::unwrap) {
            let name = format!("{folder}/{}", entry.file_name().display());
            match entry.path().is_dir() {
                true => files.extend(self.files(&name)),
                false => files.extend([(name, fs::read(entry.path()).unwrap())]),
            }
        }
        files
    }

    pub fn result(&self, name: &str) -> Value {
        serde_json::from_slice::<Value>(&fs::read(self.path(name)).unwrap()).unwrap()["result"]
            .take()
    }

    /// Changes a result file as a fault in the search would, so that its checksum still holds.
    #[track_caller]
    pub fn forge(&self, name: &str, old: &str, new: &str) {
        let text = fs::read_to_string(self.path(name)).unwrap();
        assert!(text.contains(old), "no {old} in {text}");
        let text = text.replacen(old, new, 1);
        let result =
            text.split_once("\"result\":").unwrap().1.trim_end().strip_suffix('}').unwrap();
        let checksum =
            format!("{:016x}", xxhash_rust::xxh3::xxh3_64(result.replace('\n', "").as_bytes()));
        let file: Value = serde_json::from_str(&text).unwrap();
        self.write(name, text.replace(file["checksum"].as_str().unwrap(), &checksum));
    }

    /// Waits for a file that a running command is about to make.
    pub fn wait_for(&self, name: &str) {
        let started = Instant::now();
        while !self.path(name).exists() {
            assert!(started.elapsed() < Duration::from_secs(120), "{name} never came");
            std::thread::sleep(Duration::from_millis(2));
        }
    }
}

/// slpdb leaves a signal ignored if it was started so, as tests in the background are.
#[allow(unsafe_code)]
fn hear_signals(command: &mut Command) {
    // SAFETY: `signal` is async-signal-safe, so it may run between fork and exec.
    unsafe {
        command.pre_exec(|| {
            for signal in [libc::SIGINT, libc::SIGHUP] {
                libc::signal(signal, libc::SIG_DFL);
            }
            Ok(())
        });
    }
}

pub fn signal(child: &Child, name: &str) {
    assert!(
        Command::new("bash")
            .args(["-c", &format!("kill -{name} {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
}

pub fn number(value: &Value) -> Number {
    value.as_str().unwrap().parse().unwrap()
}

pub fn program_of(object: &Value) -> Vec<Number> {
    object["program"].as_array().unwrap().iter().map(number).collect()
}

#[track_caller]
pub fn objects(lines: &str) -> Vec<Value> {
    let objects: Vec<Value> =
        lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    for object in objects.iter().filter(|object| object["program"].is_array()) {
        let program = program_of(object);
        assert!(naive::replays(&program), "{object}");
        if object.get("target").is_some() {
            let (last, value) = (program.last().unwrap(), number(&object["value"]));
            let is_multiple = || {
                object["multiple"] == true && *last != Number::ZERO && last % &value == Number::ZERO
            };
            assert!(
                (*last == value || is_multiple()) && object["upper"] == program.len() - 1,
                "{object}"
            );
        }
    }
    objects
}

pub fn column(objects: &[Value], key: &str) -> Vec<u64> {
    objects.iter().map(|object| object[key].as_u64().unwrap()).collect()
}

pub fn bounds(objects: &[Value]) -> Vec<(u64, Option<u64>)> {
    objects
        .iter()
        .map(|object| (object["lower"].as_u64().unwrap(), object["upper"].as_u64()))
        .collect()
}

/// The `proved_by` of each object, with spaces between the names.
pub fn methods(objects: &[Value]) -> Vec<String> {
    let names = |object: &Value| -> Vec<String> {
        serde_json::from_value(object["proved_by"].clone()).unwrap()
    };
    objects.iter().map(|object| names(object).join(" ")).collect()
}

pub fn exact(lengths: &[u64]) -> Vec<(u64, Option<u64>)> {
    lengths.iter().map(|&length| (length, Some(length))).collect()
}

/// tau(n!) for n = 1..19 (OEIS A217032).
pub const TAU_OF_FACTORIALS: [u64; 19] =
    [0, 1, 3, 4, 6, 6, 7, 8, 8, 9, 9, 10, 11, 11, 12, 12, 12, 13, 13];
/// tau'(n!) for n = 1..23 (OEIS A217031).
pub const TAU_OF_MULTIPLES: [u64; 23] =
    [0, 1, 3, 4, 5, 6, 6, 7, 7, 7, 9, 9, 9, 9, 10, 10, 10, 11, 11, 11, 12, 12, 12];

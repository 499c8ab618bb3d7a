//! Mutated input for each parser: no panic, no hang, and bounded memory.
//!
//! The mutations are seeded. Checksums are made right again, so that the input gets past them. Each
//! test runs for a second, or for `SLPDB_FUZZ_SECONDS`, which the long tier sets to ten minutes.

use std::io::Cursor;
use std::path::Path;
use std::sync::mpsc;
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use xxhash_rust::xxh3::xxh3_64;

use crate::input::Lines;
use crate::input::targets::TargetFile;
use crate::{CheckOptions, Result, Runtime, SearchOptions, Target};

/// An input that takes this long counts as a hang.
const HANG: Duration = Duration::from_secs(120);
const MAX_PEAK_KIBIBYTES: u64 = 1 << 20;
/// What a mutation inserts, separated by spaces.
const FRAGMENTS: &str = "1 2 4 0 99 7! 5# - + * ^ / , ; : = -> .. . { } ( ) [ ] {1,1,+} {2,2,*} -1 \\ \\\\ $ & | % # \" ' \
    x0 x1 x_{2} N= tau( tau'( >= steps length target program multiple factorial( binomial( 0x 1e9 << é × ² \n \r \t \
    ½ ٣ 𝟚 τ − ≤ → ’ \u{a0} {\"program\": {\"target\": null 18446744073709551615 \\begin{ digraph";

fn stored(name: &str) -> Vec<u8> {
    fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(name)).unwrap()
}

fn mutated(samples: &[Vec<u8>], rng: &mut fastrand::Rng) -> Vec<u8> {
    let mut bytes = samples[rng.usize(..samples.len())].clone();
    for _ in 0..1 << rng.u32(..4) {
        let start = rng.usize(..=bytes.len());
        let end = bytes.len().min(start + rng.usize(..8));
        let (replaced, new) = match rng.u8(..8) {
            0 => (start..end, Vec::new()),
            1 => (start..start, bytes[start..end].repeat(1 << rng.u32(..8))),
            2 => (start..end.min(start + 1), vec![rng.u8(..)]),
            3 => (start..end.min(start + 1), vec![rng.u8(..20)]),
            4 => (start..end.min(start + 1), vec![rng.u8(b'0'..=b'9')]),
            5 => (start..start, vec![b' ']),
            _ => {
                (start..start, rng.choice(FRAGMENTS.split(' ').collect::<Vec<_>>()).unwrap().into())
            }
        };
        bytes.splice(replaced, new);
    }
    bytes
}

fn peak_kibibytes() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    status.split("VmHWM:").nth(1)?.split_whitespace().next()?.parse().ok()
}

fn fuzz(samples: Vec<Vec<u8>>, mut parse: impl FnMut(Vec<u8>) -> Result<()> + Send + 'static) {
    let seconds: Option<u64> =
        env::var("SLPDB_FUZZ_SECONDS").ok().map(|text| text.parse().unwrap());
    let (sender, inputs) = mpsc::sync_channel(64);
    let parser = thread::spawn(move || {
        let (started, mut rng) = (Instant::now(), fastrand::Rng::with_seed(2014));
        let (mut tried, mut accepted) = (0u64, 0u64);
        while accepted == 0 || started.elapsed().as_secs() < seconds.unwrap_or(1) {
            let input = mutated(&samples, &mut rng);
            sender.send(input.clone()).unwrap();
            match parse(input) {
                Ok(()) => accepted += 1,
                Err(error) => assert!(!error.to_string().contains('\n'), "{error}"),
            }
            tried += 1;
            assert!(accepted > 0 || tried < 100_000, "no input gets through");
        }
        println!("{tried} inputs, {accepted} accepted");
    });
    let mut last = Vec::new();
    let ending = loop {
        match inputs.recv_timeout(HANG) {
            Ok(input) => last = input,
            Err(ending) => break ending,
        }
    };
    let last = last.escape_ascii();
    assert_eq!(ending, mpsc::RecvTimeoutError::Disconnected, "it hangs on {last}");
    assert!(parser.join().is_ok(), "it panics on {last}");
    // Only in the long tier do these tests have the process to themselves.
    if let Some(peak) = seconds.and(peak_kibibytes()) {
        assert!(peak < MAX_PEAK_KIBIBYTES, "{peak} KiB");
    }
}

/// Makes the eight bytes before `end` the checksum of all before them.
fn reseal(bytes: &mut [u8], end: usize) {
    if let Some((content, checksum)) =
        bytes.get_mut(..end).and_then(|sealed| sealed.split_last_chunk_mut())
    {
        *checksum = xxh3_64(content).to_le_bytes();
    }
}

fn one_thread() -> Runtime {
    Runtime::new().with_threads(1).unwrap()
}

#[test]
fn targets() {
    let mut samples = vec![stored("samples/targets.txt"), stored("samples/targets.csv")];
    samples.extend(
        ["a,target\n\"b\nc\",binomial(9,3)\n", "tau(7!) = 7\n 2 = 1 + 1\n{\"target\":\"2#..7#\"}"]
            .map(Vec::from),
    );
    let runtime = one_thread();
    fuzz(samples, move |input| {
        let column = [None, None, Some("2".to_owned())][input.len() % 3].clone();
        let lines = Lines::new(Cursor::new(input), Path::new("file"))?;
        for target in TargetFile::new(lines, column, runtime.clone()).take(30) {
            let target = target?;
            assert_eq!(
                target.to_string().parse::<Target>().unwrap().magnitude(),
                target.magnitude()
            );
        }
        Ok(())
    });
}

#[test]
fn programs() {
    let mut samples = vec![stored("samples/programs.txt"), stored("formats/1/shard-0.json")];
    samples.extend(
        [
            "4!, N = 4\nx0 = 1\nx1 = x0 + x0 = 2; 2 * 2 = 4\n(1 2 -1) (2 steps)",
            "n & f & Program \\\\\n2 & 1 & $\\{1,1,+\\}$\n& Opt \\\\\n| 2! | 1 -> 2 |",
            "target,program\n4,\"1,2,4\"\n{\"program\":[1,2]}",
            "tau(3) = 2\n1, 2, x0+x1\ndigraph program {\n  v0 [label=\"1\"];\n}",
        ]
        .map(Vec::from),
    );
    let runtime = one_thread();
    fuzz(samples, move |input| {
        let lines = Lines::new(Cursor::new(input), Path::new("file"))?;
        crate::check::check_lines(None, lines, &CheckOptions::default(), &runtime)
            .try_for_each(|checked| checked.map(drop))
    });
}

#[test]
fn seed_files() {
    let (folder, runtime, sample) =
        (tempfile::tempdir().unwrap(), one_thread(), stored("formats/1/level-4.seeds"));
    // Its header is followed by eight parents of seven bytes, and the trailer.
    let header = sample.len() - 8 * 7 - 16;
    fuzz(vec![sample], move |mut input| {
        let (length, path) = (input.len(), folder.path().join("seeds"));
        reseal(&mut input, header);
        reseal(&mut input, length);
        fs::write(&path, input).unwrap();
        crate::search::seeds_in(&path, 1000, &runtime)?;
        let options = SearchOptions { seeds: Some(path), ..SearchOptions::new(7) };
        crate::search(None, &[Target::from(5041)], &options, &runtime).map(drop)
    });
}

#[test]
fn result_files() {
    let (folder, runtime) = (tempfile::tempdir().unwrap(), one_thread());
    let path = folder.path().join("result");
    let options = SearchOptions { out: Some(path.clone()), ..SearchOptions::new(6) };
    let targets: Vec<Target> = "5!..7!".parse::<crate::Targets>().unwrap().collect();
    crate::search(None, &targets, &options, &runtime).unwrap();
    fuzz(vec![fs::read(&path).unwrap(), stored("formats/1/shard-0.json")], move |input| {
        let mut text = String::from_utf8_lossy(&input).into_owned();
        if let Some((before, rest)) = text.split_once("\"checksum\":\"")
            && let Some((_, result)) = rest.split_once("\",\"result\":")
        {
            let checksum =
                xxh3_64(result.trim_end().strip_suffix('}').unwrap_or(result).as_bytes());
            text = format!("{before}\"checksum\":\"{checksum:016x}\",\"result\":{result}");
        }
        fs::write(folder.path().join("result"), text).unwrap();
        crate::merge(None, &[&path], &runtime).map(drop)
    });
}

#[test]
fn checkpoints() {
    let (folder, runtime, targets) =
        (tempfile::tempdir().unwrap(), one_thread(), [6, 5041].map(Target::from));
    let options = SearchOptions {
        checkpoint: Some(folder.path().join("checkpoint")),
        ..SearchOptions::new(6)
    };
    let stopped = one_thread();
    stopped.cancel();
    crate::search(None, &targets, &options, &stopped).unwrap_err();
    let samples = vec![
        fs::read(folder.path().join("checkpoint")).unwrap(),
        stored("formats/1/shard-1.json.checkpoint"),
    ];
    fuzz(samples, move |mut input| {
        let length = input.len();
        reseal(&mut input, length);
        fs::write(folder.path().join("checkpoint"), input).unwrap();
        crate::search(None, &targets, &options, &runtime).map(drop)
    });
}

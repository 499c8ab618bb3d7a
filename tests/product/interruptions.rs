//! Signals, kill -9 and failing writes.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::time::{Duration, Instant};

use crate::parts::make_parts;
use crate::support::{Ran, Sandbox, bounds, signal, tier};

/// Kills `command` at random moments, twice over each time, and checks a rerun against `observe`.
fn survives_kills(prepare: impl Fn(&Sandbox), command: &str, observe: impl Fn(&Sandbox) -> String) {
    let undisturbed = Sandbox::new();
    prepare(&undisturbed);
    let started = Instant::now();
    let printed = undisturbed.ok(command);
    let (duration, mut rng) = (started.elapsed(), fastrand::Rng::with_seed(8));
    let observed = observe(&undisturbed);
    for _ in 0..tier(3, 10) {
        let sandbox = Sandbox::new();
        prepare(&sandbox);
        for _ in 0..2 {
            let mut child = sandbox.spawn(command);
            std::thread::sleep(duration.mul_f64(rng.f64()));
            child.kill().unwrap();
            child.wait().unwrap();
        }
        assert_eq!((sandbox.ok(command), observe(&sandbox)), (printed.clone(), observed.clone()));
        assert_eq!(other_files(&sandbox), other_files(&undisturbed));
        assert_no_stray_tables(&sandbox);
        sandbox.ok("verify");
    }
}

fn other_files(sandbox: &Sandbox) -> Vec<String> {
    let is_timed = |name: &String| name.contains("/tables/") || name.starts_with("./p/");
    sandbox.files(".").into_keys().filter(|name| !is_timed(name)).collect()
}

/// Timing decides how a table is cut into files, so their size is checked and not their number.
fn assert_no_stray_tables(sandbox: &Sandbox) {
    let files = sandbox.files("slp.db/tables");
    assert_eq!(files.keys().find(|name| name.contains("tmp")), None);
    let tables = files.iter().filter(|(name, _)| name.ends_with(".sst"));
    let rows = sandbox.json("stats");
    let listed = rows.iter().flat_map(|row| ["bytes", "index_bytes"].map(|key| row[key].as_u64()));
    assert_eq!(
        tables.map(|(_, bytes)| bytes.len() as u64).sum::<u64>(),
        listed.flatten().sum::<u64>()
    );
}

fn digests(sandbox: &Sandbox) -> String {
    sandbox.digests("slp.db").join("\n")
}

fn level(level: usize) -> impl Fn(&Sandbox) {
    move |sandbox| drop(sandbox.ok(&format!("build {level}")))
}

#[test]
fn an_orderly_build_survives_kills() {
    survives_kills(|_| (), "build 9 --reach 8", digests);
}

#[test]
fn a_disk_build_survives_kills() {
    survives_kills(|_| (), "build 7 --dedup disk", digests);
}

#[test]
fn indexing_survives_kills() {
    survives_kills(level(8), "build 8 --reach 9 --memory 64M", digests);
}

#[test]
fn a_bounded_index_survives_kills() {
    survives_kills(level(8), "build 8 --up-to 1e6 --memory 64M", |sandbox| {
        sandbox.json("stats").iter().map(|row| row["digest_up_to"].to_string()).collect()
    });
}

#[test]
fn an_exact_table_survives_kills() {
    survives_kills(
        |_| (),
        "build --exact-to 8e4",
        |sandbox| sandbox.json("stats").iter().map(|row| row["digest_up_to"].to_string()).collect(),
    );
}

/// The origin of a bound may differ: after a kill just before the record, it comes from the result file.
#[test]
fn a_search_survives_kills() {
    survives_kills(level(5), "search 12!..15! --steps 11 --out result.json", |sandbox| {
        sandbox.ok("tau 12!..15! --stored --format csv")
    });
}

#[test]
fn a_merge_survives_kills() {
    let prepare = |sandbox: &Sandbox| {
        level(4)(sandbox);
        (0..2).for_each(|shard| {
            drop(
                sandbox
                    .ok(&format!("search 7!..12! --steps 9 --shard {shard}/2 --out {shard}.json")),
            )
        });
    };
    survives_kills(prepare, "merge 0.json 1.json", |sandbox| sandbox.ok("tau 7!..12!"));
}

#[test]
fn a_part_and_the_merge_of_parts_survive_kills() {
    let part = |at| format!("build 8 --reach 8 --shard {at}/2 --out p/{at}");
    let merged = |sandbox: &Sandbox| {
        sandbox.ok(&part(1));
        sandbox.shell("slpdb merge p/0 p/1; rm -r p").ok();
        digests(sandbox)
    };
    survives_kills(level(7), &part(0), merged);
    let prepare = |sandbox: &Sandbox| {
        level(7)(sandbox);
        make_parts(sandbox, "build 8", 2);
    };
    survives_kills(prepare, "merge p/0 p/1", digests);
}

#[test]
fn an_interrupted_level_is_invisible_and_resumes() {
    let sandbox = Sandbox::with_level(8);
    let expected = Sandbox::with_level(9).digests("slp.db");
    for (name, table) in [("INT", "level-9"), ("TERM", "tau-9")] {
        let child = sandbox.spawn("build 9 --threads 1 --memory 64M");
        sandbox.wait_for(&format!("slp.db/scratch/{table}/progress"));
        signal(&child, name);
        Ran::of(child).dies_of(name, "resumes");
        assert_eq!(bounds(&sandbox.json("tau --stored 10!")), [(9, None)]);
    }
    assert!(sandbox.run("build 9").err.contains("resuming tau-9"));
    assert_eq!(sandbox.digests("slp.db"), expected);
}

#[test]
fn an_interrupted_search_resumes_only_as_itself() {
    let sandbox = Sandbox::with_level(6);
    // It would take hours, so a signal always finds it under way.
    let command = "search 13! 25! --steps 15 --shard 0/23 --out result.json --format json";
    let interrupt = |name| {
        let mut child = sandbox.spawn(&format!("{command} --threads 1"));
        if sandbox.path("result.json.checkpoint").exists() {
            let mut notes = BufReader::new(child.stderr.as_mut().unwrap()).lines();
            assert!(notes.any(|note| note.unwrap().contains("resuming")));
        }
        sandbox.wait_for("result.json.checkpoint");
        signal(&child, name);
        let ran = Ran::of(child);
        ran.dies_of(name, "resumes");
        assert!(ran.out.is_empty() && !sandbox.path("result.json").exists());
    };
    interrupt("INT");
    interrupt("TERM");
    for (from, to, cause) in [
        ("25!", "21!", "other targets"),
        ("steps 15", "steps 12", "other steps"),
        ("0/23", "1/23", "another shard"),
        ("--shard", "--level 3 --shard", "other seeds"),
    ] {
        sandbox.run(&command.replace(from, to)).fails(2, cause);
    }
    let saved = fs::read(sandbox.path("result.json.checkpoint")).unwrap();
    for damaged in
        [saved[..saved.len() - 3].to_vec(), [&saved[..20], &[!saved[20]], &saved[21..]].concat()]
    {
        sandbox.write("result.json.checkpoint", damaged);
        sandbox.run(command).fails(1, "result.json.checkpoint is damaged");
    }
    sandbox.write("result.json.checkpoint", saved);
    interrupt("INT");
}

#[test]
fn a_search_that_is_cancelled_again_and_again_gives_the_same_result() {
    let (sandbox, targets) = (Sandbox::new(), ["13!".parse().unwrap(), "20!".parse().unwrap()]);
    let mut options = slpdb::SearchOptions::new(11);
    options.checkpoint = Some(sandbox.path("checkpoint"));
    let undisturbed = slpdb::search(None, &targets, &options, &slpdb::Runtime::new()).unwrap();
    // The first runs are cancelled before they can end, and each later one gets twice the time.
    let mut delay = Duration::ZERO;
    let outcome = loop {
        let runtime = slpdb::Runtime::new();
        let run = || slpdb::search(None, &targets, &options, &runtime);
        if delay.is_zero() {
            runtime.cancel();
        }
        let ended = std::thread::scope(|scope| {
            let search = scope.spawn(run);
            std::thread::sleep(delay);
            runtime.cancel();
            search.join().unwrap()
        });
        match ended {
            Err(slpdb::Error::Interrupted) => delay = delay * 2 + Duration::from_millis(1),
            ended => break ended.unwrap(),
        }
    };
    assert!(!delay.is_zero() && !sandbox.path("checkpoint").exists());
    assert_eq!((outcome.sets, outcome.programs), (undisturbed.sets, undisturbed.programs));
}

#[test]
fn a_signal_stops_a_command_that_waits_for_input() {
    let sandbox = Sandbox::with_level(2);
    let mut child = sandbox.spawn("tau --file -");
    let mut input = child.stdin.take().unwrap();
    input.write_all(b"Title\n5\n").unwrap();
    // Its note on the title shows that it has started.
    child.stderr.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    signal(&child, "TERM");
    Ran::of(child).dies_of("TERM", "interrupted");
}

#[test]
fn a_failing_write_loses_nothing() {
    let expected = Sandbox::with_level(8).digests("slp.db");
    for (kilobytes, command) in
        [(0, "build 8"), (20, "build 8"), (150, "build 8"), (200, "build 8 --dedup disk")]
    {
        let sandbox = Sandbox::with_level(6);
        sandbox.shell(&format!("ulimit -f {kilobytes}; slpdb {command}")).fails(1, "make room");
        assert_eq!(bounds(&sandbox.json("tau 6!")), [(6, Some(6))]);
        sandbox.ok("build 8");
        assert_eq!(sandbox.digests("slp.db"), expected);
    }
    let sandbox = Sandbox::with_level(6);
    sandbox.write("seeds.txt", "mine");
    sandbox.shell("ulimit -f 1; slpdb seeds 6 -o seeds.txt").fails(1, "seeds.txt");
    assert_eq!(fs::read(sandbox.path("seeds.txt")).unwrap(), b"mine");
    sandbox.shell("slpdb tau 5 > /dev/full").fails(1, "standard output");
}

//! The record of a search, and the fingerprint by which a referee checks one shard of it.

use std::sync::atomic::{AtomicU32, Ordering};

use serde_json::Value;

use crate::support::{Sandbox, kernel_flags};

/// With some targets that the longest pass reaches, some that divide others, and some out of reach.
const QUESTIONS: [&str; 4] = [
    "12! 13! 14! 20! 1015453 --steps 10 --method tuned",
    "12! 20! --steps 10 --method tails",
    "11! 12! 15! 31# --steps 9 --multiple --method tuned",
    "11! 15! --steps 9 --multiple --method tails",
];

fn fingerprint(sandbox: &Sandbox, command: &str) -> String {
    sandbox.json(command)[0]["fingerprint"].as_str().unwrap().into()
}

#[test]
fn a_fingerprint_depends_on_the_target_and_on_no_kernel_thread_or_seed() {
    let sandbox = Sandbox::with_level(5);
    for question in QUESTIONS {
        let search = format!("search {question}");
        let expected = fingerprint(&sandbox, &format!("{search} --threads 1 --level 0"));
        assert!(expected.split_once(':').unwrap().0.parse::<u64>().unwrap() > 1000, "{expected}");
        let others = ["--threads 3", "--level 3", "--memory 64M"].map(String::from);
        for flags in kernel_flags().chain(others) {
            assert_eq!(fingerprint(&sandbox, &format!("{search} {flags}")), expected, "{flags}");
        }
        assert_ne!(fingerprint(&sandbox, &format!("{search} 1015453^2-2")), expected);
    }
    assert_eq!(sandbox.json("search 99 --steps 4 --method plain")[0]["fingerprint"], Value::Null);
}

#[test]
fn interruptions_leave_the_fingerprint_as_it_is() {
    let sandbox = Sandbox::new();
    let targets = ["12!", "20!", "1015453"].map(|text| text.parse().unwrap());
    for method in [slpdb::Method::Tuned, slpdb::Method::Tails] {
        let mut options = slpdb::SearchOptions::new(10);
        (options.method, options.checkpoint) = (method, Some(sandbox.path("checkpoint")));
        let expected = slpdb::search(None, &targets, &options, &slpdb::Runtime::new()).unwrap();
        let mut interruptions = 0;
        let resumed = loop {
            let (runtime, events) = (slpdb::Runtime::new(), AtomicU32::new(0));
            let runtime = runtime.clone().with_observer(move |_| {
                if events.fetch_add(1, Ordering::Relaxed) > 50 {
                    runtime.cancel();
                }
            });
            match slpdb::search(None, &targets, &options, &runtime) {
                Err(slpdb::Error::Interrupted) => interruptions += 1,
                ended => break ended.unwrap(),
            }
        };
        assert!(interruptions > 5 && expected.fingerprint.is_some());
        assert_eq!(resumed.fingerprint, expected.fingerprint);
    }
}

#[test]
fn a_merge_keeps_a_line_for_each_shard_and_adds_them_up() {
    let sandbox = Sandbox::new();
    let search = "search 20! --steps 10 --double-check";
    for (shard, kernel) in (0..3).zip(kernel_flags().collect::<Vec<_>>().iter().cycle()) {
        sandbox.ok(&format!("{search} --shard {shard}/3 --out {shard}.json {kernel}"));
    }
    let (merged, whole) =
        (sandbox.json("merge 2.json 0.json 1.json --out all.json"), sandbox.json(search));
    for key in ["fingerprint", "second_fingerprint"] {
        assert!(merged[0][key].is_string() && merged[0][key] == whole[0][key]);
    }
    assert_eq!(std::fs::read_to_string(sandbox.path("all.json")).unwrap().lines().count(), 7);
    sandbox.ok("merge all.json --out again.json");
    let all = sandbox.result("again.json");
    let mut seconds = 0.0;
    for (number, line) in all["shards"].as_array().unwrap().iter().enumerate() {
        let record = &sandbox.result(&format!("{number}.json"))["record"];
        assert_eq!(line["shard"], format!("{number}/3"));
        assert_eq!(line["fingerprint"], record["fingerprint"]);
        let build = &all["record"]["builds"][line["builds"][0].as_u64().unwrap() as usize];
        assert!(*build == record["builds"][0] && build["version"] == env!("CARGO_PKG_VERSION"));
        seconds += line["core_seconds"].as_f64().unwrap();
    }
    let total = all["record"]["core_seconds"].as_f64().unwrap();
    assert!(seconds > 0.0 && (seconds - total).abs() < 1e-6);
}

#[test]
fn the_record_names_the_budget_where_the_fingerprint_depends_on_it() {
    let sandbox = Sandbox::new();
    let search = "search 2^90+77 --steps 13 --shard 1/9000 --method tails";
    let records = ["64M", "256M", "2G"].map(|memory| {
        sandbox.ok(&format!("{search} --memory {memory} --out {memory}.json"));
        let record = sandbox.result(&format!("{memory}.json"))["record"].take();
        (record["memory"].as_u64().unwrap() >> 20, record["fingerprint"].clone())
    });
    assert_eq!(records.clone().map(|(memory, _)| memory), [64, 256, 256]);
    assert_eq!(records[1], records[2]);
}

#[test]
fn a_fixed_rule_picks_the_method_and_a_search_keeps_the_one_that_it_began_with() {
    let sandbox = Sandbox::new();
    for (question, method) in [
        ("25! --steps 15", "tails"),
        ("25! --steps 15 --threads 1 --memory 64M --kernel portable --shard 3/7", "tails"),
        ("25! --steps 15 --all", "tuned"),
        ("25! --steps 12", "tuned"),
        ("13!..22! --steps 13", "tuned"),
        ("2^257+12345 --steps 13", "tuned"),
        ("30! --multiple --steps 13", "tails"),
        ("30!+1 --multiple --steps 13", "tuned"),
        ("30! --multiple --steps 20", "tuned"),
    ] {
        assert_eq!(
            sandbox.ok(&format!("search {question} --dry-run")).trim(),
            method,
            "{question}"
        );
    }

    let search = "search 25! --steps 13 --shard 1/9000";
    assert_eq!(sandbox.json(search)[0]["method"], "tails");
    sandbox.ok(&format!("{search} --method tuned --out done.json"));
    assert_eq!(sandbox.json(&format!("{search} --out done.json"))[0]["method"], "tuned");

    let search = "search 25! --steps 15 --checkpoint begun";
    let child = sandbox.spawn(&format!("{search} --method tuned"));
    sandbox.wait_for("begun");
    crate::support::signal(&child, "INT");
    crate::support::Ran::of(child).dies_of("INT", "resumes");
    assert_eq!(sandbox.ok(&format!("{search} --dry-run")), "tuned\n");
}

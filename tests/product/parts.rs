//! Builds and exports in contiguous parts.

use std::fs;

use crate::support::{Sandbox, bounds, exact};

/// Makes the parts of the next round as `p/0`, `p/1` and so on, and gives their names.
pub fn make_parts(sandbox: &Sandbox, build: &str, count: usize) -> String {
    let make = |index| {
        sandbox.ok(&format!("{build} --shard {index}/{count} --out p/{index}"));
        format!("p/{index} ")
    };
    (0..count).map(make).collect()
}

fn without_sizes(sandbox: &Sandbox) -> Vec<serde_json::Value> {
    let mut rows = sandbox.json("stats");
    for row in &mut rows {
        row.as_object_mut().unwrap().retain(|key, _| !key.ends_with("bytes"));
    }
    rows
}

#[test]
fn parts_give_the_digests_of_one_build() {
    for (from, build, count) in [
        (1, "build 4", 5),
        (6, "build 8", 7),
        (7, "build 8 --reach 9", 1),
        (5, "build 7 --dedup disk", 3),
        (6, "build 6 --up-to 1e5", 4),
    ] {
        let (sandbox, whole) = (Sandbox::with_level(from), Sandbox::new());
        whole.ok(build);
        for _round in sandbox.ok(&format!("{build} --dry-run")).lines() {
            let before = sandbox.files("slp.db");
            let parts = make_parts(&sandbox, build, count);
            assert!(sandbox.files("slp.db") == before, "a part only reads the database");
            sandbox.ok(&format!("verify {parts}"));
            sandbox.ok(&format!("merge {parts}"));
            fs::remove_dir_all(sandbox.path("p")).unwrap();
        }
        assert_eq!(without_sizes(&sandbox), without_sizes(&whole), "{build}");
        sandbox.ok("verify");
    }
}

#[test]
fn a_merge_names_a_bad_part_and_changes_nothing() {
    let sandbox = Sandbox::with_level(6);
    make_parts(&sandbox, "build 7", 3);
    sandbox.ok("build 7 --shard 1/4 --out quarter");
    sandbox.ok("build 5 --db other.db");
    sandbox.ok("build 6 --db other.db --shard 1/3 --out lower");
    sandbox.shell("cp -R p/1 copy; cp -R p/1 spoilt; mkdir empty").ok();
    let (name, mut content) =
        sandbox.files("spoilt/level-7").into_iter().find(|it| it.0.ends_with(".sst")).unwrap();
    content[40] ^= 1;
    sandbox.write(&name, content);
    let before = sandbox.files("slp.db");
    for (parts, cause) in [
        ("p/0 p/2", "missing: part 1"),
        ("p/0 p/1 p/2 copy", "repeated, in p/1 and copy"),
        ("p/0 quarter p/2", "quarter is foreign"),
        ("p/0 lower p/2", "lower is foreign"),
        ("p/0 spoilt p/2", "spoilt"),
        ("p/0 p/1 p/2 empty", "empty is no part"),
    ] {
        sandbox.run(&format!("merge {parts}")).fails(1, cause);
    }
    sandbox.run("verify spoilt").fails(1, "spoilt");
    sandbox.run("build 7 --shard 0/3 --out p/1").fails(2, "something other than this part");
    assert!(sandbox.files("slp.db") == before);
    assert_eq!(bounds(&sandbox.json("tau 113 311 --stored")), [(7, None), (7, None)]);

    sandbox.ok("build 7 --shard 1/3 --out spoilt");
    sandbox.ok("merge p/2 spoilt p/0");
    assert_eq!(sandbox.digests("slp.db"), Sandbox::with_level(7).digests("slp.db"));
}

#[test]
fn the_parts_of_an_export_are_contiguous_and_of_about_equal_size() {
    let sandbox = Sandbox::with_level(7);
    let parts = Vec::from_iter((0..5).map(|at| sandbox.ok(&format!("seeds 7 --part {at}/5"))));
    assert!(parts.concat() == sandbox.ok("seeds 7"));
    for part in parts {
        assert!(part.lines().count().abs_diff(225_219 / 5) < 225_219 / 50);
    }
}

#[test]
fn searches_from_all_the_parts_of_a_level_give_a_lower_bound() {
    let sandbox = Sandbox::with_level(6);
    for at in 0..3 {
        sandbox.ok(&format!("seeds 6 --part {at}/3 -o {at}.seeds"));
        let own = sandbox.json(&format!("search 13! --steps 10 --seeds {at}.seeds --out {at}"));
        assert_eq!(own[0]["lower"], 0);
    }
    sandbox.ok("seeds 6 --shard 2/3 -o shard.seeds");
    sandbox.ok("search 13! --steps 10 --seeds shard.seeds --out shard");
    sandbox.run("merge 0 1").fails(1, "missing");
    sandbox.run("merge 0 1 shard").fails(1, "shard");
    assert_eq!(bounds(&sandbox.json("merge 0 1 2")), [(11, None)]);
    assert_eq!(bounds(&sandbox.json("tau 13! --time 1h")), exact(&[11]));
}

#[test]
fn an_estimate_builds_nothing_and_is_near_the_size_on_disk() {
    let sandbox = Sandbox::with_level(8);
    let before = sandbox.files(".");
    let estimate = sandbox.json("build 9 --estimate").remove(0);
    assert!(sandbox.files(".") == before && estimate["core_hours"].as_f64().unwrap() > 0.0);
    sandbox.ok("build 9");
    let row = sandbox.json("stats").pop().unwrap();
    let size = row["bytes"].as_f64().unwrap() + row["index_bytes"].as_f64().unwrap();
    let ratio = estimate["disk_bytes"].as_f64().unwrap() / size;
    assert!((0.75..1.25).contains(&ratio), "{ratio}");
}

//! What each released format version stored must always open. The files are never made again.

use crate::support::{Sandbox, bounds, column, methods, project_file};

fn with_files_of(version: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let copy = sandbox
        .command("cp")
        .arg("-R")
        .arg(project_file("tests/formats").join(version).join("."))
        .arg(".")
        .status();
    assert!(copy.unwrap().success());
    sandbox
}

#[test]
fn version_1_opens_whole() {
    let sandbox = with_files_of("1");
    sandbox.ok("verify");
    let stored = sandbox.json("tau --stored 40 7! 9!");
    assert_eq!(bounds(&stored), [(5, Some(5)), (6, Some(7)), (6, None)]);
    assert_eq!(column(&stored[1..], "unconfirmed"), [7, 8]);
    sandbox.ok("build 6");
    assert_eq!(sandbox.digests("slp.db"), Sandbox::with_level(6).digests("slp.db"));
    assert_eq!(bounds(&sandbox.json("search 8! --steps 8 --seeds level-4.seeds")), [(8, Some(8))]);

    // A stored shard and a resumed one must fit together, so the cut into shards cannot drift.
    let resumed = sandbox.run("search 13! 20! --steps 11 --level 4 --shard 1/2 --out shard-1.json");
    assert!(resumed.err.contains("start afresh"), "{resumed:?}");
    let merged = sandbox.json("merge shard-0.json shard-1.json");
    assert_eq!(
        (bounds(&merged), merged[0]["sets"].as_str()),
        (vec![(0, Some(11)), (0, None)], Some("6057298"))
    );
    assert_eq!(column(&merged, "unconfirmed"), [11, 12], "release 1 could miss a program");
}

#[test]
fn an_unconfirmed_bound_stays_stored_and_names_the_search_that_proves_it_again() {
    let sandbox = with_files_of("1");
    // Recording writes the bounds in the current version.
    sandbox.ok("search 99 --steps 6");
    let said = sandbox.ok("tau 9! --stored");
    assert!(
        said.starts_with("tau(9!) >= 6\n") && said.contains("tau(9!) >= 8 is stored"),
        "{said}"
    );
    sandbox.shell(said.split('`').nth(1).unwrap()).ok();
    let confirmed = sandbox.json("tau 9! --stored");
    assert!(confirmed[0]["lower"] == 8 && confirmed[0]["unconfirmed"].is_null());
    assert_eq!(sandbox.ok("forget 7!"), "withdrew tau(7!) >= 7\n");
}

#[test]
fn a_newer_version_is_refused_by_name() {
    for (name, command) in [
        ("slp.db/catalog", "tau 5"),
        ("slp.db/catalog", "verify --repair"),
        ("slp.db/bounds", "tau 9!"),
        ("level-4.seeds", "search 9 --steps 8 --seeds level-4.seeds"),
        (
            "shard-1.json.checkpoint",
            "search 13! 20! --steps 11 --level 4 --shard 1/2 --out shard-1.json",
        ),
    ] {
        let sandbox = with_files_of("1");
        let mut content = std::fs::read(sandbox.path(name)).unwrap();
        content[8] = 200;
        sandbox.write(name, content);
        let before = sandbox.files(".");
        let ran = sandbox.run(command);
        ran.fails(1, "format version 200, newer");
        assert!(ran.err.contains(name) && sandbox.files(".") == before);
    }
}

#[test]
fn a_disk_build_of_version_1_resumes() {
    let sandbox = with_files_of("1");
    let ran = sandbox.run("build 6 --dedup disk --db unfinished.db");
    assert!(ran.err.contains("resuming level-6"), "{ran:?}");
    assert_eq!(sandbox.digests("unfinished.db"), Sandbox::with_level(6).digests("slp.db"));
}

#[test]
fn version_2_opens_whole() {
    let sandbox = with_files_of("2");
    sandbox.ok("verify");
    assert_eq!(
        bounds(&sandbox.json("tau --stored 40 41 120")),
        [(5, Some(5)), (6, None), (4, None)]
    );
    let loaded = sandbox.json("tau 20! --stored --db loaded.db");
    assert!(loaded[0]["unconfirmed"] == 14 && loaded[0]["upper"] == 14 && loaded[0]["lower"] == 11);
    assert_eq!(
        bounds(&sandbox.json("tau 28! --multiple --stored --db loaded.db")),
        [(13, Some(13))]
    );
    let resumed =
        sandbox.run("search 20! --steps 11 --level 0 --checkpoint search.checkpoint --format json");
    assert!(
        resumed.err.contains("start afresh") && resumed.out.contains("\"6057298\""),
        "{resumed:?}"
    );
    assert!(resumed.out.contains("\"proved_by\":[\"tuned\"]"), "{resumed:?}");
    let merged = sandbox.json("merge result.json --db none");
    assert_eq!(
        (bounds(&merged), column(&merged, "unconfirmed")),
        (vec![(0, Some(6)); 2], vec![6, 6])
    );
    sandbox.ok("build 6");
    assert_eq!(sandbox.digests("slp.db"), Sandbox::with_level(6).digests("slp.db"));
}

#[test]
fn version_3_opens_whole() {
    let sandbox = with_files_of("3");
    sandbox.ok("verify");
    assert_eq!(methods(&sandbox.json("tau 8! --stored")), ["tuned tails"]);
    assert_eq!(methods(&sandbox.json("merge twice.json --db none")), ["tuned tails"]);
    assert_eq!(sandbox.ok("merge family.json --db none --format bfile"), "3 4\n4 4\n");
    let search = "search 20! --steps 12 --level 0 --method tails --shard 3/50 --format json";
    let resumed = sandbox.run(&format!("{search} --checkpoint search.checkpoint"));
    assert!(resumed.err.contains("resuming") && resumed.out.contains("\"4023762\""), "{resumed:?}");

    // Stored parts and new ones must fit together, so the cuts cannot drift.
    sandbox.ok("seeds 4 --part 0/2 -o part-0.seeds");
    for part in 0..2 {
        sandbox.ok(&format!("search 9! --steps 7 --seeds part-{part}.seeds --out {part}.json"));
    }
    assert_eq!(bounds(&sandbox.json("merge 0.json 1.json")), [(8, None)]);
    sandbox.ok("build 5 --shard 1/2 --out part-1");
    sandbox.ok("merge part-0 part-1");
    assert_eq!(sandbox.digests("slp.db"), Sandbox::with_level(5).digests("slp.db"));
}

#[test]
fn version_4_opens_whole() {
    let sandbox = with_files_of("4");
    sandbox.ok("verify");
    assert_eq!(sandbox.ok("tau --stored 113 8! --format bfile"), "113 7\n40320 8\n");
    assert_eq!(methods(&sandbox.json("merge merged.json --db none")), ["tuned tails"]);
    let search = "search 20! --steps 12 --level 0 --shard 3/5 --format json";
    let resumed = sandbox.run(&format!("{search} --checkpoint search.checkpoint"));
    assert!(resumed.err.contains("resuming") && resumed.out == sandbox.ok(search), "{resumed:?}");
}

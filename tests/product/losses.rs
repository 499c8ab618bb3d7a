//! Nothing of a user's is deleted or overwritten, and no bound claims more than was checked.

use crate::support::{Sandbox, bounds, methods};

#[test]
fn a_checkpoint_takes_the_place_of_nothing_else() {
    let sandbox = Sandbox::with_level(5);
    sandbox.write("notes", "mine");
    sandbox.ok("search 5040 --steps 7 --out r.json");
    let before = sandbox.files(".");
    for out in ["r.json", "new.json"] {
        for path in ["slp.db", "slp.db/bounds", "notes", "r.json", "./new.json", "/dev/zero"] {
            let search = format!("search 5040 --steps 7 --out {out} --checkpoint {path}");
            if (out, path) != ("r.json", "./new.json") {
                sandbox.run(&search).fails(2, "checkpoint");
                sandbox.run(&format!("{search} --dry-run")).fails(2, "checkpoint");
            }
        }
    }
    assert!(sandbox.files(".") == before);
}

#[test]
fn a_finished_shard_leaves_the_checkpoint_of_another() {
    let sandbox = Sandbox::new();
    let first = "search 20! --steps 9 --shard 0/2 --out 0.json --checkpoint ck";
    sandbox.ok(first);
    let (mut options, runtime) = (slpdb::SearchOptions::new(9), slpdb::Runtime::new());
    (options.shard, options.checkpoint) = ("1/2".parse().unwrap(), Some(sandbox.path("ck")));
    runtime.cancel();
    slpdb::search(None, &["20!".parse().unwrap()], &options, &runtime).unwrap_err();
    sandbox.ok(first);
    assert!(
        sandbox.run("search 20! --steps 9 --shard 1/2 --checkpoint ck").err.contains("resuming")
    );
}

#[test]
fn an_output_takes_the_place_of_no_stored_work() {
    let sandbox = Sandbox::with_level(4);
    sandbox.ok("search 99 --steps 6 --out r.json");
    let before = sandbox.files(".");
    for path in ["slp.db/catalog", "slp.db/tables/CURRENT", "r.json"] {
        sandbox.run(&format!("seeds 3 -o {path}")).fails(2, "name another file");
        sandbox.run(&format!("report -o {path}")).fails(2, "name another file");
    }
    assert!(sandbox.files(".") == before);
    assert_eq!(
        sandbox.shell("echo mine > s.partial; slpdb seeds 3 -o s; cat s.partial").ok(),
        "mine\n"
    );
}

#[test]
fn a_repair_touches_only_a_database_and_keeps_each_damaged_file() {
    let sandbox = Sandbox::with_level(3);
    sandbox.shell("mkdir -p paper/tables; echo mine | tee paper/tables/1.tex > paper/bounds").ok();
    sandbox.run("verify --repair --db paper").fails(2, "not a slpdb database");
    assert_eq!(sandbox.files("paper").len(), 2);
    for text in ["first", "second"] {
        sandbox.write("slp.db/bounds", text);
        sandbox.ok("verify --repair");
    }
    assert_eq!(sandbox.shell("cat slp.db/bounds.damaged*").ok(), "firstsecond");
}

#[test]
fn what_could_not_be_recorded_is_printed_and_fails() {
    let sandbox = Sandbox::with_level(4);
    sandbox.ok("search 7! --steps 7 --db none --level 0 --out r.json");
    for command in
        ["merge r.json", "search 7! --steps 7", "shorten 7! --time 0", "tau 74587 --time 1h"]
    {
        let ran = sandbox.shell(&format!("ulimit -f 0; slpdb {command} --quiet"));
        ran.fails(1, "not recorded");
        assert!(ran.out.starts_with("tau("), "{ran:?}");
    }
    sandbox
        .shell("ulimit -f 0; echo 1,2,4,16,15,240 | slpdb check --record")
        .fails(1, "not recorded");
}

#[test]
fn only_what_ran_is_named() {
    let sandbox = Sandbox::with_level(6);
    sandbox.ok("search 15! --multiple --steps 6");
    assert_eq!(methods(&sandbox.json("tau 15! --multiple --stored")), ["tuned"]);
    assert_eq!(methods(&Sandbox::new().json("tau 40 0")), ["tuned", ""]);
    assert!(Sandbox::new().ok("tau -2 --format json").contains("\"proved_by\":[\"signs\"]"));
}

/// A result file that denies the program that its search has found.
fn forge_denial(sandbox: &Sandbox, question: &str) {
    sandbox.ok(&format!("search {question} --method plain --db none --level 0 --out false.json"));
    sandbox.forge("false.json", &sandbox.result("false.json")["found"].to_string(), "[[]]");
}

#[test]
fn a_bound_that_a_program_contradicts_is_refused() {
    for (level, question) in
        [(7, "5040 --multiple --steps 7"), (7, "40 --steps 6"), (2, "1000 --steps 7")]
    {
        let sandbox = Sandbox::with_level(level);
        forge_denial(&sandbox, question);
        let before = sandbox.files("slp.db");
        for database in ["slp.db", "none"] {
            let ran = sandbox.run(&format!("merge false.json --db {database}"));
            ran.fails(1, "cannot be at least");
            assert!(ran.out.is_empty() && sandbox.files("slp.db") == before);
        }
    }
}

#[test]
fn a_false_bound_that_is_stored_is_never_shown_and_is_found() {
    let sandbox = Sandbox::with_level(4);
    sandbox.ok("search 5040 --multiple --steps 5");
    let mut bytes = std::fs::read(sandbox.path("slp.db/bounds")).unwrap();
    let end = bytes.len() - 8;
    // The integer is followed by its flag for multiples, and by its lower bound.
    let lower = bytes.windows(6).position(|it| it == b"5040\x01\x06").unwrap() + 5;
    bytes[lower] = 8;
    let checksum = xxhash_rust::xxh3::xxh3_64(&bytes[..end]);
    bytes[end..].copy_from_slice(&checksum.to_le_bytes());
    sandbox.write("slp.db/bounds", bytes);

    sandbox.run("tau 5040 --multiple").fails(1, "a recorded bound is false");
    sandbox.run("verify").fails(1, "refutes");
    sandbox.ok("verify --repair");
    assert_eq!(bounds(&sandbox.json("tau 5040 --multiple")), [(6, Some(6))]);
}

#[test]
fn a_limit_is_checked_before_any_work() {
    let sandbox = Sandbox::new();
    for flag in ["", "--dry-run", "--estimate"] {
        sandbox
            .run(&format!("search 50! --multiple --steps 20 --method tails {flag}"))
            .fails(2, "19 steps");
    }
    for flag in ["--all", "--time 1s"] {
        let command = format!("ulimit -d 200000; slpdb tau '2^65000..2^65001' {flag} --memory 64M");
        sandbox.shell(&command).fails(2, "memory budget");
    }
}

#[test]
fn under_a_limit_on_the_address_space_a_build_keeps_to_its_memory_or_names_the_limit() {
    let sandbox = Sandbox::new();
    sandbox.shell("ulimit -v 120000; slpdb build 8 --memory 64M").fails(1, "ulimit -v");
    sandbox.shell("ulimit -v 300000; slpdb build 8 --memory 64M --threads 1").ok();
}

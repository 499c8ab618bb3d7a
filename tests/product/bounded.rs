//! An index that goes further for the integers up to a bound.

use crate::support::{Sandbox, bounds, kernel_flags};

#[test]
fn a_bounded_index_has_the_programs_of_the_whole_one() {
    let sandbox = Sandbox::with_level(9);
    let kernels = kernel_flags();
    let query = "tau --stored 1..300000 --format csv";
    let expected = sandbox.ok(query);
    for (number, options) in kernels.chain(["--threads 5 --memory 128M".into()]).enumerate() {
        sandbox.ok(&format!("build 7 --up-to 3e5 --db {number}.db {options}"));
        assert!(sandbox.ok(&format!("{query} --db {number}.db")) == expected, "{options}");
    }
    // Each size of bound takes another path. The integers near it are the likeliest to be lost.
    for (bound, near) in
        [("2^30-1", "2^30-9999..2^30-1"), ("2^32", "2^32-9999..2^32"), ("1e18", "2^56-999..2^56")]
    {
        sandbox.ok(&format!("build 7 --up-to {bound} --db {bound}.db"));
        let query = format!("tau --stored 1..20000 {near} --format csv");
        assert!(sandbox.ok(&format!("{query} --db {bound}.db")) == sandbox.ok(&query), "{bound}");
    }
}

/// The screen's results (z ± y) b first decide a program at 10 steps.
#[test]
#[ignore = "long tier"]
fn a_bounded_layer_of_10_steps_has_the_programs_of_the_whole_one() {
    let sandbox = Sandbox::new();
    sandbox.ok("build 9 --reach 10");
    sandbox.ok("build 8 --up-to 1e6 --db bounded.db");
    let query = "tau --stored 1..1000000 --format csv";
    assert!(sandbox.ok(&format!("{query} --db bounded.db")) == sandbox.ok(query));
}

#[test]
fn a_bound_past_every_integer_gives_the_digests_of_the_whole_layers() {
    let (sandbox, whole) = (Sandbox::new(), Sandbox::with_level(6).json("stats"));
    for level in 1..=4 {
        sandbox.ok(&format!("build {level} --up-to 1e18 --db {level}.db"));
        let rows = sandbox.json(&format!("stats --db {level}.db"));
        assert_eq!(rows[level + 1]["digest_up_to"], whole[level + 1]["index_digest"]);
    }
}

#[test]
fn the_lower_bound_depends_on_the_side_of_the_bound() {
    let sandbox = Sandbox::new();
    sandbox.ok("build 6 --reach 8 --up-to 5000");
    // 1,820 is the initial interval of 8 steps. 7! takes 7 steps, and lies past the bound.
    assert_eq!(bounds(&sandbox.json("tau --stored 1821 7!")), [(9, None), (7, None)]);
    assert_eq!(bounds(&sandbox.json("tau --stored 1821 --multiple")), [(7, None)]);
    let last = sandbox.json("stats").pop().unwrap();
    assert!(last["reached"].is_null() && last["index_digest"].is_null(), "{last}");
    assert!(last["up_to"] == "5000" && last["initial_interval"] == 1820, "{last}");
    assert!(sandbox.ok("report -o -").contains("only the integers up to 5000"));

    sandbox.ok("build 6 --up-to 1000 --db short.db");
    assert!(sandbox.json("stats --db short.db")[7]["initial_interval"].is_null());
    sandbox.run("build 6 --reach 9 --up-to 5").fails(2, "needs level 7");
    sandbox.run("build 6 --up-to 0").fails(2, "out of range");
    sandbox.run("build 6 --up-to 1e30").fails(2, "out of range");
}

#[test]
fn a_larger_bound_a_repair_and_a_whole_layer_follow() {
    let sandbox = Sandbox::new();
    let facts = |database: &str| {
        let rows = sandbox.json(&format!("stats --db {database}"));
        let keys = ["initial_interval", "up_to", "new_up_to", "digest_up_to"];
        rows.iter().map(|row| keys.map(|key| row[key].to_string())).collect::<Vec<_>>()
    };
    sandbox.ok("build 6 --up-to 1e5 --db direct.db");
    for bound in ["1", "500", "3000", "1e5", "7"] {
        sandbox.ok(&format!("build 6 --up-to {bound}"));
    }
    assert_eq!(facts("slp.db"), facts("direct.db"));

    let tables = sandbox.files("slp.db/tables").into_keys().filter(|name| name.ends_with(".sst"));
    std::fs::remove_file(sandbox.path(&tables.rev().nth(2).unwrap())).unwrap();
    sandbox.ok("verify --repair");
    assert_ne!(facts("slp.db"), facts("direct.db"));
    sandbox.ok("build 6 --up-to 1e5");
    assert_eq!(facts("slp.db"), facts("direct.db"));

    sandbox.ok("build 8");
    sandbox.ok("verify");
    assert_eq!(sandbox.digests("slp.db"), Sandbox::with_level(8).digests("slp.db"));
}

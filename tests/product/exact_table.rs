//! Tau of every integer up to a bound.

use std::io::{BufRead, BufReader};

use crate::support::{Sandbox, bounds, methods, project_file};

fn b_file(sandbox: &Sandbox, bound: u64, database: &str) -> String {
    sandbox.ok(&format!("tau --stored 1..{bound} --format bfile --db {database}"))
}

fn digests(sandbox: &Sandbox, database: &str) -> Vec<String> {
    let rows = sandbox.json(&format!("stats --db {database}"));
    rows.iter().map(|row| row["digest_up_to"].to_string()).collect()
}

#[test]
fn every_tau_is_that_of_the_swept_layers() {
    let sandbox = Sandbox::new();
    sandbox.ok("build 8 --up-to 74586");
    for bound in [1, 2, 119, 400, 1999, 12_000, 74_586] {
        let database = format!("{bound}.db");
        sandbox.ok(&format!("build --exact-to {bound} --db {database}"));
        assert!(b_file(&sandbox, bound, &database) == b_file(&sandbox, bound, "slp.db"), "{bound}");
        sandbox.ok(&format!("verify --db {database}"));
        // One database grows through all the bounds.
        sandbox.ok(&format!("build --exact-to {bound} --db grown.db"));
    }
    assert!(b_file(&sandbox, 74_586, "grown.db") == b_file(&sandbox, 74_586, "slp.db"));
    assert!(sandbox.run("build --exact-to 74586").err.contains("nothing to do"));
}

#[test]
#[ignore = "long tier"]
fn every_tau_through_11_steps_is_that_of_the_swept_layers() {
    let sandbox = Sandbox::new();
    sandbox.ok("build 9 --up-to 1015452");
    sandbox.ok("build --exact-to 1015452 --db exact.db");
    assert!(b_file(&sandbox, 1_015_452, "exact.db") == b_file(&sandbox, 1_015_452, "slp.db"));
}

#[test]
fn an_integer_that_the_search_does_not_reach_is_double_checked_and_gets_a_longer_program() {
    let sandbox = Sandbox::new();
    sandbox.ok("build --exact-to 10267");
    let recorded = sandbox.json("bounds");
    assert_eq!(
        (bounds(&recorded), methods(&recorded)),
        (vec![(10, None)], vec!["tuned tails".into()])
    );
    assert_eq!(sandbox.ok("list 10 --up-to 10267 --format bfile"), "10267 10\n");
    assert_eq!(sandbox.ok("list 12 --up-to 10267"), "");
    let rows = sandbox.json("stats");
    assert!(
        rows[8]["initial_interval"] == 10266 && rows[9]["interval_at_least"] == 10267,
        "{rows:?}"
    );
    assert!(sandbox.ok("report -o -").contains("<tr><td>10</td><td>1</td></tr>"));
}

#[test]
fn the_digests_depend_on_no_threads_memory_or_kernel() {
    // Only the larger bound leaves enough integers for a pass over a level.
    for bound in ["7e4", "1e6"] {
        let sandbox = Sandbox::new();
        sandbox.ok(&format!("build --exact-to {bound} --threads 1 --memory 64M --kernel portable"));
        sandbox.ok(&format!("build --exact-to {bound} --threads 5 --db other.db"));
        assert_eq!(digests(&sandbox, "slp.db"), digests(&sandbox, "other.db"), "{bound}");
    }
}

#[test]
fn the_sets_of_a_level_leave_few_integers_to_the_search() {
    let sandbox = Sandbox::new();
    // The index alone leaves 69.
    let notes = sandbox.run("build --exact-to 1e6").err;
    assert!(notes.contains("searching for 2 integers"), "{notes}");
    sandbox.ok("verify");
}

#[test]
fn a_database_of_each_release_extends() {
    let sandbox = Sandbox::new();
    sandbox.ok("build --exact-to 2000");
    for version in 1..=3 {
        let old = project_file(&format!("tests/formats/{version}/slp.db"));
        sandbox.shell(&format!("cp -R '{}' {version}.db", old.display())).ok();
        sandbox.ok(&format!("build --exact-to 2000 --db {version}.db"));
        assert!(
            b_file(&sandbox, 2000, &format!("{version}.db")) == b_file(&sandbox, 2000, "slp.db")
        );
    }
}

#[test]
fn a_bound_out_of_reach_is_refused_with_its_cost() {
    let sandbox = Sandbox::new();
    for bound in ["1e9", "1e30", "1e9 --estimate"] {
        sandbox.run(&format!("build --exact-to {bound}")).fails(2, "core hours");
    }
    sandbox.run("build --exact-to 0").fails(2, "1 or more");
    assert!(sandbox.json("build --exact-to 1e4 --estimate")[0]["disk_bytes"].as_u64() > Some(0));
    assert_eq!(sandbox.shell("ls").ok(), "");
}

#[test]
fn a_kill_during_the_proofs_keeps_the_work_of_finding_programs() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.spawn("build --exact-to 1015453 --threads 1");
    let mut notes = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(notes.any(|note| note.unwrap().contains("ruling out 1 integer")));
    child.kill().unwrap();
    child.wait().unwrap();
    let again = sandbox.run("build --exact-to 1015453");
    assert!(!again.err.contains("searching for"), "{}", again.err);
    assert_eq!(sandbox.ok("list 12 --up-to 1015453 --format bfile"), "1015453 12\n");
}

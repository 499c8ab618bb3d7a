//! The programs of `examples/` run. `cargo test` builds those in Rust, unless it is told to build only tests.

use std::collections::BTreeMap;

use crate::support::{Sandbox, objects, program_of, project_file};

fn example(name: &str) -> String {
    let path = std::env::current_exe().unwrap().with_file_name("../examples").join(name);
    format!("'{}'", path.display())
}

#[test]
fn the_statistic_is_that_of_the_seeds() {
    let (sandbox, mut counts) = (Sandbox::with_level(7), BTreeMap::new());
    for seed in sandbox.ok("seeds 7").lines() {
        let bits = |value: &str| value.parse::<u128>().unwrap().ilog2() + 1;
        *counts.entry(seed.split(',').map(bits).max().unwrap()).or_insert(0) += 1;
    }
    let expected: String = counts.iter().map(|(bits, count)| format!("{bits} {count}\n")).collect();
    assert_eq!(sandbox.shell(&format!("{} 7", example("statistic"))).ok(), expected);
    assert!(expected.ends_with("\n65 1\n"), "{expected}");
}

#[test]
fn the_search_of_ones_own_finds_a_shortest_program_and_no_shorter() {
    let sandbox = Sandbox::with_level(5);
    let search = format!("slpdb seeds 5 | {} 5040", example("own_search"));
    let verdict = sandbox.shell(&format!("{search} 2 | slpdb check")).ok();
    assert!(verdict.contains("valid, 7 steps, value 5040"), "{verdict}");
    assert!(sandbox.shell(&format!("{search} 1")).err.contains("no seed reaches"));
}

#[test]
fn the_reader_in_c_reads_every_kind_of_header() {
    let sandbox = Sandbox::with_level(7);
    let source = project_file("examples/read_seeds.c");
    sandbox.shell(&format!("cc -Wall -Wextra -Werror '{}' -o read_seeds", source.display())).ok();
    for selection in
        ["1", "4", "7 --part 3/400", "7 --for 10^300 --steps 13 --shard 1/3 --limit 300"]
    {
        sandbox.ok(&format!("seeds {selection} -o file.seeds"));
        let read = sandbox.shell("./read_seeds file.seeds | slpdb check --format json").ok();
        let exported = sandbox.json(&format!("seeds {selection}"));
        assert!(!exported.is_empty());
        assert!(
            objects(&read).iter().map(program_of).eq(exported.iter().map(program_of)),
            "{selection}"
        );
    }
}

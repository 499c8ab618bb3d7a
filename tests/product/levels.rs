use std::collections::BTreeSet;

use crate::naive;
use crate::support::{Sandbox, column, kernel_flags, program_of};

#[test]
fn counts_are_the_published_ones() {
    let rows = Sandbox::with_level(9).json("stats");
    // OEIS A214872, and Figure 1 of the paper.
    assert_eq!(
        column(&rows, "programs"),
        [1, 2, 8, 59, 663, 10609, 225_219, 6_057_298, 199_290_037]
    );
    assert_eq!(column(&rows, "reached"), [2, 4, 9, 26, 102, 562, 4363, 46154, 652_227]);
    assert_eq!(column(&rows, "initial_interval"), [2, 4, 6, 12, 40, 112, 310, 1820, 10266]);
}

#[test]
#[ignore = "long tier"]
fn level_10_and_the_covered_set_of_level_9_are_the_published_ones() {
    let rows = Sandbox::with_level(10).json("stats --covered");
    assert_eq!(column(&rows, "programs")[9], 7_805_646_133);
    assert_eq!(column(&rows, "initial_interval")[9], 74586);
    assert_eq!(
        (column(&rows, "covered_interval")[8], column(&rows[..9], "covered_set")[8]),
        (26686, 19_040_788)
    );
}

#[test]
fn covered_counts_are_the_papers_with_level_3_corrected() {
    let sandbox = Sandbox::with_level(8);
    for options in ["", "--memory 64M --threads 1"] {
        let rows = sandbox.json(&format!("stats --covered {options}"));
        assert_eq!(column(&rows, "covered_interval"), [2, 4, 6, 12, 43, 138, 705, 3546]);
        assert_eq!(column(&rows, "covered_set"), [2, 4, 9, 27, 125, 970, 13384, 337_096]);
    }
}

#[test]
fn levels_hold_the_naive_sets_once_each_in_canonical_order() {
    let sandbox = Sandbox::with_level(6);
    for (level, expected) in naive::levels(6).iter().enumerate().skip(1) {
        let programs: Vec<_> =
            sandbox.json(&format!("seeds {level}")).iter().map(program_of).collect();
        let sets: Vec<naive::Set> =
            programs.iter().map(|program| program.iter().cloned().collect()).collect();
        assert!(
            programs
                .iter()
                .zip(&sets)
                .all(|(program, set)| *program == naive::canonical_order(set))
        );
        assert_eq!(sets.len(), expected.len());
        assert!(sets.into_iter().collect::<BTreeSet<_>>() == *expected, "level {level}");
        if level == 3 {
            let children =
                |parent: &naive::Set| naive::canonical_children(&naive::canonical_order(parent));
            assert_eq!(naive::levels(2)[2].iter().flat_map(children).collect::<Vec<_>>(), programs);
        }
    }
}

#[test]
fn digests_depend_on_neither_method_threads_memory_kernel_nor_stages() {
    let sandbox = Sandbox::with_level(8);
    let expected = sandbox.digests("slp.db");
    let kernels = kernel_flags();
    for (number, options) in ["--threads 1 --memory 64M", "--threads 5"]
        .map(String::from)
        .into_iter()
        .chain(kernels)
        .enumerate()
    {
        sandbox.ok(&format!("build 8 --db {number}.db {options}"));
        assert_eq!(sandbox.digests(&format!("{number}.db")), expected, "{options}");
    }
    sandbox.ok("build 7 --reach 3 --dedup disk --db staged.db --memory 64M");
    sandbox.ok("build 7 --reach 8 --db staged.db");
    let last = &sandbox.json("stats --db staged.db")[7];
    assert!(last["programs"].is_null() && last["reached"] == 46154);
    sandbox.ok("build 8 --db staged.db");
    assert_eq!(sandbox.digests("staged.db"), expected);
}

#[test]
fn the_disk_method_makes_every_extension_and_says_so() {
    let sandbox = Sandbox::new();
    let said = sandbox.run("build 8 --dedup disk --memory 64M").err;
    assert_eq!(sandbox.digests("slp.db"), Sandbox::with_level(8).digests("slp.db"));
    let sets = naive::levels(5).pop().unwrap();
    let new_values = |set: &naive::Set| {
        let reached: naive::Set = naive::results(set).into_iter().collect();
        reached.difference(set).filter(|&value| *value != naive::Number::ZERO).count()
    };
    let made: usize = sets.iter().map(new_values).sum();
    let report = format!("level 6: {made} extensions made, {} duplicates dropped", made - 10_609);
    assert!(said.contains(&report) && said.contains("expects to need"), "{said}");
}

#[test]
fn a_disk_without_hard_links_will_do() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "refuse.c",
        "#include <errno.h>\nint link() { errno = EPERM; return -1; }\nint linkat() { return link(); }",
    );
    let script = "cc -shared -fPIC refuse.c -o refuse.so; export LD_PRELOAD=$PWD/refuse.so
        if ln refuse.c linked; then exit 1; fi; slpdb build 5; slpdb build 7 --dedup disk; slpdb verify";
    if cfg!(target_os = "linux") {
        sandbox.shell(script).ok();
        assert_eq!(sandbox.digests("slp.db"), Sandbox::with_level(7).digests("slp.db"));
    }
}

#[test]
fn a_build_adds_only_what_is_missing() {
    let sandbox = Sandbox::with_level(6);
    let before = sandbox.files("slp.db");
    sandbox.ok("build 6");
    sandbox.ok("build 4");
    assert!(sandbox.files("slp.db") == before);
    sandbox.ok("build 7");
    let after = sandbox.files("slp.db");
    let tables: Vec<_> = before.iter().filter(|(name, _)| name.ends_with(".sst")).collect();
    assert!(
        tables.len() == 12
            && tables.into_iter().all(|(name, content)| after.get(name) == Some(content))
    );
}

#[test]
fn a_build_that_cannot_fit_is_refused_before_it_starts() {
    let sandbox = Sandbox::new();
    let disk = rustix::fs::statvfs(sandbox.path(".")).unwrap();
    // Level 12 would start on a disk this large.
    if disk.f_bavail * disk.f_frsize < 1 << 39 {
        sandbox.run("build 12").fails(1, "of disk");
        assert!(!sandbox.path("slp.db").exists());
    }
}

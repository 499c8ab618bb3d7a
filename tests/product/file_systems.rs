//! File systems that refuse links or fail to read, by the stand-in `tests/file_system.c`.
#![cfg(target_os = "linux")]

use std::os::unix::fs::MetadataExt;

use crate::parts::make_parts;
use crate::support::{Ran, Sandbox, project_file, signal};

/// Runs a command on the stand-in, with these of its settings.
fn run_with(sandbox: &Sandbox, settings: &str, command: &str) -> Ran {
    if !sandbox.path("stand-in.so").exists() {
        let source = project_file("tests/file_system.c");
        sandbox.shell(&format!("cc -shared -fPIC -o stand-in.so '{}' -ldl", source.display())).ok();
    }
    sandbox.shell(&format!("LD_PRELOAD=$PWD/stand-in.so {settings} slpdb {command}"))
}

#[test]
fn a_build_does_without_hard_links() {
    let expected = Sandbox::with_level(6).digests("slp.db");
    for settings in ["NO_LINKS=across", "NO_LINKS=all"] {
        let sandbox = Sandbox::new();
        run_with(&sandbox, settings, "build 5 --dedup disk").ok();
        make_parts(&sandbox, "build 6", 2);
        run_with(&sandbox, settings, "verify p/0").ok();
        run_with(&sandbox, settings, "merge p/0 p/1").ok();
        assert_eq!(sandbox.digests("slp.db"), expected);
    }
}

#[test]
fn a_merge_links_its_files_whatever_an_interrupted_one_left() {
    let sandbox = Sandbox::with_level(5);
    make_parts(&sandbox, "build 6", 1);
    let name = sandbox.files("p/0/level-6").into_keys().find(|it| it.ends_with(".sst")).unwrap();
    sandbox
        .shell(&format!("ln {name} {name}.link; ln {name} slp.db/tables/0-$(basename {name}).link"))
        .ok();
    sandbox.ok("merge p/0");
    let inode = |name: &String| sandbox.path(name).metadata().unwrap().ino();
    let tables = Vec::from_iter(sandbox.files("slp.db/tables").into_keys());
    assert!(tables.iter().any(|table| table.ends_with(".sst") && inode(table) == inode(&name)));
    assert!(!tables.iter().any(|table| table.ends_with(".link")));
}

#[test]
fn a_failed_read_is_not_taken_for_damage() {
    let sandbox = Sandbox::with_level(8);
    let child = sandbox.spawn("build 9 --reach 8 --threads 1");
    sandbox.wait_for("slp.db/scratch/level-9/progress");
    signal(&child, "TERM");
    Ran::of(child).dies_of("TERM", "resumes");
    sandbox.ok("build 8 --reach 9 --shard 0/1 --out part");
    sandbox.ok("search 15! --steps 8");
    let stored = || {
        let mut files = sandbox.files(".");
        files.retain(|name, _| {
            name.ends_with(".sst") || !name.contains("/tables/") && !name.ends_with(".so")
        });
        files
    };
    let before = stored();
    for (stale, command) in [
        ("scratch/level-9/", "build 9 --reach 8"),
        ("part/tau-9/", "merge part"),
        ("part/tau-9/", "build 8 --reach 9 --shard 0/1 --out part"),
        (".sst", "verify --repair"),
        ("MANIFEST", "verify --repair"),
        ("slp.db/catalog", "verify --repair"),
        ("slp.db/bounds", "verify --repair"),
    ] {
        let ran = run_with(&sandbox, &format!("STALE={stale}"), command);
        ran.fails(1, "Stale file handle");
        assert!(!ran.err.contains("damaged") && stored() == before, "{command}: {ran:?}");
    }
    assert!(sandbox.run("build 9 --reach 8").err.contains("resuming level-9"));
}

#[test]
fn the_next_run_clears_the_temporary_folder_of_a_killed_one() {
    let sandbox = Sandbox::new();
    sandbox.shell("mkdir -p tmp/slpdb-temporary-mine").ok();
    let start = "TMPDIR=$PWD/tmp slpdb list 9 > out & until [ -s out ]; do sleep 0.01; done";
    sandbox.shell(&format!("{start}; kill -KILL $!; wait $! || true")).ok();
    assert_eq!(sandbox.shell("ls tmp").ok().lines().count(), 2);
    assert_eq!(
        sandbox.shell("TMPDIR=$PWD/tmp slpdb list 1 > out; ls tmp").ok(),
        "slpdb-temporary-mine\n"
    );
}

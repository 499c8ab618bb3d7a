//! One database among several processes and users.

use std::os::unix::process::CommandExt;

use crate::support::{Ran, Sandbox, binary, bounds, signal};

#[test]
fn readers_work_beside_a_writer_and_a_second_writer_is_told() {
    let sandbox = Sandbox::with_level(6);
    let (seeds, mut build) = (sandbox.ok("seeds 5"), sandbox.spawn("build 9 --threads 1"));
    sandbox.wait_for("slp.db/scratch");
    signal(&build, "STOP");
    sandbox.run("build 9").fails(1, "in use");
    sandbox.run("verify --repair").fails(1, "in use");
    sandbox.ok("search 12! --steps 10");
    signal(&build, "CONT");
    while build.try_wait().unwrap().is_none() {
        assert_eq!(bounds(&sandbox.json("tau 6! 12!")), [(6, Some(6)), (10, Some(10))]);
        assert_eq!(sandbox.ok("seeds 5"), seeds);
    }
    Ran::of(build).ok();
    assert_eq!(bounds(&sandbox.json("tau 11! 12!")), [(9, Some(9)), (10, Some(10))]);
}

#[test]
fn searches_that_end_together_all_keep_their_results() {
    let sandbox = Sandbox::with_level(3);
    let searches: Vec<_> =
        (1000..1012).map(|target| sandbox.spawn(&format!("search {target} --steps 8"))).collect();
    let printed: String = searches.into_iter().map(|search| Ran::of(search).ok()).collect();
    assert_eq!(sandbox.ok("tau 1000..1011"), printed);
}

#[test]
fn a_read_only_database_answers_exports_and_seeds_a_search() {
    let sandbox = Sandbox::with_level(6);
    std::fs::copy(binary(), sandbox.path("slpdb")).unwrap();
    sandbox.shell("chmod -R a+rX,a-w slp.db; chmod a+rwx .").ok();
    let before = sandbox.files("slp.db");
    for command in [
        "tau 6!",
        "stats",
        "seeds 6 -o seeds",
        "search 7! --steps 7",
        "search 8! --steps 8 --shard 0/2 --out part",
        "verify",
    ] {
        let mut process = sandbox.command("bash");
        // Root may write anywhere.
        if rustix::process::geteuid().is_root() {
            process.uid(65534).gid(65534);
        }
        let ran = Ran::of(process.args(["-c", &format!("./slpdb {command}")]).spawn().unwrap());
        assert_eq!(ran.err.contains("not recorded"), command == "search 7! --steps 7", "{ran:?}");
        ran.ok();
    }
    assert!(sandbox.files("slp.db") == before);
    sandbox.shell("chmod -R u+w slp.db").ok();
}

#[test]
fn few_descriptors_are_enough() {
    let script = "ulimit -n 256; slpdb build 7 --dedup disk; slpdb build 9 --memory 64M; slpdb verify; slpdb seeds 9 -o /dev/null
        slpdb search 12! --steps 10 --level 7; slpdb tau 11!";
    assert!(Sandbox::new().shell(script).ok().contains("tau(11!) = 9"));
}

//! Two methods for one bound, and what a bound says of its proof.

use crate::support::{Sandbox, bounds, column, methods, objects, project_file};

#[test]
fn a_bound_gathers_the_methods_that_have_proved_it() {
    let sandbox = Sandbox::with_level(6);
    assert_eq!(methods(&sandbox.json("tau --stored 40 15!")), ["index", "index"]);
    assert_eq!(methods(&sandbox.json("search 15! --steps 10")), ["tuned"]);
    assert_eq!(methods(&sandbox.json("search 15! --steps 10 --method tails")), ["tuned tails"]);
    assert!(sandbox.ok("tau 15! --stored").contains("proved by tuned and tails"));
    assert!(sandbox.ok("report -o -").contains("tuned and tails"));
    // A higher bound has only its own methods, and a lower one adds none.
    sandbox.ok("search 15! --steps 11");
    sandbox.ok("search 15! --steps 7 --method plain");
    assert_eq!(methods(&sandbox.json("tau 15!")), ["tuned"]);
    assert_eq!(methods(&sandbox.json("search 15! --steps 10 --shard 0/2")), [""]);
}

#[test]
fn a_double_check_works_in_shards_and_from_exports() {
    let sandbox = Sandbox::with_level(5);
    sandbox.ok("seeds 5 -o 5.seeds");
    for (question, expected) in [
        ("11! 13! 6^32 --steps 10", [(9, Some(9)), (11, None), (8, Some(8))]),
        (
            "11! 15! 6^32 --steps 9 --multiple --seeds 5.seeds",
            [(9, Some(9)), (10, None), (8, Some(8))],
        ),
    ] {
        sandbox.shell("rm -f *.json").ok();
        for shard in 0..3 {
            sandbox.ok(&format!(
                "search {question} --double-check --shard {shard}/3 --out {shard}.json"
            ));
        }
        sandbox.ok(&format!("search {question} --shard 2/3 --out single.json"));
        sandbox.run("merge 0.json 1.json single.json").fails(1, "another --double-check");
        let merged = sandbox.json("merge 0.json 1.json 2.json");
        assert_eq!(bounds(&merged), expected);
        assert_eq!(methods(&merged), ["tuned tails"; 3]);
    }
}

#[test]
fn a_disagreement_records_nothing_and_shows_the_missed_program() {
    let sandbox = Sandbox::with_level(4);
    sandbox.ok("search 7! 12! --steps 8 --double-check --level 0 --db none --out agreed.json");
    let result = sandbox.result("agreed.json");
    for (method, own) in [("tuned", &result), ("tails", &result["second"])] {
        sandbox.shell("cp agreed.json result.json").ok();
        let fingerprint = &own["record"]["fingerprint"];
        let next_keys = format!("\"first_release\":4,\"record\":{{\"fingerprint\":{fingerprint}");
        let found = &own["found"];
        sandbox.forge(
            "result.json",
            &format!("{found},{next_keys}"),
            &format!("[[],[]],{next_keys}"),
        );
        let ran = sandbox.run("merge result.json");
        ran.fails(1, &format!("`7!`: {method} missed the program 1, 2, "));
        assert!(ran.err.contains("5040") && ran.err.contains("bug") && ran.out.is_empty());
        assert_eq!(column(&sandbox.json("search 7! 12! --steps 4"), "lower"), [5, 5]);
        assert!(!sandbox.ok("bounds").contains("tails"));
    }
}

#[test]
fn an_interrupted_double_check_resumes_in_its_second_search() {
    let sandbox = Sandbox::new();
    let mut options = slpdb::SearchOptions::new(11);
    (options.double_check, options.out) = (true, Some(sandbox.path("result.json")));
    // The first news from the second search cancels it, however fast that search is.
    let (runtime, second) = (slpdb::Runtime::new(), sandbox.path("result.json.checkpoint.tails"));
    let runtime = runtime.clone().with_observer(move |_| {
        if second.exists() {
            runtime.cancel();
        }
    });
    let ended = slpdb::search(None, &["20!".parse().unwrap()], &options, &runtime);
    assert!(matches!(ended, Err(slpdb::Error::Interrupted)));
    let resumed = sandbox.run("search 20! --steps 11 --double-check --out result.json");
    assert!(resumed.err.contains("resuming from result.json.checkpoint.tails"), "{resumed:?}");
    assert!(
        resumed
            .ok()
            .starts_with("tau(20!) >= 12\n  # the lower bound is proved by tuned and tails")
    );
    assert_eq!(Vec::from_iter(sandbox.files(".").into_keys()), ["./result.json"]);
}

#[test]
fn the_controls_in_the_manual_find_their_programs_of_15_steps() {
    let page = std::fs::read_to_string(project_file("docs/verifying.md")).unwrap();
    let is_control = |line: &&str| line.starts_with("slpdb search") && line.contains("--shard");
    let controls = Vec::from_iter(page.lines().filter(is_control));
    assert_eq!(controls.len(), 3);
    for control in controls {
        let found = Sandbox::new().shell(&format!("{control} --format json")).ok();
        assert_eq!(column(&objects(&found), "upper"), [15]);
    }
}

#[test]
fn what_the_tails_cannot_serve_is_refused_by_name() {
    let sandbox = Sandbox::new();
    sandbox.write("seed", "1, 2, 4");
    for method in ["--method tails", "--double-check"] {
        sandbox.run(&format!("search 99 --steps 7 {method} --all")).fails(2, "--all");
        sandbox.run(&format!("search 99 --steps 7 {method} --seeds seed")).fails(2, "picked seeds");
    }
    sandbox.run("search 99 --steps 7 --double-check --method plain").fails(2, "--method plain");
}

#[test]
fn a_bound_can_be_withdrawn_and_its_program_stays() {
    let sandbox = Sandbox::with_level(4);
    sandbox.ok("search 11! 15! --steps 9");
    sandbox.ok("search 15! --steps 8 --multiple");
    assert_eq!(
        sandbox.ok("forget 11! 15! 16!"),
        "withdrew tau(11!) >= 9\nwithdrew tau(15!) >= 10\n"
    );
    assert_eq!(sandbox.ok("forget 15! --multiple"), "withdrew tau'(15!) >= 9\n");
    assert!(sandbox.run("forget 15!").err.contains("none is withdrawn"));
    assert_eq!(sandbox.json("tau 11!")[0]["upper"], 9);
    assert_eq!(sandbox.json("verify")[0]["sound_bounds"], 1);
}

#[test]
fn a_merged_bound_names_its_file() {
    let sandbox = Sandbox::new();
    sandbox.ok("load");
    sandbox.write(
        "copy.json",
        std::fs::read(project_file("data/searches/exact-14-tuned/result.json")).unwrap(),
    );
    sandbox.ok("merge copy.json");
    assert_eq!(sandbox.json("tau 23!")[0]["loaded_from"], "copy.json");
}

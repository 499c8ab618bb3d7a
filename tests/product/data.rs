//! The results kept in data/.

use std::fs;

use serde_json::Value;

use crate::support::{
    Sandbox, TAU_OF_FACTORIALS, TAU_OF_MULTIPLES, bounds, exact, methods, objects, project_file,
};

/// Merges the result files in a folder of data/searches, which replays their programs.
fn merged(sandbox: &Sandbox, search: &str) -> Vec<Value> {
    let files = fs::read_dir(project_file("data/searches").join(search))
        .unwrap()
        .map(|file| file.unwrap().path());
    let mut command = sandbox.command(crate::support::binary());
    objects(
        &crate::support::Ran::of(
            command.args(["merge", "--format", "json"]).args(files).spawn().unwrap(),
        )
        .ok(),
    )
}

#[test]
fn every_program_replays_and_agrees_with_the_published_values() {
    let sandbox = Sandbox::with_level(1);
    for search in fs::read_dir(project_file("data/searches")).unwrap() {
        assert!(
            merged(&sandbox, search.unwrap().file_name().to_str().unwrap())
                .iter()
                .all(|answer| answer["complete"] == true)
        );
    }
    let programs = fs::read_to_string(project_file("data/programs.jsonl")).unwrap();
    assert!(objects(&programs).iter().all(|answer| answer["program"].is_array()));
    // Recording refuses a program that is shorter than a lower bound.
    sandbox.feed("check --record", programs).ok();
    assert_eq!(bounds(&sandbox.json("tau 1!..19! --stored")), exact(&TAU_OF_FACTORIALS));
    assert_eq!(bounds(&sandbox.json("tau 1!..23! --multiple --stored")), exact(&TAU_OF_MULTIPLES));
    assert_eq!(bounds(&sandbox.json("tau 29# 31# --stored")), exact(&[12, 12]));
}

#[test]
fn both_methods_visited_all_of_level_10_for_13_steps() {
    let answers = merged(&Sandbox::new(), "exact-13");
    // OEIS A214872.
    assert_eq!(answers[0]["sets"], "7805646133");
    assert_eq!(methods(&answers), ["tuned tails"; 14]);
}

#[test]
fn all_known_lower_bounds_but_one_are_proved_by_both_methods() {
    let sandbox = Sandbox::new();
    assert_eq!(
        methods(&sandbox.json("tau 20!..24! 26!..28! 37#..47# --time 0")),
        ["tuned tails"; 12]
    );
    assert_eq!(
        methods(&sandbox.json("tau 28!..46! 37#..53# --multiple --time 0")),
        ["tuned tails"; 24]
    );
}

#[test]
fn tau_of_factorials_is_not_monotone() {
    let sandbox = Sandbox::new();
    // Level 12 in OEIS A214872.
    assert_eq!(merged(&sandbox, "exact-15-tails")[0]["sets"], "18626811747385");
    let answers = sandbox.json("tau 25! 26!");
    assert_eq!(bounds(&answers), exact(&[16, 15]));
    // The tuned search has only ruled out 14 steps for 25!, so it must get no credit for 15.
    assert_eq!(methods(&answers), ["tails", "tuned tails"]);
}

#[test]
fn both_methods_prove_that_216960917_needs_14_steps() {
    let answers = Sandbox::new().json("tau 216960917 --time 0");
    assert_eq!((bounds(&answers), methods(&answers)), (exact(&[14]), vec!["tuned tails".into()]));
    assert_eq!(answers[0]["loaded_from"], "exact-13-a141414");
}

#[test]
fn known_results_need_no_database_and_say_where_they_come_from() {
    let sandbox = Sandbox::new();
    let answers = sandbox.json("tau 1000 12! 20! 23!");
    assert_eq!(bounds(&answers), exact(&[6, 10, 14, 15]));
    let origins: Vec<_> = answers.iter().map(|answer| answer["loaded_from"].as_str()).collect();
    assert_eq!(origins, [None, Some("exact-small"), Some("exact-13"), Some("exact-14-tuned")]);
    assert!(sandbox.ok("tau 28! --multiple").contains("loaded, from the search multiples-12"));
    assert!(sandbox.run("tau 20! --format bfile").err.contains("was loaded"));
    sandbox.feed("check", sandbox.ok("tau 20! 23!")).ok();
    // docs/results.md states this bound, which no one search proves.
    assert!(bounds(&sandbox.json("tau 29!..46! --time 0")).iter().all(|bounds| bounds.0 >= 14));

    // A bound that is proved again here is the user's own, and loading again changes nothing.
    sandbox.ok("load");
    assert_eq!(sandbox.json("tau 13! --stored")[0]["loaded_from"], "exact-13");
    sandbox.ok("search 13! --steps 10");
    let before = sandbox.files("slp.db");
    sandbox.ok("load");
    assert!(
        sandbox.files("slp.db") == before && sandbox.json("tau 13!")[0]["loaded_from"].is_null()
    );
}

#[test]
fn a_result_of_version_1_keeps_its_range() {
    let file = fs::read(project_file("tests/formats/1/range.json")).unwrap();
    let merged = objects(&Sandbox::new().feed("merge /dev/stdin --format json", file).ok());
    assert!(
        merged[17]["index"] == 19 && merged[17]["unconfirmed"] == 13 && merged[18]["index"] == 2
    );
}

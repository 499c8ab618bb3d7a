//! The best that is known at once, lists, families, and all shortest programs.

use std::collections::BTreeSet;

use crate::naive::{self, Number, Set};
use crate::support::{Sandbox, bounds, column, exact, methods, number, program_of};

#[test]
fn a_database_never_makes_an_answer_weaker() {
    let (small, none) = (Sandbox::with_level(4), Sandbox::new());
    assert_eq!(bounds(&small.json("tau 1821")), exact(&[9]));
    assert_eq!(bounds(&small.json("tau 1821 --stored")), [(5, None)]);
    for question in ["tau 300..340 12!", "tau 14! 15! --multiple"] {
        assert_eq!(bounds(&small.json(question)), bounds(&none.json(question)));
    }
}

#[test]
fn a_bound_that_follows_from_another_says_so() {
    let sandbox = Sandbox::new();
    let answers = sandbox.json("tau 2^4096 2^4096+1 3^200+11 --time 0");
    assert_eq!(column(&answers, "lower"), [13, 14, 10]);
    assert!(answers[0]["follows_from"] == "size");
    assert!(sandbox.json("tau 12!")[0]["follows_from"].is_null());
    assert!(answers.iter().all(|answer| answer["program"].is_array()));

    let derived = sandbox.json("tau 7*60! --time 0");
    let source = sandbox.json("tau 46! --multiple --time 0");
    assert!(derived[0]["lower"] == 14 && derived[0]["loaded_from"] == source[0]["loaded_from"]);
    assert!(derived[0]["follows_from"].as_str().unwrap().starts_with("tau'("), "{derived:?}");
    assert_eq!(methods(&derived), methods(&source));
    // tau(20!) is 14, but a multiple of 20! takes only 11 steps.
    assert_eq!(sandbox.json("tau 7*20! --time 0")[0]["lower"], 11);
}

#[test]
fn a_list_has_the_integers_of_one_tau_in_order() {
    let (sandbox, taus) = (Sandbox::with_level(6), naive::taus(6));
    let listed = |arguments: &str| -> Vec<Number> {
        sandbox.json(&format!("list {arguments}")).iter().map(|it| number(&it["value"])).collect()
    };
    for steps in 0..=6 {
        let expected = taus.iter().filter(|(_, tau)| **tau == steps).map(|(n, _)| n.clone());
        assert_eq!(listed(&steps.to_string()), Vec::from_iter(expected));
    }
    assert_eq!(listed("6 --limit 3"), listed("6")[..3]);
    assert_eq!(listed("4 --up-to 12"), [7u8, 10, 11, 12].map(Number::from));
    for format in ["text", "json", "csv", "bfile", "tuples"] {
        let asked = sandbox.ok(&format!("tau 5 6 8 9 16 --format {format}"));
        assert_eq!(sandbox.ok(&format!("list 3 --format {format}")), asked);
    }
}

#[test]
fn a_list_that_would_have_gaps_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.ok("build 8 --up-to 20000");
    assert_eq!(sandbox.ok("list 10 --up-to 20000 --limit 1 --format bfile"), "10267 10\n");
    for arguments in ["list 10", "list 10 --up-to 20001", "list 11 --up-to 80000"] {
        let ran = sandbox.run(arguments);
        ran.fails(2, "slpdb build");
        assert_eq!(ran.out, "");
    }
}

#[test]
fn a_family_is_indexed_by_its_variable() {
    let sandbox = Sandbox::new();
    let family = "3^k-2 --over k=2..4 --format bfile";
    assert_eq!(sandbox.ok("tau 7 25 79 --format bfile"), "7 4\n25 4\n79 5\n");
    for command in [
        format!("tau {family}"),
        format!("search {family} --steps 6 --out result.json"),
        "merge result.json --format bfile".into(),
    ] {
        assert_eq!(sandbox.ok(&command), "2 4\n3 4\n4 5\n", "{command}");
    }
    assert_eq!(sandbox.json("shorten 10^k+1 --over k=20..21 --time 0.1s").len(), 2);
    sandbox.run("search 2^k --over k=4096..4097 --steps 3").fails(2, "4097");
    sandbox.run("tau 12/k --over k=4..5").fails(2, "k = 5");
    sandbox.run("tau 3^n --over k=1..2").fails(2, "n");
}

#[test]
fn all_shortest_programs_are_those_of_the_definition() {
    let (sandbox, levels) = (Sandbox::new(), naive::levels(5));
    for target in [7u32, 15, 26, 81] {
        let with_target = |level: &BTreeSet<Set>| -> Vec<Set> {
            level.iter().filter(|set| set.contains(&target.into())).cloned().collect()
        };
        let expected = levels.iter().map(with_target).find(|sets| !sets.is_empty()).unwrap();
        let rows = sandbox.json(&format!("tau {target} --all"));
        let mut found: Vec<Set> = rows.iter().map(|row| Set::from_iter(program_of(row))).collect();
        found.sort();
        assert_eq!(found, expected);
    }
    assert_eq!(sandbox.json("tau 2020 --all").len(), 7);

    let long = sandbox.run("tau 13! --all --quiet");
    assert!(long.err.contains("--time"), "{long:?}");
    let timed = sandbox.json("tau 13! --all --time 1h");
    assert_eq!(timed.len(), sandbox.json("search 13! --all --steps 11").len());
}

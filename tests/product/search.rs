use std::collections::BTreeSet;

use crate::naive::{self, Number};
use crate::support::{
    Sandbox, TAU_OF_FACTORIALS, TAU_OF_MULTIPLES, bounds, column, exact, kernel_flags, program_of,
    tier,
};

/// The last values of a sample of a level's programs, in ascending order.
fn values_of_level(sandbox: &Sandbox, selection: &str) -> BTreeSet<Number> {
    sandbox
        .ok(&format!("seeds {selection}"))
        .lines()
        .map(|line| line.rsplit(',').next().unwrap().parse().unwrap())
        .collect()
}

/// Searches from level 2 of another database, and compares with this one's index.
fn assert_search_agrees_with_index(
    sandbox: &Sandbox,
    targets: impl IntoIterator<Item = Number>,
    steps: usize,
    options: &str,
) {
    sandbox.write(
        "targets",
        targets.into_iter().map(|value| format!("{value}\n")).collect::<String>(),
    );
    sandbox.ok("build 2 --db shallow.db");
    let beyond = |(lower, upper): (u64, Option<u64>)| {
        if lower > steps as u64 { (steps as u64 + 1, None) } else { (lower, upper) }
    };
    let indexed = bounds(&sandbox.json(&format!("tau --file targets {options}")));
    for method in ["tuned", "tails"] {
        let found = sandbox.json(&format!(
            "search --file targets --steps {steps} --db shallow.db --method {method} {options}"
        ));
        assert!(!found.is_empty());
        for ((found, &indexed), answer) in bounds(&found).into_iter().zip(&indexed).zip(&found) {
            assert_eq!(found, beyond(indexed), "{method}: {answer}");
        }
    }
}

#[test]
fn every_integer_within_8_steps_gets_its_tau_from_shallow_seeds() {
    let sandbox = Sandbox::with_level(8);
    let mut reached: BTreeSet<Number> = naive::taus(3).into_keys().collect();
    for line in sandbox.ok("seeds 7").lines() {
        let seed: Vec<Number> = line.split(',').map(|value| value.parse().unwrap()).collect();
        reached.extend(naive::results(&seed));
    }
    reached.remove(&Number::ZERO);
    assert_eq!(reached.len(), 46154);
    assert_search_agrees_with_index(&sandbox, reached, 8, "");
}

#[test]
fn a_sample_of_9_and_10_steps_across_all_sizes_gets_its_tau() {
    let sandbox = Sandbox::new();
    sandbox.ok("build 9 --reach 10");
    let (mut rng, mut targets) = (fastrand::Rng::with_seed(7), BTreeSet::new());
    // A few of each bit length: last values of level 9, and values one step on.
    let mut taken = [0; 513];
    for line in sandbox
        .ok("seeds 9 --shard 5/997")
        .lines()
        .chain(sandbox.ok("seeds 9 --for 2^90 --steps 9").lines())
    {
        let seed: Vec<Number> = line.split(',').map(|value| value.parse().unwrap()).collect();
        let (last, other) = (&seed[9], &seed[rng.usize(..10)]);
        for value in [last.clone(), last + other, last * other, last * other + 1u8] {
            let count = &mut taken[value.bits() as usize];
            if *count < tier(3, 40) && (value.bits() > 40 || rng.u8(..) == 0) {
                *count += usize::from(targets.insert(value));
            }
        }
    }
    assert!(targets.len() > 400 && targets.last().unwrap().bits() > 256);
    assert_search_agrees_with_index(&sandbox, targets, 10, "");
}

#[test]
fn multiples_get_the_tau_of_the_index() {
    let sandbox = Sandbox::with_level(8);
    let divisors = values_of_level(&sandbox, "8 --shard 1/2003")
        .into_iter()
        .flat_map(|value| [&value / 2u8 + 1u8, value]);
    assert_search_agrees_with_index(
        &sandbox,
        (1..2000u32).map(Number::from).chain(divisors),
        8,
        "--multiple",
    );
}

#[test]
fn factorials_get_their_published_lengths_and_are_recorded() {
    let sandbox = Sandbox::with_level(6);
    let found = sandbox.json("search 1!..15! --steps 11");
    assert_eq!(bounds(&found), [exact(&TAU_OF_FACTORIALS[..14]), vec![(12, None)]].concat());
    assert_eq!(found[0]["sets"], "6057298");
    assert_eq!(bounds(&sandbox.json("tau --stored 1!..15!")), bounds(&found));
    let found = sandbox.json("search 1!..18! --multiple --steps 10");
    assert_eq!(bounds(&found), [exact(&TAU_OF_MULTIPLES[..17]), vec![(11, None)]].concat());
    assert_eq!(bounds(&sandbox.json("tau --stored 1!..18! --multiple")), bounds(&found));
    // A shorter search weakens nothing.
    sandbox.ok("search 15! --steps 8");
    assert_eq!(column(&sandbox.json("tau --stored 15! 18!"), "lower"), [12, 11]);
}

#[test]
fn every_level_kernel_method_and_thread_count_finds_the_same() {
    let sandbox = Sandbox::with_level(7);
    sandbox.ok("seeds 7 -o 7.seeds");
    sandbox.ok("seeds 5 -o 5.seeds");
    let questions = [
        "9!..12! 1823 2^64-1 3^40 6^30 1000003 --steps 9",
        "9!..11! 1823 17# --steps 8 --multiple",
    ];
    for (question, method) in questions.into_iter().flat_map(|it| [(it, "tuned"), (it, "tails")]) {
        let question = format!("{question} --method {method}");
        let expected = sandbox.json(&format!("search {question}"));
        let kernels = kernel_flags();
        for options in ["--threads 1", "--threads 5"].map(String::from).into_iter().chain(kernels) {
            assert_eq!(
                sandbox.json(&format!("search {question} {options}")),
                expected,
                "{options}"
            );
        }
        let levels = (0..=7).map(|level| format!("--level {level}"));
        for options in levels.chain(["--seeds 7.seeds", "--seeds 5.seeds"].map(String::from)) {
            let found = sandbox.json(&format!("search {question} {options}"));
            assert_eq!(
                (bounds(&found), &found[0]["sets"]),
                (bounds(&expected), &expected[0]["sets"]),
                "{options}"
            );
        }
    }
    for question in ["1..30 311 7! 2^64 3^16 --steps 7", "1..30 139 706 8! --steps 6 --multiple"] {
        assert_eq!(
            bounds(&sandbox.json(&format!("search {question} --method plain"))),
            bounds(&sandbox.json(&format!("search {question}")))
        );
    }
}

#[test]
fn the_size_rule_lets_pure_squaring_through() {
    let sandbox = Sandbox::with_level(3);
    assert_eq!(
        bounds(&sandbox.json("search 2^4096 2^4096-1 3^2048 --steps 13 --double-check")),
        [(13, Some(13)), (14, None), (13, Some(13))]
    );
    assert_eq!(
        bounds(&sandbox.json("search 2^4096 --steps 13 --multiple --double-check")),
        exact(&[13])
    );
    assert_eq!(bounds(&sandbox.json("search 2^256 --steps 9 --method plain")), exact(&[9]));
}

#[test]
fn all_lists_each_shortest_set_once() {
    let (sandbox, levels) = (Sandbox::with_level(2), naive::levels(6));
    for (target, options) in [
        (120u32, ""),
        (720, ""),
        (41, ""),
        (256, ""),
        (27, ""),
        (120, "--method plain"),
        (120, "--multiple"),
        (77, "--multiple"),
    ] {
        let is_hit = |value: &Number| {
            if options == "--multiple" {
                value % target == Number::ZERO
            } else {
                *value == target.into()
            }
        };
        let with_target = |level: &BTreeSet<naive::Set>| {
            level.iter().filter(|set| set.iter().any(is_hit)).cloned().collect::<Vec<_>>()
        };
        let expected = levels.iter().map(with_target).find(|sets| !sets.is_empty()).unwrap();
        let found = sandbox.json(&format!("search {target} --steps 7 --all {options}"));
        let mut sets: Vec<naive::Set> =
            found.iter().map(|answer| program_of(answer).into_iter().collect()).collect();
        sets.sort();
        assert_eq!(sets, expected, "{target} {options}");
    }
}

#[test]
fn picked_seeds_are_extended_in_every_way_and_prove_nothing() {
    let sandbox = Sandbox::with_level(3);
    // 3 comes before 4 in a canonical key, so higher codes alone would miss it.
    let seed: Vec<Number> = [1u32, 2, 4, 16, 256].map(Number::from).into();
    sandbox.write("seed", "1, 2, 4, 16, 256\n");
    let mut sets = BTreeSet::from([seed.iter().cloned().collect::<naive::Set>()]);
    for steps in 4..=8 {
        let reached: BTreeSet<&Number> = sets.iter().flatten().collect();
        for options in ["", "--multiple"] {
            for (answer, n) in sandbox
                .json(&format!("search 1..3000 --steps {steps} --seeds seed {options}"))
                .iter()
                .zip(1u32..)
            {
                let is_reached = reached.contains(&Number::from(n))
                    || (!options.is_empty()
                        && reached.iter().any(|&value| value % n == Number::ZERO));
                assert!(
                    answer["lower"] == 0 && answer["program"].is_array() == is_reached,
                    "{answer} in {steps}"
                );
            }
        }
        let extended = |set: &naive::Set| {
            let values = naive::results(set).into_iter().filter(|value| *value != Number::ZERO);
            values.map(|value| set.iter().cloned().chain([value]).collect()).collect::<Vec<_>>()
        };
        sets = if steps < 8 { sets.iter().flat_map(extended).collect() } else { sets };
    }
    assert!(column(&sandbox.json("tau --stored 1..3000"), "lower").iter().all(|&lower| lower <= 4));
}

#[test]
fn a_search_goes_many_steps_below_a_picked_seed() {
    let sandbox = Sandbox::new();
    // The step to 3 has a lower code than the seed's own, so the walk meets those again.
    sandbox.write("seed", "1, 2, 4, 8, 32, 36, 44, 76, 2736\n");
    let answers = sandbox.json("search 23! 2739^16+44 --steps 15 --seeds seed --db none");
    assert!(answers[0]["program"].is_null());
    assert!(answers[1]["upper"].as_u64().is_some_and(|steps| steps <= 15), "{}", answers[1]);
}

#[test]
fn a_product_that_nearly_cancels_the_child_is_found() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "seed",
        "1,2,3,5,25,625,390625,1953125,5859375,5859372,5859378,34332275390616,34332275390614,\
         1562500,3051757812500,3051757813125",
    );
    assert_eq!(sandbox.json("search 762939446250 --steps 19 --seeds seed")[0]["upper"], 19);
}

#[test]
fn an_export_proves_only_what_it_covers() {
    let sandbox = Sandbox::with_level(5);
    for (selection, lower) in [
        ("", 10),
        ("--for 12! --steps 9", 10),
        ("--for 13! --steps 9", 0),
        ("--for 12! --steps 8", 0),
        ("--limit 600", 0),
        ("--shard 0/2", 0),
        ("--format json", 0),
    ] {
        sandbox.ok(&format!("seeds 5 {selection} -o export"));
        assert_eq!(
            bounds(&sandbox.json("search 12! --steps 9 --seeds export --db none")),
            [(lower, None)],
            "{selection}"
        );
    }
    sandbox.ok("seeds 5 --for 20! --steps 9 -o export");
    let note = sandbox.run("search 12! --steps 9 --seeds export").err;
    assert!(note.lines().next().unwrap().contains("does not cover `12!`"), "{note}");
}

#[test]
fn an_estimate_records_nothing() {
    let sandbox = Sandbox::with_level(4);
    let before = sandbox.files(".");
    for method in ["tuned", "tails"] {
        let estimate =
            &sandbox.json(&format!("search 20! --steps 11 --estimate --method {method}"))[0];
        assert!(estimate["seconds"].as_f64() > Some(0.0) && estimate["samples"].as_u64() > Some(0));
    }
    assert!(sandbox.files(".") == before);
}

//! Negative targets, against a brute force over signed values.

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::BigInt;
use serde_json::Value;

use crate::support::{Sandbox, bounds, column, tier};

fn results(set: &BTreeSet<i128>) -> impl Iterator<Item = i128> {
    set.iter().flat_map(|a| set.iter().flat_map(move |b| [a + b, a - b, a * b]))
}

/// tau of every integer within `steps` steps. It keeps zeros and both signs.
fn signed_taus(steps: u64) -> BTreeMap<i128, u64> {
    let (mut taus, mut sets) = (BTreeMap::from([(1, 0)]), BTreeSet::from([BTreeSet::from([1])]));
    for length in 1..=steps {
        let mut longer = BTreeSet::new();
        for set in &sets {
            for value in results(set).filter(|value| !set.contains(value)) {
                taus.entry(value).or_insert(length);
                if length < steps {
                    longer.insert(set.iter().copied().chain([value]).collect());
                }
            }
        }
        sets = longer;
    }
    taus
}

/// The rows of `tau`, each program replayed with its signs.
fn signed_answers(lines: &str) -> Vec<Value> {
    let integer = |value: &Value| value.as_str().unwrap().parse::<BigInt>().unwrap();
    let rows: Vec<Value> = lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    for row in rows.iter().filter(|row| row["program"].is_array()) {
        let values: Vec<BigInt> = row["program"].as_array().unwrap().iter().map(integer).collect();
        for (at, value) in values.iter().enumerate().skip(1) {
            let yields = |a| values[..at].iter().any(|b| [a + b, a - b, a * b].contains(value));
            assert!(values[..at].iter().any(yields), "{row}");
        }
        assert!(values[0] == BigInt::from(1) && row["upper"] == values.len() - 1, "{row}");
        assert_eq!(values.last(), Some(&integer(&row["value"])));
    }
    rows
}

#[test]
fn every_tau_is_that_of_the_signed_brute_force() {
    let (sandbox, steps) = (Sandbox::with_level(8), tier(6, 7) as u64);
    let taus = signed_taus(steps);
    let asked = Vec::from_iter(taus.keys().filter(|&&n| n > 0).map(|n| -n));
    let lines: String = asked.iter().map(|n| format!("{n}\n")).collect();
    let answers = signed_answers(&sandbox.feed("tau --file - --format json", lines).ok());
    assert_eq!(answers.len(), asked.len());
    for (n, (lower, upper)) in asked.iter().zip(bounds(&answers)) {
        assert_eq!(Some(lower), upper, "{n}");
        assert!(taus.get(n).map_or(lower > steps, |&tau| tau == lower), "{n}");
    }
}

#[test]
fn the_counts_and_the_records_are_the_published_ones() {
    let (sandbox, steps) = (Sandbox::new(), tier(8, 9));
    sandbox.ok("build 8 --reach 9");
    let sizes = sandbox.shell(&format!(
        "for k in $(seq 0 {steps}); do slpdb list $k --format bfile; done | cut -d ' ' -f 1"
    ));
    let sizes = sizes.ok();
    let negated: String = sizes.lines().map(|n| format!("-{n}\n")).collect();
    let all = format!("0\n{sizes}{negated}");
    let answers = signed_answers(&sandbox.feed("tau --file - --format json", all).ok());
    let taus = column(&answers, "lower");
    let within = |k| taus.iter().filter(|&&tau| tau <= k as u64).count();
    // OEIS A216999.
    let published = [1, 3, 6, 13, 38, 153, 867, 6930, 75986, 1109442];
    assert_eq!(Vec::from_iter((0..=steps).map(within)), published[..=steps]);

    // OEIS A229686: the negative integer nearest to 0 that needs k steps, from k = 2.
    let near = signed_answers(&sandbox.ok("tau -1600..-1 --format json"));
    let record = |k: u64| near.iter().rfind(|row| row["lower"] == k).unwrap()["value"].clone();
    let records = ["-1", "-2", "-4", "-9", "-29", "-85", "-311", "-1549"];
    assert_eq!(Vec::from_iter((2..=9).map(record)), records);
}

#[test]
fn a_negative_target_is_taken_or_refused_by_name() {
    let sandbox = Sandbox::new();
    let text = sandbox.ok("tau -15");
    assert!(text.starts_with("tau(-15) = 4\n") && text == sandbox.ok("tau -- -15"), "{text}");
    assert_eq!(sandbox.ok("tau -2..2 --format bfile"), "-2 3\n-1 2\n0 1\n1 0\n2 1\n");
    for format in ["text", "json", "csv", "list", "tuples", "latex", "dot"] {
        let written = sandbox.ok(&format!("tau -1549 --format {format}"));
        let checked = sandbox.feed("check --target -1549", written).ok();
        assert!(checked.contains("9 steps, value -1549"), "{format}: {checked}");
    }
    let [(lower, upper), (of_size, upper_of_size)] =
        bounds(&signed_answers(&sandbox.ok("tau -(13!) 13! --time 0 --format json")))[..]
    else {
        panic!()
    };
    assert!(lower == of_size && upper.unwrap() <= upper_of_size.unwrap() + 2);
    for command in ["search -15 --steps 5", "shorten -15", "tau -15 --all"] {
        sandbox.run(command).fails(2, "negative");
    }
}

#[test]
fn the_shortest_programs_of_its_size_settle_a_negative_target() {
    let sandbox = Sandbox::new();
    // OEIS A229686.
    assert_eq!(bounds(&signed_answers(&sandbox.ok("tau -9851 --format json"))), [(10, Some(10))]);
    // Both need 10 steps.
    for size in ["12!", "10267"] {
        let sets = sandbox.ok(&format!("tau {size} --all --format list"));
        let has_signs = |line: &str| {
            let sizes: Vec<i128> = line.split(',').map(|it| it.parse().unwrap()).collect();
            (0..1 << 10).any(|choice| {
                let sign = |at: usize| 1 - 2 * ((choice << 1) >> at & 1);
                let wanted = BTreeSet::from_iter((0..11).map(|at| sign(at) * sizes[at]));
                let mut set = BTreeSet::from([1]);
                for _ in 0..10 {
                    set.extend(Vec::from_iter(results(&set).filter(|it| wanted.contains(it))));
                }
                set.contains(&-sizes[10])
            })
        };
        let expected = 11 - u64::from(sets.lines().any(has_signs));
        let answer = signed_answers(&sandbox.ok(&format!("tau -{size} --format json")));
        assert_eq!(bounds(&answer), [(expected, Some(expected))], "{size}");
    }
}

use std::io::{BufRead, BufReader};

use crate::naive::{self, Number};
use crate::support::{
    Ran, Sandbox, TAU_OF_FACTORIALS, TAU_OF_MULTIPLES, bounds, column, exact, objects, program_of,
    signal,
};

#[test]
fn every_tau_through_level_7_is_the_naive_one() {
    let (sandbox, taus) = (Sandbox::with_level(7), naive::taus(7));
    let asked: Vec<Number> = taus.keys().flat_map(|value| [value.clone(), value + 1u8]).collect();
    let lines: String = asked.iter().map(|value| format!("{value}\n")).collect();
    let answers = objects(&sandbox.feed("tau --stored --file - --format json", lines).ok());
    let expected = asked
        .iter()
        .map(|value| taus.get(value).map_or((8, None), |&tau| (tau as u64, Some(tau as u64))));
    assert_eq!(bounds(&answers), expected.collect::<Vec<_>>());
}

#[test]
fn a_multiple_is_the_least_of_the_fewest_steps() {
    let taus = naive::taus(6);
    for (answer, n) in
        Sandbox::with_level(6).json("tau --stored 1..400 --multiple").iter().zip(1u32..)
    {
        let least = taus
            .iter()
            .filter(|(value, _)| *value % n == Number::ZERO)
            .min_by_key(|&(value, tau)| (tau, value));
        match least {
            Some((value, &tau)) => assert!(
                answer["lower"] == tau && program_of(answer).last() == Some(value),
                "{answer}"
            ),
            None => assert!(answer["lower"] == 7 && answer["program"].is_null(), "{answer}"),
        }
    }
}

#[test]
fn published_values_come_out() {
    let sandbox = Sandbox::new();
    sandbox.ok("build 8 --reach 9");
    assert_eq!(bounds(&sandbox.json("tau 1!..11!")), exact(&TAU_OF_FACTORIALS[..11]));
    assert_eq!(bounds(&sandbox.json("tau 1!..14! --multiple")), exact(&TAU_OF_MULTIPLES[..14]));
    assert_eq!(
        bounds(&sandbox.json("tau --stored 0 2^256 2^256+1")),
        [(1, Some(1)), (9, Some(9)), (10, None)]
    );
    let tau = column(&sandbox.json("tau 1..5000"), "upper");
    let is_prime = |p: &usize| (2..*p).all(|divisor| !p.is_multiple_of(divisor));
    // R. Patanè, OEIS A173419.
    assert_eq!(
        (2..5000).filter(|&p| tau[p - 1] < tau[p - 2]).filter(is_prime).collect::<Vec<_>>(),
        [3359, 3623, 4909, 4943]
    );
}

#[test]
fn each_format_says_the_same() {
    let sandbox = Sandbox::with_level(4);
    assert_eq!(
        sandbox.ok("tau --stored 3! 99"),
        "tau(3!) = 3\n  2 = 1 + 1\n  3 = 1 + 2\n  6 = 2 * 3\ntau(99) >= 5\n"
    );
    assert_eq!(
        sandbox.ok("tau --stored 3! 99 --format json"),
        concat!(
            r#"{"target":"3!","value":"6","multiple":false,"lower":3,"upper":3,"program":["1","2","3","6"],"proved_by":["index"]}"#,
            "\n",
            r#"{"target":"99","value":"99","multiple":false,"lower":5,"upper":null,"program":null,"proved_by":["index"]}"#,
            "\n"
        )
    );
    assert_eq!(
        sandbox.ok("tau --stored -2+8 99 --format csv"),
        "target,value,multiple,lower,upper,program\n'-2+8,6,false,3,3,1 2 3 6\n99,99,false,5,,\n"
    );
    assert_eq!(sandbox.ok("tau 2!..4! --format bfile"), "2 1\n3 3\n4 4\n");
}

#[test]
fn a_b_file_stops_before_a_bound() {
    let ran = Sandbox::with_level(4).run("tau --stored 11..14 --format bfile");
    ran.fails(1, "tau(13) >= 5");
    assert_eq!(ran.out, "11 4\n12 4\n");
}

#[test]
fn without_a_database_nine_steps_are_answered_and_no_file_is_left() {
    let (sandbox, indexed) = (Sandbox::new(), Sandbox::with_level(9));
    for question in [
        "0 1 5040 11! 12! 2^256 2^256+1 2^5000",
        "10200..10300",
        "1 14! 15! --multiple",
        "1!..40! --multiple",
    ] {
        let ran =
            sandbox.shell(&format!("TMPDIR=$PWD slpdb tau {question} --time 0 --format json"));
        let expected = indexed.json(&format!("tau {question} --time 0"));
        assert_eq!(column(&objects(&ran.ok()), "lower"), column(&expected, "lower"));
    }
    assert_eq!(bounds(&sandbox.json("search 12! --steps 10")), exact(&[10]));
    assert_eq!(sandbox.shell("ls -A").ok(), "");
    sandbox.shell("SLPDB_DB=absent slpdb tau 5").fails(2, "no database at absent");
}

#[test]
fn with_time_it_works_the_answer_out_and_records_it() {
    let sandbox = Sandbox::new();
    let ran = sandbox.run("tau 7 10267 1015453 --time 1h --format json");
    assert!(
        ran.err.contains("tau(1015453) <= ") && ran.err.contains("tau(1015453) = 12"),
        "{ran:?}"
    );
    assert_eq!(bounds(&objects(&ran.ok())), exact(&[4, 10, 12]));
    assert_eq!(sandbox.shell("ls -A").ok(), "");

    sandbox.ok("build 5");
    // The least integer that divides none within 9 steps.
    assert_eq!(bounds(&sandbox.json("tau 26687 --multiple --time 1h")), exact(&[10]));
    assert_eq!(bounds(&sandbox.json("tau 26687 --multiple --stored"))[0].1, Some(10));
}

#[test]
fn an_unfinished_search_is_kept_for_the_next_call() {
    let sandbox = Sandbox::with_level(5);
    let mut child = sandbox.spawn("tau 30! --time 9h --format json");
    while !sandbox.shell("ls slp.db").ok().lines().any(|name| name.ends_with(".checkpoint")) {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(100));
    }
    signal(&child, "INT");
    let ran = Ran::of(child);
    ran.dies_of("INT", "resumes");
    assert_eq!(bounds(&objects(&ran.out)), bounds(&sandbox.json("tau 30! --time 0")));
    let mut child = sandbox.spawn("search 30! --steps 14");
    let first = BufReader::new(child.stderr.as_mut().unwrap()).lines().next();
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(first.unwrap().unwrap().contains("resuming"));
}

#[test]
fn the_command_that_an_open_answer_names_settles_it() {
    let sandbox = Sandbox::new();
    let database = "\"it's \\$(touch hacked)\"";
    sandbox.shell(&format!("slpdb build 4 --db {database}")).ok();
    let record = "slpdb search 74587 --steps 11 --format list -q | slpdb check --record";
    let ask = format!("slpdb tau '(74586+1)' --time 0 --db {database}");
    let said = sandbox.shell(&format!("{record} --db {database}; {ask}")).err;
    assert!(said.contains("settles it, in "), "{said}");
    sandbox.shell(said.split('`').nth(1).unwrap()).ok();
    assert!(sandbox.shell(&ask).ok().starts_with("tau((74586+1)) = 11"));
    assert!(!sandbox.path("hacked").exists());
}

#[test]
fn a_b_file_of_a_range_has_the_same_indices_from_every_command() {
    let sandbox = Sandbox::with_level(7);
    for (targets, format, expected) in [
        ("6!..7!", "bfile", "6 6\n7 7\n"),
        ("6! 7!", "bfile", "720 6\n5040 7\n"),
        ("3#..7#", "bfile", "3 3\n5 5\n7 6\n"),
        ("3#..7#", "oeis", "2 3\n3 5\n4 6\n"),
    ] {
        assert_eq!(sandbox.ok(&format!("tau {targets} --format {format}")), expected);
        assert_eq!(
            sandbox.ok(&format!("search {targets} --steps 7 --out result --format {format}")),
            expected
        );
        assert_eq!(sandbox.ok(&format!("merge result --format {format}")), expected);
        std::fs::remove_file(sandbox.path("result")).unwrap();
    }
}

#[test]
fn damaged_bounds_fail_only_a_question_that_needs_them() {
    let sandbox = Sandbox::with_level(6);
    sandbox.write("slp.db/bounds", "spoilt");
    for flag in ["", "--multiple"] {
        sandbox.ok(&format!("tau 5! {flag}"));
        sandbox.run(&format!("tau 20! {flag}")).fails(1, "bounds is damaged");
    }
}

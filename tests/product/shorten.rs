use std::io::{BufRead, BufReader};

use crate::support::{Ran, Sandbox, TAU_OF_FACTORIALS, bounds, column, exact, objects, signal};

#[test]
fn any_target_gets_a_program_at_once() {
    let sandbox = Sandbox::new();
    let targets = "1 2 3 97 2^127-1 2^4096 2^4096-1 3^2583+2 60! 150! 500! 2803# 60!/(30!*30!) 1e100 1000003*7!";
    for options in ["--time 0", "--time 0.2", "--time 0.2 --multiple"] {
        let answers = sandbox.json(&format!("shorten {targets} {options}"));
        assert_eq!(column(&answers, "upper").len(), 15);
    }
}

/// Runs until the target has a program of `steps`, and returns the best.
fn shortened_to(target: &str, steps: usize, options: &slpdb::ShortenOptions) -> slpdb::Answer {
    let runtime = slpdb::Runtime::new();
    let stop_when_short = |answer: &slpdb::Answer| {
        if answer.upper() <= Some(steps) {
            runtime.cancel();
        }
    };
    slpdb::shorten(None, &target.parse().unwrap(), options, &runtime, stop_when_short).unwrap()
}

fn ten_minutes() -> slpdb::ShortenOptions {
    let mut options = slpdb::ShortenOptions::new(std::time::Duration::from_secs(600));
    options.afresh = true;
    options
}

#[test]
fn a_neighbour_of_a_power_gets_a_short_program() {
    assert!(shortened_to("3^2583+2", 24, &ten_minutes()).upper().is_some_and(|steps| steps < 25));
}

#[test]
fn the_distributive_law_gives_the_shortest_known_program_for_24_factorial() {
    let sandbox = Sandbox::new();
    sandbox.write("seed", "1,2,4,16,18,324,322,320,308");
    let mut options = ten_minutes();
    options.seeds = Some(sandbox.path("seed"));
    assert_eq!(shortened_to("24!", 15, &options).upper(), Some(15));
}

#[test]
fn multiples_get_their_shortest_programs() {
    let mut options = ten_minutes();
    options.multiple = true;
    for (target, steps) in [("17!", 10), ("29!", 13), ("35!", 14), ("43#", 12), ("47#", 14)] {
        let answer = shortened_to(target, steps, &options);
        let program = answer.program.unwrap();
        assert_eq!(program.steps(), steps, "{target}");
        assert!((program.value() % answer.target.value()).is_zero(), "{target}");
    }
}

#[test]
fn it_stops_at_a_proved_lower_bound() {
    let sandbox = Sandbox::with_level(5);
    sandbox.ok("search 13! 14! --steps 10");
    sandbox.ok("search 17! --steps 9 --multiple");
    assert_eq!(
        bounds(&sandbox.json("shorten 4! 13! 14! --time 1h --afresh")),
        exact(&[4, TAU_OF_FACTORIALS[12], TAU_OF_FACTORIALS[13]])
    );
    assert_eq!(bounds(&sandbox.json("shorten 17! --multiple --time 1h --afresh")), exact(&[10]));
}

#[test]
fn it_records_upper_bounds_only_and_never_a_longer_one() {
    let sandbox = Sandbox::with_level(5);
    let upper = column(&sandbox.json("shorten 60! --time 0.5"), "upper")[0];
    assert_eq!(bounds(&sandbox.json("tau --stored 60!")), [(6, Some(upper))]);
    assert!(column(&sandbox.json("shorten 60! --time 0 --afresh"), "upper")[0] > upper);
    assert_eq!(bounds(&sandbox.json("tau --stored 60!")), [(6, Some(upper))]);
}

#[test]
fn it_builds_on_a_given_seed() {
    let sandbox = Sandbox::with_level(3);
    // No search over divisors would come by 1000003, a prime, on its own.
    sandbox.write("seed", "1,2,3,9,10,100,1000,1000000,1000003");
    let mut child = sandbox.spawn("shorten 1000003^4*1000 --seeds seed --time 1h --format json");
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    let steps = |line: &String| {
        line.split_once("<= ").unwrap().1.split([',', ':']).next().unwrap().parse::<u32>().unwrap()
    };
    assert!(log.by_ref().any(|line| steps(&line) <= 11));
    signal(&child, "INT");
    let ran = Ran::of(child);
    assert_eq!(ran.status, None);
    assert_eq!(
        objects(&ran.out)[0]["program"],
        sandbox.json("tau --stored 1000003^4*1000")[0]["program"],
        "Ctrl-C keeps the best"
    );
}

#[test]
#[ignore = "long tier"]
fn it_meets_the_lower_bound_for_multiples_from_deep_in_the_index() {
    let sandbox = Sandbox::new();
    sandbox.ok("build 9 --reach 10");
    assert_eq!(
        bounds(&sandbox.json("shorten 366827 366829 --multiple --time 1h")).pop(),
        Some((11, Some(11)))
    );
}

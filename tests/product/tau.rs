use crate::naive::{self, Number};
use crate::support::{
    Sandbox, TAU_OF_FACTORIALS, TAU_OF_MULTIPLES, bounds, exact, objects, program_of,
};

#[test]
fn every_tau_through_level_7_is_the_naive_one() {
    let (sandbox, taus) = (Sandbox::with_level(7), naive::taus(7));
    let asked: Vec<Number> = taus.keys().flat_map(|value| [value.clone(), value + 1u8]).collect();
    let lines: String = asked.iter().map(|value| format!("{value}\n")).collect();
    let answers = objects(&sandbox.feed("tau --file - --format json", lines).ok());
    let expected = asked
        .iter()
        .map(|value| taus.get(value).map_or((8, None), |&tau| (tau as u64, Some(tau as u64))));
    assert_eq!(bounds(&answers), expected.collect::<Vec<_>>());
}

#[test]
fn a_multiple_is_the_least_of_the_fewest_steps() {
    let taus = naive::taus(6);
    for (answer, n) in Sandbox::with_level(6).json("tau 1..400 --multiple").iter().zip(1u32..) {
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
        bounds(&sandbox.json("tau 0 2^256 2^256+1")),
        [(1, Some(1)), (9, Some(9)), (10, None)]
    );
    let tau = crate::support::column(&sandbox.json("tau 1..5000"), "upper");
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
        sandbox.ok("tau 3! 99"),
        "tau(3!) = 3\n  2 = 1 + 1\n  3 = 1 + 2\n  6 = 2 * 3\ntau(99) >= 5\n"
    );
    assert_eq!(
        sandbox.ok("tau 3! 99 --format json"),
        concat!(
            r#"{"target":"3!","value":"6","multiple":false,"lower":3,"upper":3,"program":["1","2","3","6"]}"#,
            "\n",
            r#"{"target":"99","value":"99","multiple":false,"lower":5,"upper":null,"program":null}"#,
            "\n"
        )
    );
    assert_eq!(
        sandbox.ok("tau -2+8 99 --format csv"),
        "target,value,multiple,lower,upper,program\n'-2+8,6,false,3,3,1 2 3 6\n99,99,false,5,,\n"
    );
    assert_eq!(sandbox.ok("tau 2!..4! --format bfile"), "2 1\n3 3\n4 4\n");
}

#[test]
fn a_b_file_stops_before_a_bound() {
    let ran = Sandbox::with_level(4).run("tau 11..14 --format bfile");
    ran.fails(1, "tau(13) >= 5");
    assert_eq!(ran.out, "11 4\n12 4\n");
}

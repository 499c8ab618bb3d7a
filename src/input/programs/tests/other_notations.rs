//! Right programs in notations that we do not read must be refused, and never be given a verdict.

use super::verdicts;
use crate::program::{Program, notation};
use crate::testing::random_program;

/// Each step as `write` gives it from the positions of its result and operands, and its operation.
fn steps(
    program: &Program,
    first: usize,
    write: impl Fn([usize; 3], char) -> String,
) -> Vec<String> {
    let written = program.operations().iter().zip(1..).map(|(step, own)| {
        let positions = [own, step.late.into(), step.early.into()];
        write(positions.map(|position| position + first), step.op.symbol())
    });
    written.collect()
}

fn by_positions(program: &Program) -> Vec<String> {
    let mut texts = Vec::new();
    for first in [0, 1] {
        let each = |write: fn([usize; 3], char) -> String| steps(program, first, write);
        let pairs = each(|[_, a, b], _| format!("[{a},{b}]"));
        texts.extend([
            format!("[{}]", pairs.join(",")),
            pairs.join("\n"),
            each(|[_, a, b], _| format!("({a}, {b})")).join("; "),
            each(|[_, a, b], _| format!("{a} {b}")).join("\n"),
            each(|[_, a, b], op| format!("{a} {b} {op}")).join("\n"),
            each(|[_, a, b], op| format!("{op} {a} {b}")).join("\n"),
            each(|[_, a, b], op| format!("{a}{op}{b}")).join(" | "),
            each(|[_, a, b], op| format!("({op},{a},{b})")).join(","),
            each(|[_, a, b], op| format!("({a},{op},{b})")).join(","),
            each(|[own, a, b], op| format!("{own}: {a} {op} {b}")).join("\n"),
            format!("[{}]", each(|[own, a, b], op| format!("[\"{op}\",{a},{b},{own}]")).join(",")),
            format!("{{\"program\":[{}]}}", pairs.join(",")),
            each(|[own, a, b], _| format!("OP r{own}, r{a}, r{b}")).join("\n"),
            each(|[own, a, b], op| format!("r[{own}] = r[{a}] {op} r[{b}]")).join("\n"),
            each(|[own, a, b], op| format!("x{own} <- x{a} {op} x{b}")).join("\n"),
            format!(
                "t{first} = input\n{}",
                each(|[c, a, b], op| format!("t{c} = t{a} {op} t{b}")).join("\n")
            ),
        ]);
    }
    texts.push(steps(program, 0, |[_, a, b], op| format!("{{{a},{b},{op}}}")).join(","));
    // Two registers, each of which is set again and again.
    let registers =
        steps(program, 0, |[c, a, b], op| format!("r{} = r{} {op} r{}", c % 2, a % 2, b % 2));
    texts.push(format!("r0 = 1\n{}", registers.join("\n")));
    texts
}

fn side_by_side(left: &Program, right: &Program) -> Vec<String> {
    let mut texts = Vec::new();
    let numbers = Vec::from_iter((0..=left.steps()).map(|number| number.to_string()));
    for (left, right) in [
        (notation::equations(left), notation::equations(right)),
        (notation::values(left), notation::values(right)),
        (numbers, notation::values(right)),
    ] {
        for pattern in ["L    R", "L\tR", "L, R", "| L | R |", "L & R \\\\"] {
            let row =
                |(left, right): (&String, &String)| pattern.replace('L', left).replace('R', right);
            texts.push(Vec::from_iter(left.iter().zip(&right).map(row)).join("\n"));
        }
    }
    texts
}

#[test]
fn each_is_refused() {
    let mut rng = fastrand::Rng::with_seed(39);
    for case in 0..60 {
        let [left, right] = [(); 2].map(|()| random_program(&mut rng, 2 + case % 7, case as u8));
        for text in by_positions(&left).into_iter().chain(side_by_side(&left, &right)) {
            let found = verdicts(&text);
            assert!(found.starts_with("refused"), "{text}\ngives {found}");
        }
    }
}

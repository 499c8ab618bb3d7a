//! Writing a program in the notations that people use.

use std::fmt::Write;

use super::{Op, Program, Step};

/// The values in decimal, with their signs.
pub fn values(program: &Program) -> Vec<String> {
    match &program.signed {
        Some(signed) => signed.values.iter().map(ToString::to_string).collect(),
        None => program.values.iter().map(ToString::to_string).collect(),
    }
}

/// The steps, with the positions of their operands as they are written. Among positive values the
/// larger comes first in a difference, and else the smaller.
fn written_steps(program: &Program) -> Vec<(usize, Op, usize)> {
    let written = |step: &Step| {
        let (a, b) = (usize::from(step.early), usize::from(step.late));
        let (small, large) = if program.values[a] <= program.values[b] { (a, b) } else { (b, a) };
        if step.op == Op::Difference { (large, step.op, small) } else { (small, step.op, large) }
    };
    match &program.signed {
        Some(signed) => signed.steps.clone(),
        None => program.steps.iter().map(written).collect(),
    }
}

/// `72 = 6 * 12` for each step.
pub fn equations(program: &Program) -> Vec<String> {
    let values = values(program);
    let equation = |((left, op, right), value): ((usize, Op, usize), &String)| {
        let (left, symbol, right) = (&values[left], op.symbol(), &values[right]);
        match right.starts_with('-') {
            true => format!("{value} = {left} {symbol} ({right})"),
            false => format!("{value} = {left} {symbol} {right}"),
        }
    };
    written_steps(program).into_iter().zip(&values[1..]).map(equation).collect()
}

/// The values with `separator` between them.
pub fn list(program: &Program, separator: &str) -> String {
    values(program).join(separator)
}

/// The paper's `{i,j,op}`, counted from 1, ordered so that signed subtraction works. The program of no
/// steps is `{}`.
pub fn tuples(program: &Program) -> String {
    let tuple = |(left, op, right): (usize, Op, usize)| {
        format!("{{{},{},{}}}", left + 1, right + 1, op.symbol())
    };
    if program.steps.is_empty() {
        return "{}".into();
    }
    written_steps(program).into_iter().map(tuple).collect::<Vec<_>>().join(",")
}

/// A value as a graph shows it. Graphviz refuses very long labels.
pub fn label(value: &str) -> String {
    const LONGEST: usize = 200;
    const ENDS: usize = 20;
    if value.len() <= LONGEST {
        return value.to_owned();
    }
    let digits = value.trim_start_matches('-').len();
    format!("{}...{} ({digits} digits)", &value[..ENDS], &value[value.len() - ENDS..])
}

pub fn graphviz(program: &Program) -> String {
    let mut graph = String::from("digraph program {\n  v0 [label=\"1\"];\n");
    let values = values(program);
    for (node, (left, op, right)) in (1..).zip(written_steps(program)) {
        let (value, op) = (label(&values[node]), op.symbol());
        // Writing to a string cannot fail.
        let _ = writeln!(
            graph,
            "  v{node} [label=\"{value}\\n{op}\"]; v{left} -> v{node}; v{right} -> v{node};"
        );
    }
    graph + "}"
}

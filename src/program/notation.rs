//! Writing a program in the notations that people use.

use std::fmt::Write;

use super::{Op, Program, Step};

/// The operands' positions as they are written: the larger value first in a difference, else
/// the smaller.
fn written_order(program: &Program, step: Step) -> (usize, usize) {
    let (a, b) = (usize::from(step.early), usize::from(step.late));
    let (small, large) = if program.values[a] <= program.values[b] { (a, b) } else { (b, a) };
    if step.op == Op::Difference { (large, small) } else { (small, large) }
}

/// `72 = 6 * 12` for each step.
pub fn equations(program: &Program) -> Vec<String> {
    let values = program.values();
    let equation = |(&step, value)| {
        let (left, right) = written_order(program, step);
        format!("{value} = {} {} {}", values[left], step.op.symbol(), values[right])
    };
    program.steps.iter().zip(&values[1..]).map(equation).collect()
}

/// The values with `separator` between them.
pub fn list(program: &Program, separator: &str) -> String {
    program.values().iter().map(ToString::to_string).collect::<Vec<_>>().join(separator)
}

/// The paper's `{i,j,op}`, counted from 1, ordered so that signed subtraction works. The program of no
/// steps is `{}`.
pub fn tuples(program: &Program) -> String {
    let tuple = |&step| {
        let (left, right) = written_order(program, step);
        format!("{{{},{},{}}}", left + 1, right + 1, step.op.symbol())
    };
    if program.steps.is_empty() {
        return "{}".into();
    }
    program.steps.iter().map(tuple).collect::<Vec<_>>().join(",")
}

pub fn graphviz(program: &Program) -> String {
    let mut graph = String::from("digraph program {\n  v0 [label=\"1\"];\n");
    for (index, &step) in program.steps.iter().enumerate() {
        let (node, (left, right)) = (index + 1, written_order(program, step));
        let (value, op) = (&program.values[node], step.op.symbol());
        // Writing to a string cannot fail.
        let _ = writeln!(
            graph,
            "  v{node} [label=\"{value}\\n{op}\"]; v{left} -> v{node}; v{right} -> v{node};"
        );
    }
    graph + "}"
}

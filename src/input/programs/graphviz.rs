//! The graphs that `--format dot` writes.

use super::listing::Operand::{Name, Value};
use super::listing::{Item, Side};
use crate::program::Op;

pub const FIRST_LINE: &str = "digraph program {";

/// A node: `v0 [label="1"];` or `v2 [label="3\n+"]; v0 -> v2; v1 -> v2;`.
pub fn node(text: &str, line: u64) -> Option<Item> {
    let (name, rest) = text.split_once(" [label=\"")?;
    let (label, edges) = rest.split_once("\"];")?;
    let operand = |edge: &str| {
        let (from, to) = edge.trim().split_once(" -> ")?;
        (to == name).then(|| Name(from.into()))
    };
    let (value, symbol) = label.split_once("\\n").unwrap_or((label, ""));
    let mut sides = vec![Side::Operand(Name(name.into())), Side::Operand(Value(value.into()))];
    if !symbol.is_empty() || !edges.is_empty() {
        let op = Op::ALL.into_iter().find(|op| symbol == op.symbol().to_string())?;
        let (left, right) = edges.strip_suffix(';')?.split_once(';')?;
        sides.push(Side::Operation(operand(left)?, op, operand(right)?));
    }
    Some(Item { sides, line, column: 1, precedes_group: false })
}

//! The graphs that `--format dot` writes.

use super::listing::Listing;
use super::notations::{Notation, Operand, Step, Steps};
use super::text::Spot;
use crate::error::{Result, quoted, refuse};
use crate::input::Lines;
use crate::number::IBig;
use crate::program::Op;

pub const FIRST_LINE: &str = "digraph program {";

/// `v0 [label="1"];` or `v2 [label="3\n+"]; v0 -> v2; v1 -> v2;`.
fn node(text: &str, spot: Spot) -> Option<Step> {
    let (name, rest) = text.split_once(" [label=\"")?;
    let (label, edges) = rest.split_once("\"];")?;
    let mut step = Step { name: Some(name.into()), spot, ..Step::default() };
    if (label, edges) == ("1", "") {
        step.values.push(IBig::ONE);
        return Some(step);
    }
    let operand = |edge: &str| {
        let (from, to) = edge.trim().split_once(" -> ")?;
        (to == name).then(|| Operand::Name(from.into()))
    };
    let (value, symbol) = label.split_once("\\n")?;
    let op = Op::ALL.into_iter().find(|op| symbol == op.symbol().to_string())?;
    let (left, right) = edges.strip_suffix(';')?.split_once(';')?;
    step.operations.push((operand(left)?, op, operand(right)?));
    step.label = Some(value.into());
    Some(step)
}

/// Reads on from the first line of a graph.
pub fn listing(lines: &mut Lines) -> Result<Listing> {
    let (place, mut listing) = (lines.place.clone(), None::<Listing>);
    while let Some(line) = lines.next_line()? {
        let step = node(line.trim(), Spot(lines.place.line, 1));
        listing = Some(match (listing, step) {
            (Some(listing), None) if line == "}" => return Ok(listing),
            (Some(mut listing), Some(step)) => listing.extend([step]).map(|()| listing)?,
            (None, Some(step)) => {
                let (notation, steps) = (Notation::Named, vec![step]);
                let steps = Steps { notation, steps, is_bracketed: false, goes_on: false };
                Listing::new(&place, Spot(place.line, 1), steps, Vec::new())?
            }
            _ => refuse!("{}: {} is no node as slpdb writes them", lines.place, quoted(&line)),
        });
    }
    refuse!("{place}: the graph has no end")
}

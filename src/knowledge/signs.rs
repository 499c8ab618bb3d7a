//! Giving signs to the values of a program, so that it ends in a negative one.
//!
//! A product has the sign that its factors give it. The sum of two sizes can have either sign if the
//! operands have different signs, and the difference of two sizes if they have the same. Otherwise
//! the sign is that of the larger operand.

use crate::number::{IBig, UBig};
use crate::program::{Op, Program, SignedSteps};

/// The steps that [`along_its_steps`] takes before it gives up.
const BUDGET: usize = 50_000;
/// The most sizes in a set whose every choice of signs is tried. The first is 1, and is positive.
pub const MAX_SIZES: usize = 24;

/// The size at position p is negative if bit p - 1 is set.
pub type Choice = u32;

/// For the 64 choices from `first` on, as bits: whether the size at `position` is negative.
fn negative_in(first: Choice, position: usize) -> u64 {
    /// Bit c of the n-th is bit n of c.
    const WITHIN_A_WORD: [u64; 6] = [
        0xaaaa_aaaa_aaaa_aaaa,
        0xcccc_cccc_cccc_cccc,
        0xf0f0_f0f0_f0f0_f0f0,
        0xff00_ff00_ff00_ff00,
        0xffff_0000_ffff_0000,
        0xffff_ffff_0000_0000,
    ];
    match position {
        0 => 0,
        1..=6 => WITHIN_A_WORD[position - 1],
        _ if first >> (position - 1) & 1 == 1 => u64::MAX,
        _ => 0,
    }
}

/// The choices that a step allows, where a is the larger operand and c the result.
#[inline(always)]
fn allowed(op: Op, [a, b, c]: [u64; 3]) -> u64 {
    match op {
        Op::Sum => (a ^ b) | !(a ^ c),
        Op::Difference => !(a ^ b) | !(a ^ c),
        Op::Product => !(a ^ b ^ c),
    }
}

/// Every step among the sizes: the positions of the larger operand, the other one and the result.
fn steps_among<T: PartialEq>(
    sizes: &[T],
    mut apply: impl FnMut(Op, &T, &T) -> T,
) -> Vec<(Op, [usize; 3])> {
    let mut steps = Vec::with_capacity(64);
    for (late, a) in sizes.iter().enumerate() {
        for (early, b) in sizes[..=late].iter().enumerate() {
            for op in Op::ALL {
                let result = apply(op, a, b);
                let is_result = |&c: &usize| sizes[c] == result && c != late && c != early;
                for c in (1..sizes.len()).filter(is_result) {
                    // Interned tags are in no order.
                    let is_larger = op != Op::Difference || apply(Op::Sum, b, &result) == *a;
                    steps.push((op, if is_larger { [late, early, c] } else { [early, late, c] }));
                }
            }
        }
    }
    steps
}

/// A choice of signs with which the size at `goal` can be computed as a negative value, by any steps
/// among the sizes and in any order. It tries 64 choices at once. Sizes may repeat, or be 0.
pub fn in_any_order<T: PartialEq>(
    sizes: &[T],
    goal: usize,
    apply: impl FnMut(Op, &T, &T) -> T,
) -> Option<Choice> {
    let steps = steps_among(sizes, apply);
    for first in (0..1 << (sizes.len() - 1)).step_by(64) {
        let mut computed = [0; MAX_SIZES];
        computed[0] = u64::MAX;
        let mut has_grown = true;
        while has_grown {
            has_grown = false;
            for &(op, [a, b, c]) in &steps {
                let signs = [a, b, c].map(|position| negative_in(first, position));
                let own = computed[a] & computed[b] & allowed(op, signs);
                has_grown |= own & !computed[c] != 0;
                computed[c] |= own;
            }
        }
        let choices = computed[goal] & negative_in(first, goal);
        if choices != 0 {
            return Some(first + choices.trailing_zeros());
        }
    }
    None
}

/// The program that a choice of signs gives, up to the value at `goal`.
pub fn program_of(sizes: Vec<UBig>, choice: Choice, goal: usize) -> Option<Program> {
    let signed =
        |(position, size): (usize, UBig)| with_sign(size, (2 * choice) >> position & 1 == 1);
    let mut waiting: Vec<IBig> = sizes.into_iter().enumerate().map(signed).collect();
    let (last, mut steps) = (waiting[goal].clone(), SignedSteps::default());
    waiting.remove(0);
    while !steps.has(&last) {
        let next = waiting.iter().position(|value| steps.push(value))?;
        waiting.remove(next);
    }
    Program::from_signed_values(steps.values).ok()
}

fn with_sign(size: UBig, is_negative: bool) -> IBig {
    if is_negative { -IBig::from(size) } else { size.into() }
}

/// The same steps with other signs, if a bounded search finds them. That proves nothing if it fails.
pub fn along_its_steps(program: &Program) -> Option<Program> {
    let (sizes, mut signs, mut next) = (program.values(), vec![false], Some(false));
    for _ in 0..BUDGET {
        let Some(sign) = next else {
            // Back to the last value that has been tried only as a positive one.
            let was_negative = signs.pop()?;
            if signs.is_empty() {
                return None;
            }
            next = if was_negative { None } else { Some(true) };
            continue;
        };
        let step = program.operations().get(signs.len() - 1)?;
        let [a, b] = [step.early, step.late].map(usize::from);
        let [a, b] = if sizes[a] >= sizes[b] { [a, b] } else { [b, a] };
        let is_last = signs.len() == program.steps();
        if allowed(step.op, [signs[a], signs[b], sign].map(u64::from)) & 1 == 0 || is_last && !sign
        {
            next = (!sign).then_some(true);
            continue;
        }
        signs.push(sign);
        if is_last {
            let values = sizes.iter().zip(signs).map(|(size, sign)| with_sign(size.clone(), sign));
            return Program::from_signed_values(values).ok();
        }
        next = Some(false);
    }
    None
}

/// The program, then 0, and then 0 less its value.
pub fn in_two_more_steps(program: &Program) -> Option<Program> {
    let last = with_sign(program.magnitude().clone(), true);
    Program::from_signed_values(program.signed_values().into_iter().chain([IBig::ZERO, last])).ok()
}

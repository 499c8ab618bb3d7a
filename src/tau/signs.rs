//! Giving signs to the values of a program, so that it ends in a negative one.
//!
//! A product has the sign that its factors give it. The sum of two sizes can have either sign if the
//! operands have different signs, and the difference of two sizes if they have the same. Otherwise
//! the sign is that of the larger operand.

use std::array::from_fn;
use std::sync::LazyLock;

use crate::number::{IBig, UBig};
use crate::program::{Op, Program, SignedSteps};
use crate::walk::{Chain, Tag};

/// The most sizes in a set that is searched whole. The first is 1, and is positive.
const MAX_SIZES: usize = 10;
/// The steps that [`along_its_steps`] takes before it gives up.
const BUDGET: usize = 50_000;

/// Choices of signs, as bits. In choice c, the size at position p is negative if c has bit p - 1.
type Choices = [u64; 1 << (MAX_SIZES - 1 - 6)];

static NEGATIVE: LazyLock<[Choices; MAX_SIZES]> = LazyLock::new(|| {
    let word = |position: usize, word: usize| {
        (0..64).fold(0, |bits, bit| bits | ((2 * (64 * word + bit) as u64) >> position & 1) << bit)
    };
    from_fn(|position| from_fn(|at| word(position, at)))
});

/// The choices that a step allows, where a is the larger operand and c the result.
#[inline(always)]
fn allowed(op: Op, [a, b, c]: [u64; 3]) -> u64 {
    match op {
        Op::Sum => (a ^ b) | !(a ^ c),
        Op::Difference => !(a ^ b) | !(a ^ c),
        Op::Product => !(a ^ b ^ c),
    }
}

/// A choice of signs with which the size at `goal` can be computed as a negative value, by any steps
/// among the sizes and in any order. It tries all choices at once. Sizes may repeat, or be 0.
pub fn in_any_order(chain: &mut Chain, sizes: &[Tag], goal: usize) -> Option<u16> {
    let mut steps = Vec::with_capacity(64);
    for (late, &a) in sizes.iter().enumerate() {
        for (early, &b) in sizes[..=late].iter().enumerate() {
            let results = chain.results(a, b);
            for (op, result) in Op::ALL.into_iter().zip(results) {
                for c in (1..sizes.len()).filter(|&c| sizes[c] == result && c != late && c != early)
                {
                    // Interned tags are in no order.
                    let is_larger = op != Op::Difference || chain.apply(Op::Sum, b, result) == a;
                    steps.push((op, if is_larger { [late, early, c] } else { [early, late, c] }));
                }
            }
        }
    }
    let (negative, mut computed) = (&*NEGATIVE, [Choices::default(); MAX_SIZES]);
    computed[0].fill(u64::MAX);
    let mut news = 1;
    while std::mem::take(&mut news) != 0 {
        for &(op, [a, b, c]) in &steps {
            for word in 0..negative[0].len() {
                let signs = [a, b, c].map(|position| negative[position][word]);
                let own = computed[a][word] & computed[b][word] & allowed(op, signs);
                news |= own & !computed[c][word];
                computed[c][word] |= own;
            }
        }
    }
    let words =
        computed[goal].iter().zip(negative[goal]).map(|(computed, negative)| computed & negative);
    let (at, word) = words.enumerate().find(|(_, word)| *word != 0)?;
    Some(64 * at as u16 + word.trailing_zeros() as u16)
}

/// The program that a choice of signs gives, up to the value at `goal`.
pub fn program_of(sizes: Vec<UBig>, choice: u16, goal: usize) -> Option<Program> {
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
            next = (!signs.pop()?).then_some(true).filter(|_| !signs.is_empty());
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
    let last = with_sign(program.value().clone(), true);
    Program::from_signed_values(program.signed_values().into_iter().chain([IBig::ZERO, last])).ok()
}

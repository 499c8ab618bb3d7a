//! The extension kernel: which steps that use a new member yield a value not yet known?
//!
//! Lane `3 * i + op` holds the new member combined with member i. All lanes are compared at once
//! with each known value. Values are filed by width, so most comparisons run on 16-bit lanes, and
//! only a lane of 2^32 or more is looked up one at a time.

use super::chain::{Chain, Tag};
use crate::program::Op;
use crate::simd::{LANES, Lanes, Simd};

/// The most lanes: enough for a 21st member.
pub const MAX_LANES: usize = 2 * LANES;

/// The members and every value one step away, filed by width.
#[derive(Clone, Default)]
pub struct Known {
    narrow: Vec<u16>,
    middle: Vec<u32>,
    wide: Vec<Tag>,
}

impl Known {
    pub fn set(&mut self, values: &[Tag]) {
        self.narrow.clear();
        self.middle.clear();
        self.wide.clear();
        for &value in values {
            match (u16::try_from(value), u32::try_from(value)) {
                // The largest 16-bit value stands for all that do not fit.
                (Ok(narrow), _) if narrow < u16::MAX => self.narrow.push(narrow),
                (_, Ok(middle)) => self.middle.push(middle),
                _ => self.wide.push(value),
            }
        }
    }
}

/// All ones in the lanes of `op`.
const fn lanes_of(op: Op) -> [[u32; LANES]; 2] {
    let mut mask = [[0; LANES]; 2];
    let mut lane = op as usize;
    while lane < MAX_LANES {
        mask[lane / LANES][lane % LANES] = u32::MAX;
        lane += 3;
    }
    mask
}

static LANES_OF: [[[u32; LANES]; 2]; 3] =
    [lanes_of(Op::Sum), lanes_of(Op::Difference), lanes_of(Op::Product)];

/// A block with all ones in the lanes before `end`, which may lie a block away on either side.
#[inline(always)]
fn before<T: Copy>(steps: &[[T; MAX_LANES]; 2], end: isize) -> [T; LANES] {
    let start = (MAX_LANES as isize - end) as usize;
    steps.as_flattened()[start..].first_chunk().copied().unwrap_or([steps[1][0]; LANES])
}

static HALF_STEP: [[u16; MAX_LANES]; 2] = [[u16::MAX; MAX_LANES], [0; MAX_LANES]];
static WORD_STEP: [[u32; MAX_LANES]; 2] = [[u32::MAX; MAX_LANES], [0; MAX_LANES]];

/// The values of the lanes, in 32 bits and saturated to 16, as they are compared with other values.
///
/// A lane's *distance*, by exclusive or, falls to zero once it meets its value. It starts as the
/// value, which makes zero stale too.
struct Comparison<S: Simd, const BLOCKS: usize> {
    simd: S,
    values: [S::Words; BLOCKS],
    distances: [S::Words; BLOCKS],
    narrow: [S::Halves; BLOCKS],
    narrow_distances: [S::Halves; BLOCKS],
    /// The lanes, as bits, that are saturated.
    too_wide: u64,
}

impl<S: Simd, const BLOCKS: usize> Comparison<S, BLOCKS> {
    #[inline(always)]
    fn new(simd: S, values: [S::Words; BLOCKS]) -> Self {
        let (mut narrow, mut too_wide) = ([simd.half(0); BLOCKS], 0);
        for block in 0..BLOCKS {
            narrow[block] = simd.saturate(values[block]);
            too_wide |= u64::from(narrow[block].equal(simd.half(u16::MAX))) << (block * LANES);
        }
        Comparison { simd, values, distances: values, narrow, narrow_distances: narrow, too_wide }
    }

    #[inline(always)]
    fn meet_known(&mut self, known: &Known) {
        for &value in &known.narrow {
            for (least, narrow) in self.narrow_distances.iter_mut().zip(self.narrow) {
                *least = least.least(narrow.xor(self.simd.half(value)));
            }
        }
        if self.too_wide == 0 {
            return;
        }
        for &value in &known.middle {
            for (least, values) in self.distances.iter_mut().zip(self.values) {
                *least = least.least(values.xor(self.simd.word(value)));
            }
        }
    }

    /// Compares each of the first `used` lanes with those below it.
    #[inline(always)]
    fn meet_lower_lanes(&mut self, used: usize) {
        let (simd, mut lanes) = (self.simd, [[0; LANES]; BLOCKS]);
        for (lanes, values) in lanes.iter_mut().zip(self.values) {
            *lanes = simd.word_array(values);
        }
        for (lane, &value) in lanes.as_flattened()[..used - 1].iter().enumerate() {
            for block in 0..BLOCKS {
                let not_later = before(&WORD_STEP, lane as isize + 1 - (block * LANES) as isize);
                let distance = self.values[block].xor(simd.word(value)).or(simd.words(not_later));
                self.distances[block] = self.distances[block].least(distance);
            }
        }
    }

    /// The same in 16 bits.
    #[inline(always)]
    fn meet_lower_narrow_lanes(&mut self, used: usize) {
        let (simd, mut lanes) = (self.simd, [[0; LANES]; BLOCKS]);
        for (lanes, narrow) in lanes.iter_mut().zip(self.narrow) {
            *lanes = simd.half_array(narrow);
        }
        for (lane, &value) in lanes.as_flattened()[..used - 1].iter().enumerate() {
            for block in 0..BLOCKS {
                let not_later = before(&HALF_STEP, lane as isize + 1 - (block * LANES) as isize);
                let distance = self.narrow[block].xor(simd.half(value)).or(simd.halves(not_later));
                self.narrow_distances[block] = self.narrow_distances[block].least(distance);
            }
        }
    }

    /// The lanes, as bits, that have met their value.
    #[inline(always)]
    fn stale(&self) -> u64 {
        let mut stale = 0;
        for block in 0..BLOCKS {
            stale |=
                u64::from(self.narrow_distances[block].zeros()) << (block * LANES) & !self.too_wide;
            stale |= u64::from(self.distances[block].zeros()) << (block * LANES);
        }
        stale
    }
}

/// The members of a set, spread over `BLOCKS` vectors, ready for any number of new members.
pub struct Operands<const BLOCKS: usize> {
    /// Zero in the lanes of the new member and beyond.
    members: [[u32; LANES]; BLOCKS],
    count: usize,
    /// The largest tag.
    largest: Tag,
}

impl<const BLOCKS: usize> Operands<BLOCKS> {
    #[inline(always)]
    pub fn new(chain: &Chain) -> Self {
        let mut members = [[0; LANES]; BLOCKS];
        for (lanes, &member) in
            members.as_flattened_mut().as_chunks_mut::<3>().0.iter_mut().zip(chain.members())
        {
            *lanes = [member as u32; 3];
        }
        let largest = chain.members().iter().fold(0, |a, &b| a.max(b));
        Operands { members, count: chain.members().len(), largest }
    }

    /// The lanes, as bits, that hold a positive value that is neither known nor in a lower lane.
    #[inline(always)]
    pub fn fresh<S: Simd>(&self, simd: S, chain: &mut Chain, known: &Known, new: Tag) -> u64 {
        let used = 3 * (self.count + 1);
        let (mut values, mut wide_fresh) = ([simd.word(0); BLOCKS], 0);
        if new < 1 << 16 && self.largest < 1 << 31 && new * self.largest < 1 << 32 {
            values = self.compute_in_lanes(simd, new as u32);
        } else {
            let mut words = [[0; LANES]; BLOCKS];
            wide_fresh = self.compute_wide(chain, known, new, words.as_flattened_mut());
            for (values, words) in values.iter_mut().zip(words) {
                *values = simd.words(words);
            }
        }

        let mut comparison = Comparison::new(simd, values);
        comparison.meet_known(known);
        let mut stale = 0;
        if new > self.largest && new > 2 && new < 1 << 32 {
            // Around a largest member x, differences < x < sums < 2x <= products: only x + x repeats.
            stale = 1 << (used - 3);
        } else if new.saturating_add(new.max(self.largest)) < u16::MAX.into() {
            // Products differ from each other, so whatever repeats is a sum or a difference, and fits.
            comparison.meet_lower_narrow_lanes(used);
        } else {
            comparison.meet_lower_lanes(used);
        }
        stale |= comparison.stale();
        wide_fresh | (!stale & (u64::MAX >> (64 - used)))
    }

    /// The values of all lanes, if each fits 32 bits.
    #[inline(always)]
    fn compute_in_lanes<S: Simd>(&self, simd: S, new: u32) -> [S::Words; BLOCKS] {
        let (new, mut values) = (simd.word(new), [simd.word(0); BLOCKS]);
        for (block, values) in values.iter_mut().enumerate() {
            let end_of_old = (3 * self.count) as isize - (block * LANES) as isize;
            let old = simd.words(before(&WORD_STEP, end_of_old));
            let other = simd.words(self.members[block]).or(new.xor(new.and(old)));
            let results =
                [new.add(other), new.most(other).sub(new.least(other)), simd.multiply(new, other)];
            for (result, lanes) in results.into_iter().zip(&LANES_OF) {
                *values = values.or(result.and(simd.words(lanes[block])));
            }
        }
        values
    }

    /// Fills the lanes whose values fit 32 bits, and returns the fresh ones among the others.
    #[inline(never)]
    fn compute_wide(&self, chain: &mut Chain, known: &Known, new: Tag, words: &mut [u32]) -> u64 {
        let (mut wide, mut count, mut fresh) = ([0; MAX_LANES], 0, 0);
        for position in 0..=self.count {
            let other = chain.members().get(position).copied().unwrap_or(new);
            for (op, value) in chain.results(new, other).into_iter().enumerate() {
                if let Ok(word) = u32::try_from(value) {
                    words[3 * position + op] = word;
                } else if !known.wide.contains(&value) && !wide[..count].contains(&value) {
                    wide[count] = value;
                    count += 1;
                    fresh |= 1 << (3 * position + op);
                }
            }
        }
        fresh
    }
}

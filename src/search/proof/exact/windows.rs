//! The arithmetic of the sieve: a parent's values as floats and residues, and all its rounding bounds.
//!
//! A size is the nearest f64, and in lanes the nearest f32 to that. Positive floats compare as their
//! bits do, and rounding keeps order. So a window that is widened past the errors of its own few
//! operations holds every value that lies in the true one.

use crate::simd::{LANES, Lanes, Simd, positions};
use crate::walk::{Chain, Tag, Walker};

/// Covers the rounding of a few f64 operations.
pub const ROUNDING: f64 = 1e-14;
/// Relative widening of a window: 4 times the rounding to f32.
const SLACK: f64 = 1.0 / (1u64 << 22) as f64;
/// A parent with more members is not sieved. Each has a lane, and its negative another.
pub const MAX_MEMBERS: usize = LANES / 2;
const BLOCKS: usize = (3 * MAX_MEMBERS * (MAX_MEMBERS + 1) / 2 + 1).div_ceil(LANES);
/// Above the bits of every float, so that it lies in no window.
const PADDING: u32 = 0x7fff_ffff;
/// Floats hold every integer below this, and adding it rounds a smaller one to an integer.
const EXACT_FLOATS: f64 = (1u64 << 52) as f64;
/// Below this, a target and the windows around it fit an f32.
const LARGEST_TARGET: f64 = 1e38;

#[derive(Clone, Copy)]
pub struct Child {
    pub size: f64,
    /// Modulo 2^32.
    pub residue: u32,
}

impl Child {
    #[inline(always)]
    pub fn of(chain: &Chain, value: Tag) -> Child {
        Child { size: chain.size(value), residue: chain.residue(value) as u32 }
    }
}

/// The sizes from `low` to `high`.
#[derive(Clone, Copy)]
pub struct Window {
    low: f64,
    high: f64,
}

#[inline(always)]
fn bits(size: f64) -> u32 {
    (if size > 0.0 { size as f32 } else { 0.0 }).to_bits()
}

impl Window {
    #[inline(always)]
    pub fn around(center: f64, radius: f64) -> Window {
        let radius = radius + (center + radius) * ROUNDING;
        Window { low: center - radius, high: center + radius }
    }

    #[inline(always)]
    fn scaled(self, factor: f64) -> Window {
        Window { low: self.low * factor, high: self.high * factor }
    }

    /// The least bits in it, and how far the others exceed those: one comparison then tests both ends.
    #[inline(always)]
    fn in_bits(self) -> (u32, u32) {
        let low = bits(self.low * (1.0 - SLACK));
        (low, bits(self.high * (1.0 + SLACK)).wrapping_sub(low))
    }

    /// The lanes, as bits, that may lie in it.
    #[inline(always)]
    fn holds<S: Simd>(self, simd: S, sizes: &[u32; LANES]) -> u32 {
        let (low, span) = self.in_bits();
        simd.words(*sizes).sub(simd.word(low)).at_most(simd.word(span))
    }
}

/// Equal for a residue and its negative.
#[inline(always)]
fn folded(residue: u32) -> u32 {
    residue.min(residue.wrapping_neg())
}

#[repr(align(64))]
pub struct Parent {
    member_bits: [u32; LANES],
    /// Of the members, and from the middle on of their negatives. Spare lanes repeat the member 1.
    signed_residues: [u32; LANES],
    /// Spare lanes repeat the member 1.
    members: [f64; MAX_MEMBERS],
    /// The entries are the members and the values one step from them.
    entry_bits: [[u32; LANES]; BLOCKS],
    entry_residues: [[u32; LANES]; BLOCKS],
    blocks: usize,
    count: usize,
    pub largest: f64,
}

impl Default for Parent {
    fn default() -> Self {
        Parent {
            member_bits: [PADDING; LANES],
            signed_residues: [1; LANES],
            members: [1.0; MAX_MEMBERS],
            entry_bits: [[PADDING; LANES]; BLOCKS],
            entry_residues: [[1; LANES]; BLOCKS],
            blocks: 0,
            count: 0,
            largest: 1.0,
        }
    }
}

impl Parent {
    /// The walker has at most [`MAX_MEMBERS`] members.
    #[inline(always)]
    pub fn load(&mut self, walker: &Walker) {
        let (chain, entries) = (walker.chain(), walker.entries());
        if self.count != chain.members().len() {
            *self = Parent { count: chain.members().len(), ..Parent::default() };
        }
        self.largest = 1.0;
        for (at, &member) in chain.members().iter().enumerate() {
            let Child { size, residue } = Child::of(chain, member);
            (self.members[at], self.member_bits[at]) = (size, (size as f32).to_bits());
            self.signed_residues[at] = residue;
            self.signed_residues[MAX_MEMBERS + at] = residue.wrapping_neg();
            self.largest = if size > self.largest { size } else { self.largest };
        }

        self.blocks = entries.len().div_ceil(LANES);
        (self.entry_bits[self.blocks - 1], self.entry_residues[self.blocks - 1]) =
            ([PADDING; LANES], [1; LANES]);
        let lanes = self
            .entry_bits
            .as_flattened_mut()
            .iter_mut()
            .zip(self.entry_residues.as_flattened_mut());
        if self.largest < f64::from(1u32 << 31) {
            // No entry is interned, so this loop needs no branch.
            for ((bits, residue), &entry) in lanes.zip(entries) {
                (*bits, *residue) = ((entry as i64 as f32).to_bits(), entry as u32);
            }
        } else {
            for ((bits, residue), &entry) in lanes.zip(entries) {
                (*bits, *residue) =
                    ((chain.size(entry) as f32).to_bits(), chain.residue(entry) as u32);
            }
        }
    }

    #[inline(always)]
    pub fn member(&self, position: usize) -> f64 {
        self.members[position % MAX_MEMBERS]
    }

    #[inline(always)]
    pub fn member_residue(&self, position: usize) -> u32 {
        self.signed_residues[position % MAX_MEMBERS]
    }

    /// At least the largest entry.
    #[inline(always)]
    pub fn top(&self) -> f64 {
        self.largest * (self.largest + 1.0)
    }

    /// Whether the target fits, and the difference of z and any member is exact or at least three
    /// quarters of the larger.
    #[inline(always)]
    pub fn is_precise_with(&self, child: Child, target: f64) -> bool {
        target < LARGEST_TARGET
            && (child.size < EXACT_FLOATS / 2.0 || self.largest < EXACT_FLOATS / 2.0)
    }

    /// The positions, as bits, of the members that may be at least `floor`.
    #[inline(always)]
    pub fn members_from<S: Simd>(&self, simd: S, floor: f64) -> u32 {
        Window { low: floor, high: f64::INFINITY }.holds(simd, &self.member_bits)
    }

    /// Whether `test` accepts the residue of some entry that may be at least `floor`.
    #[inline(always)]
    pub fn any_entry_from<S: Simd>(&self, simd: S, floor: f64, test: impl Fn(u32) -> bool) -> bool {
        if self.top() * (1.0 + ROUNDING) < floor {
            return false;
        }
        let window = Window { low: floor, high: f64::INFINITY };
        for (sizes, residues) in self.entry_bits[..self.blocks].iter().zip(&self.entry_residues) {
            for lane in positions(window.holds(simd, sizes)) {
                if test(residues[lane]) {
                    return true;
                }
            }
        }
        false
    }

    /// At most the distance of any entry from `size`.
    #[inline(always)]
    pub fn distance_to_entries<S: Simd>(&self, simd: S, size: f64) -> f64 {
        // Within half an octave, one unit in the last place is at least 2^-25 of the size.
        const HALF_OCTAVE: u32 = 1 << 22;
        const UNIT: f64 = 1.0 / (1u64 << 25) as f64;
        let (own, mut nearest) = (simd.word(bits(size)), simd.word(HALF_OCTAVE));
        for block in &self.entry_bits[..self.blocks] {
            let block = simd.words(*block);
            nearest = nearest.least(block.most(own).sub(block.least(own)));
        }
        let units = simd.word_array(nearest).into_iter().fold(HALF_OCTAVE, u32::min);
        // Either side has been rounded by up to a unit.
        size * f64::from(units.saturating_sub(2)) * UNIT
    }

    /// Whether z + a or the distance of z from a may lie in the window, for a member a or z itself.
    #[inline(always)]
    pub fn may_add_up<S: Simd>(&self, simd: S, child: Child, window: Window) -> bool {
        let (z, error) = (child.size, child.size * ROUNDING);
        let (low, high) = (window.low - error, window.high + error);
        let operands = [
            Window { low: low - z, high: high - z },
            Window { low: z - high, high: z - low },
            Window { low: low + z, high: high + z },
        ];
        let mut lanes = 0;
        for operand in operands {
            lanes |= operand.holds(simd, &self.member_bits);
        }
        lanes != 0 || (low <= 2.0 * z && 2.0 * z <= high)
    }

    /// Whether an entry, or a value one step from the child, may lie in the window.
    #[inline(always)]
    pub fn may_reach<S: Simd>(&self, simd: S, child: Child, window: Window) -> bool {
        let (low, span) = window.in_bits();
        let (low, mut nearest) = (simd.word(low), simd.word(u32::MAX));
        for block in &self.entry_bits[..self.blocks] {
            nearest = nearest.least(simd.words(*block).sub(low));
        }
        let factors = window.scaled(1.0 / child.size);
        let is_square = (factors.low * (1.0 - SLACK) <= child.size)
            & (child.size <= factors.high * (1.0 + SLACK));
        let lanes = nearest.at_most(simd.word(span)) | factors.holds(simd, &self.member_bits);
        let largest = if child.size > self.largest { child.size } else { self.largest };
        (lanes != 0) | is_square
            || (window.low <= 2.0 * largest * (1.0 + ROUNDING)
                && self.may_add_up(simd, child, window))
    }

    /// Whether `test` accepts some quotient of `target` by z + a or by the distance of z from a, for a
    /// member a, that may be whole and at most `most`.
    #[inline(always)]
    pub fn any_whole_quotient(
        &self,
        child: Child,
        target: f64,
        most: f64,
        test: impl Fn(f64) -> bool,
    ) -> bool {
        let mut divisors = [0.0; LANES];
        for (at, member) in self.members.iter().enumerate() {
            (divisors[at], divisors[MAX_MEMBERS + at]) =
                (child.size + member, (child.size - member).abs());
        }
        let (mut quotients, mut lanes) = ([0.0; LANES], 0);
        for lane in 0..LANES {
            let quotient = target / divisors[lane];
            let fraction = quotient - ((quotient + EXACT_FLOATS) - EXACT_FLOATS);
            // The target, the operands, their sum and the quotient are each rounded by 2^-53 at most.
            lanes |= u32::from((quotient <= most) & (fraction.abs() <= quotient * 1e-15)) << lane;
            quotients[lane] = quotient;
        }
        let members = (1 << self.count) - 1;
        for lane in positions(lanes & (members | members << MAX_MEMBERS)) {
            if test(quotients[lane]) {
                return true;
            }
        }
        false
    }

    /// Whether some entry times `factor` may be `center` ± `offset`, or the negative of that.
    #[inline(always)]
    pub fn has_multiple_beside<S: Simd>(
        &self,
        simd: S,
        factor: u32,
        center: u32,
        offset: u32,
    ) -> bool {
        let wanted = [center.wrapping_add(offset), center.wrapping_sub(offset)].map(folded);
        let mut nearest = simd.word(u32::MAX);
        for block in &self.entry_residues[..self.blocks] {
            let products = simd.multiply(simd.words(*block), simd.word(factor));
            let products = products.least(simd.word(0).sub(products));
            nearest = nearest
                .least(products.xor(simd.word(wanted[0])))
                .least(products.xor(simd.word(wanted[1])));
        }
        nearest.zeros() != 0
    }

    /// Whether a value one step from the child may have this residue or its negative.
    #[inline(always)]
    pub fn child_may_give_residue<S: Simd>(&self, simd: S, child: Child, residue: u32) -> bool {
        let (members, z) = (simd.words(self.signed_residues), child.residue);
        let lanes = members.equal(simd.word(residue.wrapping_sub(z)))
            | members.equal(simd.word(residue.wrapping_add(z)))
            | simd.multiply(members, simd.word(z)).equal(simd.word(residue));
        (lanes != 0) | (folded(z.wrapping_mul(z)) == folded(residue))
    }

    /// The same, or an entry.
    #[inline(always)]
    pub fn may_have_residue<S: Simd>(&self, simd: S, child: Child, residue: u32) -> bool {
        let (own, negative) = (simd.word(residue), simd.word(residue.wrapping_neg()));
        let mut nearest = simd.word(u32::MAX);
        for block in &self.entry_residues[..self.blocks] {
            let block = simd.words(*block);
            nearest = nearest.least(block.xor(own)).least(block.xor(negative));
        }
        (nearest.zeros() != 0) | self.child_may_give_residue(simd, child, residue)
    }
}

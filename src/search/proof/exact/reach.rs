//! The vector kernel of the exact search: a set and the values one step from it, as floats to
//! scan and residues to confirm.
//!
//! A window is widened past every rounding error, and rounding keeps order, so a value that lies
//! in the true window is always seen.

use super::goal::Approximation;
use crate::hash::spread;
use crate::program::Op;
use crate::simd::{LANES, Lanes, Simd, positions};
use crate::walk::{Chain, MAX_WALK_STEPS, Tag, Walker};

/// Room for a parent's members and one more, in whole vectors.
const MEMBERS: usize = (MAX_WALK_STEPS + 2).next_multiple_of(4);

const CAPACITY: usize = 1024;
/// Above the bits of every float, so that it lies in no window.
const PADDING: u32 = 0x7fff_ffff;
/// Relative widening of a window: 8 times the rounding to f32.
pub const SLACK: f64 = 1.0 / (1u64 << 21) as f64;
/// Floats hold every integer below this.
const EXACT_FLOATS: f64 = (1u64 << 52) as f64;

#[inline(always)]
fn fingerprint(residue: u64) -> u32 {
    (spread((residue as i64).unsigned_abs()) >> 32) as u32
}

#[repr(align(64))]
pub struct Reach {
    /// The members; the lanes past them hold 1.
    pub member_sizes: [f64; MEMBERS],
    pub member_residues: [u64; MEMBERS],
    pub count: usize,
    pub largest: f64,
    parent_largest: f64,
    /// The members' sizes as the bits of an f32.
    member_bits: [u32; LANES],
    /// Equal for a member and its negative.
    fingerprints: [u32; LANES],
    /// Lanes for each operation on the newest member, which come first; the parent's follow.
    width: usize,
    sizes: [u32; CAPACITY],
    residues: [u64; CAPACITY],
    blocks: usize,
}

impl Default for Reach {
    fn default() -> Self {
        Reach {
            member_sizes: [1.0; MEMBERS],
            member_residues: [1; MEMBERS],
            count: 0,
            largest: 1.0,
            parent_largest: 1.0,
            member_bits: [0; LANES],
            fingerprints: [0; LANES],
            width: 0,
            sizes: [PADDING; CAPACITY],
            residues: [0; CAPACITY],
            blocks: 0,
        }
    }
}

impl Reach {
    #[inline(always)]
    fn set_member(&mut self, position: usize, chain: &Chain, member: Tag) {
        let residue = chain.residue(member);
        self.member_sizes[position] = chain.size(member);
        self.member_residues[position] = residue;
        self.member_bits[position] = (self.member_sizes[position] as f32).to_bits();
        self.fingerprints[position] = fingerprint(residue);
    }

    /// Loads what all children of the walker's program share.
    #[inline(always)]
    pub fn set_parent(&mut self, walker: &Walker) {
        let chain = walker.chain();
        self.count = chain.members().len() + 1;
        self.width = self.count.next_multiple_of(4);
        for position in 0..self.width {
            self.set_member(position, chain, chain.members().get(position).copied().unwrap_or(1));
        }
        self.parent_largest = chain.largest();
        let (start, entries) = (3 * self.width, walker.entries());
        let end = start + entries.len();
        let lanes = self.sizes[start..end].iter_mut().zip(&mut self.residues[start..end]);
        for ((size, residue), &value) in lanes.zip(entries) {
            (*size, *residue) = ((chain.size(value) as f32).to_bits(), chain.residue(value));
        }
        self.blocks = end.div_ceil(LANES);
        self.sizes[end..self.blocks * LANES].fill(PADDING);
    }

    #[inline(always)]
    pub fn set_child(&mut self, chain: &Chain, child: Tag) {
        self.set_member(self.count - 1, chain, child);
        let (size, width) = (self.member_sizes[self.count - 1], self.width);
        self.largest = if size > self.parent_largest { size } else { self.parent_largest };
        if self.largest >= EXACT_FLOATS {
            return self.set_large_child(chain, child);
        }
        for start in (0..width).step_by(4) {
            let sizes: [f64; 4] = std::array::from_fn(|lane| self.member_sizes[start + lane]);
            let members: [u64; 4] = std::array::from_fn(|lane| self.member_residues[start + lane]);
            let mut store = |op: Op, sizes: [f64; 4], residues: [u64; 4]| {
                let first = op as usize * width + start;
                self.sizes[first..first + 4]
                    .copy_from_slice(&sizes.map(|size| (size as f32).to_bits()));
                self.residues[first..first + 4].copy_from_slice(&residues);
            };
            store(Op::Sum, sizes.map(|other| size + other), members.map(|other| child + other));
            let distance = |other| (child as i64 - other as i64).unsigned_abs();
            store(Op::Difference, sizes.map(|other| (size - other).abs()), members.map(distance));
            store(
                Op::Product,
                sizes.map(|other| size * other),
                members.map(|other| child.wrapping_mul(other)),
            );
        }
    }

    /// Here a difference of floats could lose everything, so it is taken exactly.
    #[inline(never)]
    fn set_large_child(&mut self, chain: &Chain, child: Tag) {
        let (value, new) = (chain.value(child), self.count - 1);
        let (size, residue) = (self.member_sizes[new], self.member_residues[new]);
        for position in 0..self.width {
            let (other_size, other) = (self.member_sizes[position], self.member_residues[position]);
            let difference = match chain.members().get(position) {
                _ if size > 4.0 * other_size => {
                    Approximation { size: size - other_size, residue: residue.wrapping_sub(other) }
                }
                Some(_) if other_size > 4.0 * size => {
                    Approximation { size: other_size - size, residue: other.wrapping_sub(residue) }
                }
                Some(&member) => {
                    Approximation::of(&Op::Difference.apply(&value, &chain.value(member)))
                }
                None => Approximation { size, residue },
            };
            let sum =
                Approximation { size: size + other_size, residue: residue.wrapping_add(other) };
            let product =
                Approximation { size: size * other_size, residue: residue.wrapping_mul(other) };
            for (op, result) in [sum, difference, product].into_iter().enumerate() {
                self.sizes[op * self.width + position] = (result.size as f32).to_bits();
                self.residues[op * self.width + position] = result.residue;
            }
        }
    }

    /// False only if no sum or difference with the newest member divides `target` and leaves at
    /// most twice the largest member.
    #[inline(always)]
    pub fn new_sum_may_divide(&self, target: f64) -> bool {
        let (new, limit) = (self.member_sizes[self.count - 1], 2.0 * self.largest + 1.0);
        let mut any = self.largest >= EXACT_FLOATS / 4.0;
        for &other in &self.member_sizes[..self.width] {
            for quotient in [target / (new + other), target / (new - other).abs()] {
                // Adding 2^52 rounds to an integer.
                let fraction = quotient - ((quotient + EXACT_FLOATS) - EXACT_FLOATS);
                any |= (quotient <= limit) & (fraction.abs() <= quotient * 1e-15);
            }
        }
        any
    }

    /// Whether a member or its negative may have this residue.
    #[inline(always)]
    pub fn has_signed_member<S: Simd>(&self, simd: S, residue: u64) -> bool {
        simd.words(self.fingerprints).equal(simd.word(fingerprint(residue))) & self.all_members()
            != 0
    }

    #[inline(always)]
    pub fn all_members(&self) -> u32 {
        (1 << self.count) - 1
    }

    /// The positions, as bits, of the members that may be at least `floor`.
    #[inline(always)]
    pub fn members_from<S: Simd>(&self, simd: S, floor: f64) -> u32 {
        let floor = if floor > 0.0 { ((floor * (1.0 - SLACK)) as f32).to_bits() } else { 0 };
        simd.word(floor).at_most(simd.words(self.member_bits)) & self.all_members()
    }

    /// Whether `test` accepts a member, or a value one step away, that may lie from `low` to `high`.
    /// It gets the residue, and the size to the precision of an f32.
    #[inline(always)]
    pub fn any_between<S: Simd>(
        &self,
        simd: S,
        low: f64,
        high: f64,
        mut test: impl FnMut(u64, f32) -> bool,
    ) -> bool {
        let low = if low > 0.0 { ((low * (1.0 - SLACK)) as f32).to_bits() } else { 0 };
        // Positive floats compare as their bits do, and one unsigned comparison tests both ends.
        let span = ((high * (1.0 + SLACK)) as f32).to_bits().wrapping_sub(low);
        let blocks = &self.sizes.as_chunks::<LANES>().0[..self.blocks];
        let (low, span) = (simd.word(low), simd.word(span));
        let mut nearest = simd.word(u32::MAX);
        for block in blocks {
            nearest = nearest.least(simd.words(*block).sub(low));
        }
        if nearest.at_most(span) == 0 {
            return false;
        }
        for (block, residues) in blocks.iter().zip(self.residues.as_chunks::<LANES>().0) {
            for lane in positions(simd.words(*block).sub(low).at_most(span)) {
                if test(residues[lane], f32::from_bits(block[lane])) {
                    return true;
                }
            }
        }
        false
    }
}

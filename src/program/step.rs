//! Steps and their codes.

use crate::number::{IBig, UBig, abs_diff};

/// The operation of a [`Step`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Op {
    /// a + b.
    Sum,
    /// |a - b|.
    Difference,
    /// a * b.
    Product,
}

impl Op {
    pub(crate) const ALL: [Op; 3] = [Op::Sum, Op::Difference, Op::Product];

    #[inline]
    pub(crate) fn apply(self, a: &UBig, b: &UBig) -> UBig {
        match self {
            Op::Sum => a + b,
            Op::Difference => abs_diff(a, b),
            Op::Product => a * b,
        }
    }

    /// With the difference `a - b`.
    pub(crate) fn signed(self, a: &IBig, b: &IBig) -> IBig {
        match self {
            Op::Sum => a + b,
            Op::Difference => a - b,
            Op::Product => a * b,
        }
    }

    pub(crate) fn symbol(self) -> char {
        ['+', '-', '*'][self as usize]
    }
}

/// The sum, the difference and the product. One that does not fit a word is 0.
#[inline(always)]
pub fn results_in_words(a: u64, b: u64) -> [u64; 3] {
    [a.checked_add(b).unwrap_or(0), a.abs_diff(b), a.checked_mul(b).unwrap_or(0)]
}

/// An operation on two earlier values of a program. The value 1 is at position 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Step {
    /// The position of one operand.
    pub early: u16,
    /// That of the other, which is no less.
    pub late: u16,
    /// What it does with them.
    pub op: Op,
}

/// How many steps there are on `members` values; also the first code that uses a further one.
pub const fn codes_on(members: usize) -> usize {
    3 * members * (members + 1) / 2
}

/// Every step on `members` values, in the order of their codes.
pub fn all_steps(members: usize) -> impl Iterator<Item = Step> {
    let with = |late| (0..=late).flat_map(move |early| Op::ALL.map(|op| Step { early, late, op }));
    (0..members as u16).flat_map(with)
}

static STEPS: [Step; 1024] = {
    let mut steps = [Step { early: 0, late: 0, op: Op::Sum }; 1024];
    let (mut code, mut late) = (0, 0);
    while code < steps.len() {
        if code == codes_on(late + 1) {
            late += 1;
        }
        let early = (code - codes_on(late)) / 3;
        steps[code] = Step { early: early as u16, late: late as u16, op: Op::ALL[code % 3] };
        code += 1;
    }
    steps
};

impl Step {
    /// The step numbered `3 * (late * (late + 1) / 2 + early) + op`, on up to 25 values.
    #[inline(always)]
    pub(crate) fn from_code(code: usize) -> Step {
        STEPS[code]
    }

    pub(crate) fn apply(self, values: &[UBig]) -> UBig {
        self.op.apply(&values[usize::from(self.early)], &values[usize::from(self.late)])
    }

    /// The same in machine words. A result that does not fit is 0.
    #[inline(always)]
    pub(crate) fn in_words(self, values: &[u64]) -> u64 {
        results_in_words(values[usize::from(self.early)], values[usize::from(self.late)])
            [self.op as usize]
    }

    /// The positions of its operands, as bits.
    #[inline(always)]
    pub(crate) fn operands(self) -> u32 {
        1 << self.early | 1 << self.late
    }
}

/// A set of one-byte codes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct CodeSet([u64; 4]);

impl CodeSet {
    /// From a little-endian bit mask of at most 32 bytes.
    #[inline]
    pub fn from_bytes(bytes: &[u8]) -> Self {
        let mut padded = [0; 32];
        padded[..bytes.len()].copy_from_slice(bytes);
        let words = padded.as_chunks::<8>().0;
        CodeSet(std::array::from_fn(|word| u64::from_le_bytes(words[word])))
    }

    /// Appends the bit mask, cut to the codes on `members` values.
    #[inline]
    pub fn write(self, members: usize, out: &mut Vec<u8>) {
        out.extend_from_slice(
            &self.0.map(u64::to_le_bytes).as_flattened()[..Self::bytes_on(members)],
        );
    }

    /// The codes of the steps that have the value at `position` as an operand.
    #[inline(always)]
    pub fn using(position: usize) -> CodeSet {
        static USING: [CodeSet; 16] = {
            let (mut using, mut code) = ([CodeSet([0; 4]); 16], 0);
            while code < 256 {
                using[STEPS[code].early as usize].0[code / 64] |= 1 << (code % 64);
                using[STEPS[code].late as usize].0[code / 64] |= 1 << (code % 64);
                code += 1;
            }
            using
        };
        USING[position]
    }

    pub fn bytes_on(members: usize) -> usize {
        codes_on(members).div_ceil(8)
    }

    #[inline(always)]
    pub fn insert(&mut self, code: u8) {
        self.0[usize::from(code / 64)] |= 1 << (code % 64);
    }

    /// Adds `first + n` for each bit n of `bits`; codes past 255 are left out.
    #[inline(always)]
    pub fn with_bits(mut self, first: usize, bits: u64) -> Self {
        let spread = u128::from(bits) << (first % 64);
        for (word, value) in self.0.iter_mut().enumerate() {
            let low = if word == first / 64 { spread as u64 } else { 0 };
            let high = if word == first / 64 + 1 { (spread >> 64) as u64 } else { 0 };
            *value |= low | high;
        }
        self
    }

    /// The 64 codes from `first` on, as bits.
    #[inline(always)]
    pub fn bits_from(&self, first: usize) -> u64 {
        let word = |at: usize| u128::from(self.0.get(at).copied().unwrap_or(0));
        ((word(first / 64) | word(first / 64 + 1) << 64) >> (first % 64)) as u64
    }

    #[inline(always)]
    pub fn size(&self) -> u64 {
        self.0.iter().map(|word| u64::from(word.count_ones())).sum()
    }
}

impl std::ops::BitAnd for CodeSet {
    type Output = CodeSet;

    #[inline(always)]
    fn bitand(self, other: CodeSet) -> CodeSet {
        CodeSet(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }
}

impl std::ops::BitOr for CodeSet {
    type Output = CodeSet;

    #[inline(always)]
    fn bitor(self, other: CodeSet) -> CodeSet {
        CodeSet(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }
}

/// Takes the codes out in ascending order.
impl Iterator for CodeSet {
    type Item = u8;

    #[inline(always)]
    fn next(&mut self) -> Option<u8> {
        let (index, word) = self.0.iter_mut().enumerate().find(|(_, word)| **word != 0)?;
        let bit = word.trailing_zeros();
        *word &= *word - 1;
        Some(index as u8 * 64 + bit as u8)
    }
}

impl FromIterator<u8> for CodeSet {
    fn from_iter<I: IntoIterator<Item = u8>>(codes: I) -> Self {
        let mut set = CodeSet::default();
        codes.into_iter().for_each(|code| set.insert(code));
        set
    }
}

//! The key of a program: a byte per step. The canonical key of a set is the least that computes it.
//!
//! A step on the positions i ≤ j has the code 3 (j (j + 1) / 2 + i) + op, with op 0 for the sum, 1 for
//! the difference and 2 for the product. For the set 1, 2, 4, 15, 16:
//!
//! | value | step | i, j, op | code |
//! | --- | --- | --- | --- |
//! | 2 | 1 + 1 | 0, 0, 0 | 0 |
//! | 4 | 2 + 2, which comes before 2 * 2 | 1, 1, 0 | 6 |
//! | 16 | 4 * 4 | 2, 2, 2 | 17 |
//! | 15 | 16 - 1 | 0, 3, 1 | 19 |
//!
//! So its key is 0 6 17 19. The codes of a canonical key rise, and each of its prefixes is canonical.

use serde::{Deserialize, Serialize};

use super::step::{Step, codes_on};

/// One byte holds any step of a program this long.
pub const MAX_KEY_STEPS: usize = 12;
/// The index goes a step further. The last step of a shortest program uses the value before it, so
/// that code is stored relative to the first that does.
pub const MAX_REACH: usize = MAX_KEY_STEPS + 1;
const RELATIVE_TO: usize = codes_on(MAX_KEY_STEPS);

/// Codes whose operands all lie before them. Keys compare as their code strings do.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "Vec<u8>", into = "Vec<u8>")]
pub struct Key {
    codes: [u8; MAX_REACH],
    steps: u8,
}

impl Key {
    /// `None` if there are too many codes or one names a value not yet computed.
    #[inline]
    pub fn new(codes: &[u8]) -> Option<Key> {
        let mut key = Key { steps: codes.len() as u8, ..Key::default() };
        key.codes.get_mut(..codes.len())?.copy_from_slice(codes);
        let in_range = |(step, &code)| Key::whole_code(step, code) < codes_on(step + 1);
        codes.iter().enumerate().all(in_range).then_some(key)
    }

    #[inline(always)]
    fn whole_code(step: usize, code: u8) -> usize {
        usize::from(code) + if step == MAX_KEY_STEPS { RELATIVE_TO } else { 0 }
    }

    pub fn has_relative_code(&self) -> bool {
        self.steps() > MAX_KEY_STEPS
    }

    #[inline]
    pub fn operations(&self) -> impl Iterator<Item = Step> {
        self.codes()
            .iter()
            .enumerate()
            .map(|(step, &code)| Step::from_code(Key::whole_code(step, code)))
    }

    /// With a last step that uses the newest value, by its number among those that do.
    #[inline(always)]
    pub fn ending_with(self, fresh: usize) -> Key {
        let first = if self.steps() == MAX_KEY_STEPS { 0 } else { codes_on(self.steps()) };
        self.child((first + fresh) as u8)
    }

    #[inline(always)]
    pub fn codes(&self) -> &[u8] {
        &self.codes[..self.steps()]
    }

    #[inline(always)]
    pub fn steps(&self) -> usize {
        self.steps.into()
    }

    #[inline(always)]
    pub fn child(mut self, code: u8) -> Key {
        self.codes[self.steps()] = code;
        self.steps += 1;
        self
    }
}

impl TryFrom<Vec<u8>> for Key {
    type Error = &'static str;

    fn try_from(codes: Vec<u8>) -> Result<Self, Self::Error> {
        Key::new(&codes).ok_or("a key is no program")
    }
}

impl From<Key> for Vec<u8> {
    fn from(key: Key) -> Self {
        key.codes().to_vec()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::UBig;
    use crate::program::Program;

    #[test]
    fn the_step_past_the_deepest_level_may_use_any_earlier_value() {
        let doubled = |key: Key, _| key.ending_with(3 * key.steps());
        let powers = (0..MAX_KEY_STEPS).fold(Key::default(), doubled);
        for position in 0..=MAX_KEY_STEPS {
            let key = Key::new(powers.ending_with(3 * position + 2).codes()).unwrap();
            assert_eq!(
                *Program::from_key(&key).magnitude(),
                UBig::ONE << (MAX_KEY_STEPS + position)
            );
        }
        assert_eq!(Key::new(powers.ending_with(3 * MAX_REACH).codes()), None);
    }
}

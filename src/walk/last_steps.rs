//! The last steps of shortest programs.
//!
//! A shortest program uses every value, so its last step uses all that are still unused. That leaves
//! one program in three with a candidate at all, and most of those with just three.

use super::{Chain, Tag};
use crate::program::{CodeSet, Siblings, Step, codes_on};
use crate::simd::positions;

impl Chain {
    /// Gives each value that a shortest program may reach one step after one of the siblings, with
    /// the codes of that sibling and of the step, in ascending order of those.
    #[inline(always)]
    pub fn for_each_last_step(
        &mut self,
        siblings: Siblings,
        mut visit: impl FnMut(&Chain, Tag, [u8; 2]),
    ) {
        self.seek(&siblings.parent);
        let unused = self.unused();
        if unused.count_ones() > 3 {
            return;
        }
        let members = self.members().len();
        // The codes of the steps that leave at most one of the parent's members unused.
        let mut using = [CodeSet::default(); 3];
        for (codes, position) in using.iter_mut().zip(positions(unused)) {
            *codes = CodeSet::using(position);
        }
        let [a, b, c] = using;
        let useful = match unused.count_ones() {
            1 => siblings.children,
            2 => siblings.children & (a | b),
            _ => siblings.children & ((a & b) | (a & c) | (b & c)),
        };
        for code in useful {
            let step = Step::from_code(code.into());
            let (last, still_unused) = (self.result(step), unused & !step.operands());
            let partners = if still_unused == 0 { (2 << members) - 1 } else { still_unused };
            for position in positions(partners) {
                let other = self.members().get(position).copied().unwrap_or(last);
                for (op, value) in self.results(last, other).into_iter().enumerate() {
                    visit(self, value, [code, (codes_on(members) + 3 * position + op) as u8]);
                }
            }
        }
    }
}

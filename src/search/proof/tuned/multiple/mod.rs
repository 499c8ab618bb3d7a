//! The screen of the search for multiples: which children z of a program might be two steps, one of
//! which uses z, from a nonzero multiple of a target? The shapes are in docs/method.md.
//!
//! A target is replaced by `moduli`: a few *key* prime powers, and a divisor that fits a word. Its
//! `probe` rules sets out by size, and `shapes` tests the residues of the rest, which a `set`
//! holds. Only the targets that no other divides are screened; a hit is then tried on all.

mod moduli;
mod probe;
mod set;
mod shapes;

use std::ops::Range;

use super::{Screen, Suspect};
use crate::number::{UBig, divides, low_word};
use crate::program::is_hit;
use crate::search::proof::fingerprint::Fingerprint;
use crate::simd::{Kernel, with_simd};
use crate::walk::Walker;
use probe::Probe;
use set::Set;

const SETS: usize = 8;

pub struct MultipleScreen<'a> {
    /// Ascending.
    targets: &'a [UBig],
    live: Vec<bool>,
    probes: Vec<Probe>,
    /// A target that had a probe has been retired.
    outdated: bool,
    /// The first few probes have one each, and the others share the last.
    sets: Vec<Set>,
    /// The targets that have a probe from the start. When another gets one depends on the threads,
    /// so its work leaves no fingerprint.
    is_minimal: Vec<bool>,
    fingerprints: Vec<Fingerprint>,
    kernel: Kernel,
}

impl<'a> MultipleScreen<'a> {
    pub fn new(targets: &'a [UBig], kernel: Kernel) -> Self {
        let mut screen = MultipleScreen {
            targets,
            live: vec![true; targets.len()],
            probes: Vec::new(),
            outdated: false,
            sets: std::iter::repeat_with(Set::default).take(targets.len().min(SETS)).collect(),
            is_minimal: vec![false; targets.len()],
            fingerprints: vec![Fingerprint::default(); targets.len()],
            kernel,
        };
        screen.renew_probes();
        for probe in &screen.probes {
            screen.is_minimal[probe.target] = true;
        }
        screen
    }

    /// Gives a probe to each live target that no target with a probe divides.
    fn renew_probes(&mut self) {
        self.probes.retain(|probe| self.live[probe.target]);
        let mut minimal: Vec<usize> = self.probes.iter().map(|probe| probe.target).collect();
        for target in (0..self.targets.len()).filter(|&target| self.live[target]) {
            if !minimal.iter().any(|&other| divides(&self.targets[other], &self.targets[target])) {
                minimal.push(target);
            }
        }
        for &target in &minimal[self.probes.len()..] {
            self.probes.push(Probe::new(target, &self.targets[target], minimal.len()));
        }
    }
}

impl Screen for MultipleScreen<'_> {
    fn retire(&mut self, target: usize) {
        self.outdated |=
            self.live[target] && self.probes.iter().any(|probe| probe.target == target);
        self.live[target] = false;
    }

    fn fingerprints(&mut self) -> &mut [Fingerprint] {
        &mut self.fingerprints
    }

    fn screen(&mut self, walker: &Walker, children: Range<usize>, suspects: &mut Vec<Suspect>) {
        if std::mem::take(&mut self.outdated) {
            self.renew_probes();
        }
        let (targets, live) = (self.targets, &self.live);
        for (number, probe) in self.probes.iter_mut().enumerate() {
            let (first, set) = (probe.target, &mut self.sets[number.min(SETS - 1)]);
            let mut confirmed = Fingerprint::default();
            let mut confirm = |entry, value: UBig| {
                confirmed.note(low_word(&value));
                if is_hit(&value, &targets[first], true) {
                    let reached = (first..targets.len())
                        .filter(|&target| live[target] && is_hit(&value, &targets[target], true));
                    suspects.extend(reached.map(|target| Suspect { entry, target }));
                }
            };
            let tried = with_simd!(self.kernel, simd => {
                probe.screen(simd, walker, children.clone(), set, &mut confirm)
            });
            if self.is_minimal[first] {
                self.fingerprints[first] += tried + confirmed;
            }
        }
        suspects.sort_unstable();
        suspects.dedup();
    }
}

#[cfg(test)]
mod tests;

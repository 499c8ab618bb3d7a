//! The screen of the exact search: which children of a parent may be three steps from a target?
//!
//! It does not ask each child in turn. It asks of the parent which z would do, and looks that z up.
//!
//! - `rules` and `shapes` are the argument: every form that the four steps can take.
//! - `window` is the rounding: sizes as intervals that always hold the true value.
//! - `parent` holds the values to scan, and `roles` what each is to a `group` of targets, each a `goal`.

mod goal;
mod group;
mod parent;
mod roles;
mod rules;
mod shapes;
mod window;

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Screen, Suspect};
use crate::search::proof::fingerprint::{Fingerprint, Tried};
use crate::simd::{Kernel, Simd, positions, with_simd};
use crate::tuning::REMEMBERED_ROOTS;
use crate::walk::{INTERNED, Tag, Walker};
use goal::Approximation;
use group::GROUP;
pub use group::{Group, groups};
use parent::Parent;
use roles::Roles;
use rules::Rules;
use shapes::Shapes;
use window::Window;

/// The programs that a screen must not miss.
#[derive(Clone, Copy)]
pub enum Wanted {
    /// All that have at most four steps after the parent, and use the child.
    Every,
    /// Of the shortest programs for a target, the one with the least key. This needs a whole level.
    LeastKey,
}

pub struct ExactScreen<'a> {
    /// For each group of targets.
    roles: Vec<Roles<'a>>,
    /// The codes of the last parent.
    codes: Vec<u16>,
    parent: Box<Parent>,
    /// How many of the last parent's members `parent` holds.
    loaded: usize,
    /// By target and value. A square target has roots for the same few values in every parent.
    roots: FxHashMap<(usize, Tag), Vec<Approximation>>,
    /// The children found for one target.
    found: Vec<usize>,
    fingerprints: Vec<Fingerprint>,
    wanted: Wanted,
    kernel: Kernel,
}

impl<'a> ExactScreen<'a> {
    pub fn new(groups: &'a [Group], wanted: Wanted, kernel: Kernel) -> Self {
        ExactScreen {
            roles: groups.iter().map(|group| Roles::new(group, groups.len())).collect(),
            codes: Vec::new(),
            parent: Parent::new(),
            loaded: 0,
            roots: FxHashMap::default(),
            found: Vec::new(),
            fingerprints: groups
                .iter()
                .flat_map(|group| &group.goals)
                .map(|_| Fingerprint::default())
                .collect(),
            wanted,
            kernel,
        }
    }

    /// Takes note of a new parent, and returns how many members it shares with the last.
    #[inline(always)]
    fn follow(&mut self, codes: &[u16]) -> usize {
        let same = self.codes.iter().zip(codes).take_while(|(old, new)| old == new).count();
        self.codes.truncate(same);
        for &code in &codes[same..] {
            self.codes.push(code);
        }
        self.loaded = self.loaded.min(same + 1);
        same + 1
    }

    #[inline(always)]
    fn screen_with<S: Simd>(
        &mut self,
        simd: S,
        walker: &Walker,
        children: Range<usize>,
        suspects: &mut Vec<Suspect>,
    ) {
        let shared = self.follow(walker.chain().codes());
        let mut is_any_awake = false;
        for roles in &mut self.roles {
            is_any_awake |= roles.wake(simd, walker, shared);
        }
        if !is_any_awake {
            return;
        }
        let first_partner = match self.wanted {
            Wanted::Every => 0,
            Wanted::LeastKey => walker.children().start,
        };
        self.parent.load(walker, self.loaded, first_partner);
        self.loaded = walker.chain().members().len();
        let largest = self.parent.largest_of(simd, self.parent.partners());
        let largest = largest.max(self.parent.largest_member());
        for group in 0..self.roles.len() {
            if self.roles[group].awake != 0 {
                self.roles[group].load_divisors(simd, walker, &self.parent);
            }
            for bit in positions(self.roles[group].awake) {
                let target = group * GROUP + bit;
                self.find(simd, walker, children.clone(), largest, target);
                if !self.found.is_empty() {
                    self.found.sort_unstable();
                    self.found.dedup();
                    suspects.extend(self.found.drain(..).map(|entry| Suspect { entry, target }));
                }
            }
        }
    }

    /// Applies all rules for one target. `largest` is at least each member, child and partner.
    #[inline(always)]
    fn find<S: Simd>(
        &mut self,
        simd: S,
        walker: &Walker,
        children: Range<usize>,
        largest: Window,
        target: usize,
    ) {
        let (roles, bit) = (&self.roles[target / GROUP], target % GROUP);
        let shapes = Shapes {
            simd,
            parent: &self.parent,
            children: children.clone(),
            found: &mut self.found,
            tried: Tried::default(),
        };
        let mut rules = Rules::new(shapes, walker, largest, roles, bit);
        rules.apply();
        self.fingerprints[target].note_all(rules.tried());
        let needs_all_roots = rules.needs_all_roots();
        let mut with_roots = roles.with_usual_roots();
        if needs_all_roots {
            with_roots |= self.roles[target / GROUP].load_all_roots(walker);
        }
        if with_roots >> bit & 1 != 0 {
            self.find_by_roots(walker, children, largest, target, needs_all_roots);
        }
    }

    /// Kept out of line, as most targets seldom need it.
    #[inline(never)]
    fn find_by_roots(
        &mut self,
        walker: &Walker,
        children: Range<usize>,
        largest: Window,
        target: usize,
        all: bool,
    ) {
        let (roles, bit, parent) = (&self.roles[target / GROUP], target % GROUP, &*self.parent);
        with_simd!(self.kernel, simd => {
            let (found, tried) = (&mut self.found, Tried::default());
            let shapes = Shapes { simd, parent, children: children.clone(), found, tried };
            let mut rules = Rules::new(shapes, walker, largest, roles, bit);
            rules.power();
            let mut members = positions(roles.members_with_roots(simd, bit)).map(|position| walker.member_entry(position));
            let mut entries = parent.scan_all(simd).among(Some((roles.roots(all), 1 << bit)));
            while let Some(v) = entries.next().or_else(|| members.next()) {
                let value = walker.entries()[v];
                if self.roots.len() >= REMEMBERED_ROOTS {
                    self.roots.clear();
                }
                let compute = || rules.goal.roots(&walker.chain().value(value));
                for &x in self.roots.entry((target, value)).or_insert_with(compute).iter() {
                    rules.root(v, x);
                }
                // The tag of an interned value may stand for another later on.
                if value >= INTERNED {
                    self.roots.remove(&(target, value));
                }
            }
            self.fingerprints[target].note_all(rules.tried());
        });
    }
}

impl Screen for ExactScreen<'_> {
    fn retire(&mut self, target: usize) {
        self.roles[target / GROUP].live &= !(1 << (target % GROUP));
    }

    fn fingerprints(&mut self) -> &mut [Fingerprint] {
        &mut self.fingerprints
    }

    fn screen(&mut self, walker: &Walker, children: Range<usize>, suspects: &mut Vec<Suspect>) {
        // The rules write z + z as 2 z, so they need 2 in the parent.
        if walker.steps() == 0 {
            for (group, roles) in self.roles.iter().enumerate() {
                let targets = positions(roles.live).map(|bit| group * GROUP + bit);
                suspects.extend(targets.map(|target| Suspect { entry: children.start, target }));
            }
            return;
        }
        with_simd!(self.kernel, simd => self.screen_with(simd, walker, children, suspects));
    }
}

#[cfg(test)]
mod tests;

//! The screen of the exact search: which children of a program might be three steps from a target?
//!
//! Most sets cost one cache lookup, since no member wakes any target. Of the rest, the sieve
//! lets a few through to the shapes.

mod goal;
mod reach;
mod shapes;
mod sieve;
mod windows;

use std::cell::Cell;

use super::cache::ValueCache;
use super::{Screen, Suspect};
use crate::number::{UBig, divides};
use crate::simd::{Kernel, Simd, positions, with_simd};
use crate::walk::{Chain, INTERNED, MAX_WALK_STEPS, Tag, Walker};
use dashu_int::ops::Gcd;
pub use goal::Goal;
use reach::Reach;
use shapes::{Question, shape};
use sieve::{Shared, Sieve, rule};
use windows::{Child, MAX_MEMBERS, Parent};

/// Targets that share one cache, a bit each.
const GROUP: usize = 32;

/// The roles of one member, a bit for each target of a group.
#[derive(Clone, Copy, Default)]
struct Roles {
    wakes: u32,
    divides: u32,
    leaves_square: u32,
    may_square_x: u32,
}

struct Group<'a> {
    goals: &'a [Goal],
    /// A member that does not divide this divides none of the targets.
    common_multiple: UBig,
    /// No smaller member wakes any of them.
    least_waking: u64,
    live: u32,
    cache: ValueCache<Roles>,
}

impl Group<'_> {
    #[inline(always)]
    fn roles(&mut self, chain: &Chain, member: Tag) -> Roles {
        self.cache.get(member, || roles_of(chain, member, self.goals, &self.common_multiple))
    }
}

#[inline(never)]
fn roles_of(chain: &Chain, member: Tag, goals: &[Goal], common_multiple: &UBig) -> Roles {
    let may_divide = match member {
        ..INTERNED => common_multiple % member == 0,
        _ => divides(&chain.value(member), common_multiple),
    };
    let mut roles = Roles::default();
    for (bit, goal) in goals.iter().enumerate() {
        let quickly = if may_divide { None } else { goal.role_of_word(member) };
        let role = quickly.unwrap_or_else(|| goal.role(&chain.value(member), may_divide));
        roles.wakes |= u32::from(role.wakes) << bit;
        roles.divides |= u32::from(role.divides) << bit;
        roles.leaves_square |= u32::from(role.leaves_square) << bit;
        roles.may_square_x |= u32::from(role.may_square_x) << bit;
    }
    roles
}

/// The roles of a parent's members for one group.
struct MemberRoles {
    each: [Roles; MAX_WALK_STEPS + 1],
    count: usize,
    /// The targets that some member wakes, and those for which one may square x.
    wakes: u32,
    may_square_x: u32,
}

impl MemberRoles {
    #[inline(always)]
    fn new(group: &mut Group, chain: &Chain) -> MemberRoles {
        let mut all = MemberRoles {
            each: Default::default(),
            count: chain.members().len(),
            wakes: 0,
            may_square_x: 0,
        };
        for (roles, &member) in all.each.iter_mut().zip(chain.members()) {
            *roles = group.roles(chain, member);
            all.wakes |= roles.wakes;
            all.may_square_x |= roles.may_square_x;
        }
        all
    }

    /// The positions, as bits, of the members that have a role for the target `bit`.
    #[inline(always)]
    fn positions(&self, bit: usize, role: impl Fn(&Roles) -> u32) -> u32 {
        self.each[..self.count]
            .iter()
            .rev()
            .fold(0, |positions, roles| positions << 1 | role(roles) >> bit & 1)
    }
}

/// A child that wakes some targets of a group.
#[derive(Clone, Copy, Default)]
struct Awake {
    entry: usize,
    roles: Roles,
    /// Those targets, as bits; after the sieve, those that it has let through.
    targets: u32,
}

/// Which shapes and rules are in force. Only a test leaves one out.
#[derive(Clone, Copy)]
struct InForce {
    shapes: u32,
    rules: u32,
}

const EVERYTHING: InForce = InForce { shapes: shape::ALL, rules: rule::ALL };

pub struct ExactScreen<'a> {
    groups: Vec<Group<'a>>,
    awake: Vec<Awake>,
    parent: Box<Parent>,
    reach: Box<Reach>,
    kernel: Kernel,
    #[cfg(test)]
    in_force: InForce,
}

impl<'a> ExactScreen<'a> {
    pub fn new(goals: &'a [Goal], kernel: Kernel) -> Self {
        let group = |members: &'a [Goal]| Group {
            goals: members,
            common_multiple: members
                .iter()
                .fold(UBig::ONE, |all, goal| &goal.value / (&all).gcd(&goal.value) * all),
            least_waking: members.iter().map(|goal| goal.least_waking).fold(u64::MAX, u64::min),
            live: u32::MAX >> (GROUP - members.len()),
            cache: ValueCache::new(goals.len().div_ceil(GROUP)),
        };
        ExactScreen {
            groups: goals.chunks(GROUP).map(group).collect(),
            awake: Vec::new(),
            parent: Box::default(),
            reach: Box::default(),
            kernel,
            #[cfg(test)]
            in_force: EVERYTHING,
        }
    }

    #[inline(always)]
    fn in_force(&self) -> InForce {
        #[cfg(test)]
        return self.in_force;
        #[cfg(not(test))]
        EVERYTHING
    }

    /// Lists the children that wake a target of the group, and returns all those targets.
    #[inline(always)]
    fn wake(
        &mut self,
        group: usize,
        walker: &Walker,
        children: &[usize],
        members: &MemberRoles,
    ) -> u32 {
        let (group, entries) = (&mut self.groups[group], walker.entries());
        let floor = if members.wakes & group.live == 0 { group.least_waking } else { 0 };
        self.awake.clear();
        let mut all_targets = 0;
        for entry in walker.at_least(floor, children) {
            let roles = group.roles(walker.chain(), entries[entry]);
            let targets = (members.wakes | roles.wakes) & group.live;
            if targets != 0 {
                self.awake.push(Awake { entry, roles, targets });
                all_targets |= targets;
            }
        }
        all_targets
    }

    /// Takes the target `bit` from each awake child that the sieve rules out.
    #[inline(always)]
    fn sieve<S: Simd>(
        &mut self,
        simd: S,
        goal: &Goal,
        bit: usize,
        walker: &Walker,
        members: &MemberRoles,
    ) {
        let rules = self.in_force().rules;
        let shared =
            Shared::new(simd, &self.parent, goal, members.positions(bit, |roles| roles.divides));
        for awake in self.awake.iter_mut().filter(|awake| awake.targets >> bit & 1 != 0) {
            let sieve = Sieve {
                simd,
                parent: &self.parent,
                child: Child::of(walker.chain(), walker.entries()[awake.entry]),
                goal,
                shared: &shared,
                child_divides: awake.roles.divides >> bit & 1 != 0,
                may_square_x: (members.may_square_x | awake.roles.may_square_x) >> bit & 1 != 0,
            };
            if !sieve.lets_through(rules) {
                awake.targets ^= 1 << bit;
            }
        }
    }

    /// Tries the shapes on what the sieve has let through.
    #[inline(always)]
    fn try_shapes<S: Simd>(
        &mut self,
        simd: S,
        group: usize,
        walker: &Walker,
        members: &MemberRoles,
        suspects: &mut Vec<Suspect>,
    ) {
        let (chain, shapes) = (walker.chain(), self.in_force().shapes);
        let product_gaps: [Cell<Option<f64>>; GROUP] = Default::default();
        self.reach.set_parent(walker);
        for awake in self.awake.iter().filter(|awake| awake.targets != 0) {
            let child = walker.entries()[awake.entry];
            self.reach.set_child(chain, child);
            for bit in positions(awake.targets) {
                let with_role = |role: fn(&Roles) -> u32| {
                    members.positions(bit, role) | (role(&awake.roles) >> bit & 1) << members.count
                };
                let question = Question {
                    simd,
                    set: &self.reach,
                    chain,
                    child,
                    goal: &self.groups[group].goals[bit],
                    product_gap: &product_gaps[bit],
                    divisors: with_role(|roles| roles.divides),
                    square_cofactors: with_role(|roles| roles.leaves_square),
                };
                if question.may_reach(shapes) {
                    suspects.push(Suspect { entry: awake.entry, target: group * GROUP + bit });
                }
            }
        }
    }

    #[inline(always)]
    fn screen_with<S: Simd>(
        &mut self,
        simd: S,
        walker: &Walker,
        children: &[usize],
        suspects: &mut Vec<Suspect>,
    ) {
        // The sieve knows only shapes of three steps. The first few sets have shorter ones too.
        let is_sieved = (4..=MAX_MEMBERS).contains(&walker.chain().members().len());
        let mut is_loaded = false;
        for group in 0..self.groups.len() {
            if self.groups[group].live == 0 {
                continue;
            }
            let members = MemberRoles::new(&mut self.groups[group], walker.chain());
            let targets = self.wake(group, walker, children, &members);
            if is_sieved && targets != 0 {
                if !std::mem::replace(&mut is_loaded, true) {
                    self.parent.load(walker);
                }
                let goals = self.groups[group].goals;
                for bit in positions(targets) {
                    self.sieve(simd, &goals[bit], bit, walker, &members);
                }
            }
            if self.awake.iter().any(|awake| awake.targets != 0) {
                self.try_shapes_apart(group, walker, &members, suspects);
            }
        }
    }

    /// Kept out of line, as it seldom runs.
    #[inline(never)]
    fn try_shapes_apart(
        &mut self,
        group: usize,
        walker: &Walker,
        members: &MemberRoles,
        suspects: &mut Vec<Suspect>,
    ) {
        with_simd!(self.kernel, simd => self.try_shapes(simd, group, walker, members, suspects));
    }
}

impl Screen for ExactScreen<'_> {
    fn retire(&mut self, target: usize) {
        self.groups[target / GROUP].live &= !(1 << (target % GROUP));
    }

    fn screen(&mut self, walker: &Walker, children: &[usize], suspects: &mut Vec<Suspect>) {
        with_simd!(self.kernel, simd => self.screen_with(simd, walker, children, suspects),
        );
    }
}

#[cfg(test)]
mod tests;

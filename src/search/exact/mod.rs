//! The screen of the exact search: which children of a program might be three steps from a target?
//!
//! Most sets cost one cache lookup, since no member wakes any target. The rest go through the shapes.

mod goal;
mod reach;
mod shapes;

use std::cell::Cell;

use super::cache::ValueCache;
use super::{Screen, Suspect};
use crate::number::{UBig, divides};
use crate::simd::{Kernel, Simd, with_simd};
use crate::walk::{Chain, MAX_WALK_STEPS, Tag, Walker};
use dashu_int::ops::Gcd;
pub use goal::Goal;
use reach::Reach;
use shapes::{Question, shape};

/// Targets that share one cache, a bit each.
const GROUP: usize = 32;

/// The roles of one member, a bit for each target of a group.
#[derive(Clone, Copy, Default)]
struct Roles {
    wakes: u32,
    divides: u32,
    leaves_square: u32,
}

struct Group<'a> {
    goals: &'a [Goal],
    /// A member that does not divide this divides none of the targets.
    common_multiple: UBig,
    live: u32,
    cache: ValueCache<Roles>,
}

impl Group<'_> {
    #[inline(always)]
    fn roles(&mut self, chain: &Chain, member: Tag) -> Roles {
        self.cache.get(member, || roles_of(&chain.value(member), self.goals, &self.common_multiple))
    }
}

#[inline(never)]
fn roles_of(member: &UBig, goals: &[Goal], common_multiple: &UBig) -> Roles {
    let may_divide = divides(member, common_multiple);
    let mut roles = Roles::default();
    for (bit, goal) in goals.iter().enumerate() {
        let role = goal.role(member, may_divide);
        roles.wakes |= u32::from(role.wakes) << bit;
        roles.divides |= u32::from(role.divides) << bit;
        roles.leaves_square |= u32::from(role.leaves_square) << bit;
    }
    roles
}

pub struct ExactScreen<'a> {
    groups: Vec<Group<'a>>,
    reach: Box<Reach>,
    near_misses: [Cell<Option<f64>>; GROUP],
    kernel: Kernel,
    #[cfg(test)]
    shapes: u32,
}

impl<'a> ExactScreen<'a> {
    pub fn new(goals: &'a [Goal], kernel: Kernel) -> Self {
        let group = |members: &'a [Goal]| Group {
            goals: members,
            common_multiple: members
                .iter()
                .fold(UBig::ONE, |all, goal| &goal.value / (&all).gcd(&goal.value) * all),
            live: u32::MAX >> (GROUP - members.len()),
            cache: ValueCache::new(goals.len().div_ceil(GROUP)),
        };
        ExactScreen {
            groups: goals.chunks(GROUP).map(group).collect(),
            reach: Box::default(),
            near_misses: Default::default(),
            kernel,
            #[cfg(test)]
            shapes: shape::ALL,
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
        #[cfg(test)]
        let shapes = self.shapes;
        #[cfg(not(test))]
        let shapes = shape::ALL;
        let chain = walker.chain();
        let (mut parent_loaded, count) = (false, chain.members().len());
        for (number, group) in
            self.groups.iter_mut().enumerate().filter(|(_, group)| group.live != 0)
        {
            let mut members = [Roles::default(); MAX_WALK_STEPS + 2];
            for (roles, &member) in members.iter_mut().zip(chain.members()) {
                *roles = group.roles(chain, member);
            }
            let parent_wakes = members[..count].iter().fold(0, |wakes, roles| wakes | roles.wakes);
            // For each target, the parent's divisors and square cofactors, once they are needed.
            let (mut parent_positions, mut known) = ([(0, 0); GROUP], 0u32);
            for &entry in children {
                let child = walker.entries()[entry];
                let roles = group.roles(chain, child);
                let mut awake = (parent_wakes | roles.wakes) & group.live;
                if awake == 0 {
                    continue;
                }
                if !std::mem::replace(&mut parent_loaded, true) {
                    self.reach.set_parent(walker);
                }
                self.reach.set_child(chain, child);
                while awake != 0 {
                    let bit = awake.trailing_zeros() as usize;
                    awake &= awake - 1;
                    if known >> bit & 1 == 0 {
                        known |= 1 << bit;
                        self.near_misses[bit].set(None);
                        parent_positions[bit] = members[..count].iter().rev().fold(
                            (0, 0),
                            |(divisors, squares), roles| {
                                (
                                    divisors << 1 | roles.divides >> bit & 1,
                                    squares << 1 | roles.leaves_square >> bit & 1,
                                )
                            },
                        );
                    }
                    let question = Question {
                        simd,
                        set: &self.reach,
                        chain,
                        child,
                        goal: &group.goals[bit],
                        near_miss: &self.near_misses[bit],
                        divisors: parent_positions[bit].0 | (roles.divides >> bit & 1) << count,
                        square_cofactors: parent_positions[bit].1
                            | (roles.leaves_square >> bit & 1) << count,
                    };
                    if question.may_reach(shapes) {
                        suspects.push(Suspect { entry, target: number * GROUP + bit });
                    }
                }
            }
        }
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

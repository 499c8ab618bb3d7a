use std::collections::BTreeSet;
use std::sync::LazyLock;

use super::pairs::Broken;
use super::parent::{History, MAX_LEADING};
use super::patterns::{CONDITIONS, MAX_GROUPS, Patterns, RULES};
use super::rules::{Rule, Triple};
use super::table::{Family, Form, MAX_DEGREE};
use super::triples::Dividend;
use super::*;
use crate::number::{BitTest, factorial};
use crate::program::is_hit;
use crate::search::proof::brute_force::{Cancelling, cases, numbers, reached};
use crate::simd::positions;
use crate::testing::random_program;

/// Few primes, so that a sieve for each target is quick to make.
const TEST_PRIMES: usize = 1;

struct Finder {
    room: Room,
    kernel: Kernel,
    leading: usize,
}

impl Finder {
    fn new() -> Finder {
        Finder { room: Room::default(), kernel: Kernel::widest(), leading: 1 }
    }

    fn finds(&mut self, tails: &Tails, parent: &Parent, goal: &Goal) -> bool {
        let (facts, room) = (&mut Facts::default(), &mut self.room);
        let leading = self.leading.min(parent.members.len() - 1);
        let problem = Problem { tails, parent, leading, goal };
        let tail = with_narrow_simd!(self.kernel, simd => fill::find(simd, problem, facts, room));
        tail.is_some_and(|tail| is_hit(&tail[tail.len() - 1], goal.value, goal.multiple))
    }

    /// A table leaves out what a shorter tail does, so each length is tried.
    fn finds_within(&mut self, steps: usize, parent: &Parent, goal: &Goal) -> bool {
        (0..=steps).rev().any(|steps| self.finds(Tails::with_steps(steps), parent, goal))
    }
}

fn parent_of(members: &[UBig], history: History) -> Parent {
    let mut parent = Parent::default();
    members.iter().for_each(|member| parent.add(member.clone(), history));
    parent
}

fn parents_of_level(level: usize) -> Vec<Parent> {
    let mut parents = Vec::new();
    Walker::default().for_each_set(level, &mut |walker| {
        let mut parent = Parent::default();
        parent.set(walker);
        parents.push(parent);
    });
    parents
}

fn reached_within(steps: usize) -> BTreeSet<UBig> {
    let mut values = BTreeSet::new();
    Walker::default().for_each_set(steps - 1, &mut |walker| {
        values.extend(walker.entries().iter().map(|&tag| walker.chain().value(tag)));
    });
    values
}

/// The integers with tau = 8, in a random order.
static EIGHT_STEPS: LazyLock<Vec<UBig>> = LazyLock::new(|| {
    let mut values: Vec<UBig> = reached_within(8).difference(&reached_within(7)).cloned().collect();
    fastrand::Rng::with_seed(1).shuffle(&mut values);
    values
});

/// Whether these tails take some parent to each of the first integers with tau = 8.
fn reaches_all(tails: &Tails, parents: &[Parent], targets: usize) -> bool {
    let mut finder = Finder::new();
    EIGHT_STEPS.iter().take(targets).all(|target| {
        finder.leading = finder.leading % MAX_LEADING + 1;
        let goal = Goal::new(target, false, None);
        parents.iter().any(|parent| finder.finds(tails, parent, &goal))
    })
}

#[test]
fn finds_just_what_brute_force_reaches() {
    let (mut rng, mut finder) = (fastrand::Rng::with_seed(3), Finder::new());
    let (mut found, mut absent) = (0, 0);
    for case in 0..cases(20) {
        let program = random_program(&mut rng, 1 + case % 10, [0, 50, 85, 97][case / 5 % 4]);
        let parent = parent_of(program.values(), History::default());
        finder.leading = rng.usize(1..=MAX_LEADING);
        let all = BTreeSet::from_iter(reached(program.values(), 3));
        for value in all.iter().step_by(1 + all.len() / 500) {
            for target in [value.clone(), value + UBig::ONE] {
                let is_found = finder.finds_within(3, &parent, &Goal::new(&target, false, None));
                assert_eq!(
                    is_found,
                    all.contains(&target),
                    "{target} after {:?}",
                    program.values()
                );
                *if is_found { &mut found } else { &mut absent } += 1;
            }
        }
    }
    assert!(found > 5000 && absent > 2000, "{found} found and {absent} absent");
}

#[test]
fn targets_that_nearly_cancel_are_found_from_parents_of_arbitrary_integers() {
    let (mut rng, mut finder) = (fastrand::Rng::with_seed(14), Finder::new());
    let (kernels, mut by_size, mut with_forced) = (Kernel::available(), [0; 5], 0);
    for number in 0..cases(5000) {
        let multiple = number % 23 == 0;
        let steps = tail_steps(multiple);
        // Past the range of a float no filling is ruled out by its size, so such cases are slow.
        let bits = if number % 101 == 0 { 4096 } else { [30, 60, 90, 125, 600][number % 5] };
        let case = Cancelling::draw(&mut rng, steps, bits);
        let target = if multiple { case.divisor(&mut rng) } else { case.target().clone() };
        by_size[[32, 64, 128, 1024].partition_point(|&bits| bits < target.bit_len())] += 1;
        finder.kernel = kernels[number / 5 % kernels.len()];
        finder.leading = rng.usize(1..=MAX_LEADING);
        let sieve = (number % 41 == 0).then(|| Sieve::new(&target, TEST_PRIMES));
        let goal = Goal::new(&target, multiple, sieve.as_ref());
        let mut finds = |members: &[UBig], forced| {
            let parent = parent_of(members, History { forced, ..History::default() });
            finder.finds_within(steps, &parent, &goal)
        };
        // A member is rightly forced if the target cannot be had without it.
        let mut others = case.members.clone();
        let at = rng.usize(..others.len());
        let is_needed = at >= 2 && {
            others.remove(at);
            !finds(&others, 0)
        };
        with_forced += usize::from(is_needed);
        let is_found = finds(&case.members, u32::from(is_needed) << at);
        assert!(is_found, "{}: {:?} after {:?}", finder.kernel, case.tail, case.members);
    }
    assert!(by_size.iter().all(|&count| count > 5), "{by_size:?}");
    assert!(with_forced > 500, "{with_forced}");
}

#[test]
fn planted_tails_are_found_whichever_of_their_members_are_forced() {
    let (mut rng, mut finder) = (fastrand::Rng::with_seed(12), Finder::new());
    let (families, tails) = (Family::all(table::STEPS), Tails::with_steps(table::STEPS));
    let mut by_forced = [0; table::SLOTS + 1];
    for family in families.iter().cycle().take(cases(10) * families.len()) {
        let mut members = numbers(&[1, 2]);
        let count = rng.usize(6..MEMBERS - 1);
        // Small members keep the target in the range of the rules for three slots.
        let (least, most) = if rng.bool() { (20, 64) } else { (8, 16) };
        while members.len() < 2 + count {
            let member = UBig::from(rng.u64(..) >> (64 - rng.u32(least..=most)) | 1 << least);
            members.extend((!members.contains(&member)).then_some(member));
        }
        let slots = [(); table::SLOTS].map(|()| rng.usize(2..members.len()));
        let values = family.evaluate(slots.map(|at| members[at].clone()), |step, a, b| {
            crate::program::Op::ALL[if step.is_product { 2 } else { rng.usize(..2) }].apply(a, b)
        });
        let used = slots[..family.slots].iter().fold(0, |bits, at| bits | 1 << at);
        finder.leading = rng.usize(1..=MAX_LEADING);
        let forced: u32 = used & (rng.u32(..) | rng.u32(..));
        let target = &values[values.len() - 1];
        if !target.is_zero() {
            let goal = Goal::new(target, false, None);
            let parent = parent_of(&members, History { forced, ..History::default() });
            let is_found = finder.finds(tails, &parent, &goal);
            by_forced[forced.count_ones() as usize] += usize::from(is_found);
            let is_shorter = |finder: &mut Finder| {
                finder.finds_within(
                    table::STEPS - 1,
                    &parent_of(&members, History::default()),
                    &goal,
                )
            };
            assert!(is_found || is_shorter(&mut finder), "{values:?} after {members:?}");
        }
    }
    assert!(by_forced.iter().all(|&count| count > 10), "{by_forced:?}");
}

#[test]
fn every_table_of_patterns_fits_the_room_for_its_conditions_and_groups() {
    for Patterns { pairs, groups, .. } in Tails::with_steps(table::STEPS).all_patterns(MAX_LEADING)
    {
        assert!(pairs.len() * RULES <= CONDITIONS && groups.len() <= MAX_GROUPS);
    }
}

#[test]
fn tails_of_each_length_reach_the_integers_of_8_steps() {
    for (steps, targets) in [(2, 50), (3, 1000), (4, 5000), (5, 5000)] {
        assert!(reaches_all(
            Tails::with_steps(steps),
            &parents_of_level(8 - steps),
            cases(targets)
        ));
    }
}

/// A search has these only from 13 steps on, where no index could check it.
#[test]
fn with_the_sieve_and_two_leading_members_the_tails_agree_with_the_levels() {
    let (parents, tails) = (parents_of_level(3), Tails::with_steps(table::STEPS));
    let within_8 = reached_within(8);
    let targets = cases(300).min(EIGHT_STEPS.len());
    let mut finder = Finder { leading: MAX_LEADING, ..Finder::new() };
    for reached in &EIGHT_STEPS[..targets] {
        let beyond = (1u32..).map(|more| reached + more).find(|value| !within_8.contains(value));
        for target in [reached, &beyond.unwrap()] {
            let sieve = Sieve::new(target, TEST_PRIMES + 2);
            let goal = Goal::new(target, false, Some(&sieve));
            let is_found = parents.iter().any(|parent| finder.finds(tails, parent, &goal));
            assert_eq!(is_found, target == reached, "{target}");
        }
    }
}

#[test]
fn a_rule_that_is_given_to_every_family_loses_a_value() {
    use Rule::*;
    let parents = parents_of_level(4);
    let for_two = [LateSum, LateProduct, Distinct, Remainder, SumDivisor, ProductDivisor];
    for rule in
        for_two.map(|rule| (rule, 0, 1)).into_iter().chain([(Remainder, 0, 0), (NotOne, 1, 1)])
    {
        let mut families = Family::all(4);
        families.iter_mut().for_each(|family| family.rules.push(rule));
        assert!(!reaches_all(&Tails::new(4, &families), &parents, 5000), "{rule:?}");
    }
    for rule in [Triple::ProductSumDivisor, Triple::RemainderProduct] {
        let mut families = Family::all(4);
        let with_three = families.iter_mut().filter(|family| family.slots >= 3);
        with_three.for_each(|family| family.triples.push((rule, [0, 1, 2])));
        assert!(!reaches_all(&Tails::new(4, &families), &parents, 5000), "{rule:?}");
    }
    let mut families = Family::all(4);
    for family in &mut families {
        family.symmetries.push([1, 0].into_iter().chain(2..family.slots).collect());
    }
    assert!(!reaches_all(&Tails::new(4, &families), &parents, 5000), "a false symmetry");
}

#[test]
fn a_root_that_a_family_need_not_have_loses_a_value() {
    let (parent, mut finder) =
        (parent_of(&numbers(&[1, 2, 1009, 100_003]), History::default()), Finder::new());
    let target = UBig::from(1009u32 * 100_003 + 2);
    let sieve = Sieve::new(&target, sieve::PRIMES);
    let goal = Goal::new(&target, false, Some(&sieve));
    assert!(finder.finds(Tails::with_steps(2), &parent, &goal));
    for rule in [Rule::Quadratic, Rule::Higher] {
        let mut families = Family::all(2);
        families.iter_mut().for_each(|family| family.rules.push((rule, 0, 0)));
        assert!(!finder.finds(&Tails::new(2, &families), &parent, &goal), "{rule:?}");
    }
}

#[test]
fn each_family_has_a_value_that_no_other_gives() {
    let (mut rng, mut finder) = (fastrand::Rng::with_seed(16), Finder::new());
    let slots = [(); table::SLOTS].map(|()| UBig::from(rng.u32(..)));
    let parent = parent_of(&[&numbers(&[1, 2])[..], &slots].concat(), History::default());
    // A family may be needed for some of its signs only.
    for (steps, left_out) in
        (1..=3).flat_map(|steps| (0..Family::all(steps).len()).map(move |at| (steps, at)))
    {
        let mut families = Family::all(steps);
        let family = families.remove(left_out);
        let others = Tails::new(steps, &families);
        let is_lost = |_| {
            let values = family.evaluate(slots.clone(), |step, a, b| {
                crate::program::Op::ALL[if step.is_product { 2 } else { rng.usize(..2) }]
                    .apply(a, b)
            });
            let goal = Goal::new(&values[values.len() - 1], false, None);
            !finder.finds(&others, &parent, &goal)
                && !finder.finds_within(steps - 1, &parent, &goal)
        };
        assert!((0..20).any(is_lost), "family {left_out} of {steps} steps");
    }
}

#[test]
fn leaving_out_any_family_changes_the_fingerprint() {
    let (mut rng, mut finder) = (fastrand::Rng::with_seed(18), Finder::new());
    let slots = [(); table::SLOTS].map(|()| UBig::from(rng.u32(..)));
    let parent = parent_of(&[&numbers(&[1, 2])[..], &slots].concat(), History::default());
    let (families, whole) = (Family::all(table::STEPS), Tails::with_steps(table::STEPS));
    for left_out in (0..families.len()).step_by((20 / cases(1)).max(1)) {
        let mut others = families.clone();
        let values = others
            .remove(left_out)
            .evaluate(slots.clone(), |step, a, b| if step.is_product { a * b } else { a + b });
        // A target that passes each rule of the family, and has the wrong residue.
        let target = &values[values.len() - 1];
        let modulus = residues::Modulus::new(&(target + UBig::ONE), false);
        let goal = &mut Goal::new(target, false, None);
        goal.modulus = modulus;
        let [with, without] = [whole, &Tails::new(table::STEPS, &others)].map(|tails| {
            finder.finds(tails, &parent, goal);
            std::mem::take(&mut finder.room.fingerprint).count()
        });
        assert!(without < with, "family {left_out}");
    }
}

#[test]
fn a_parent_that_is_taken_for_more_than_it_is_loses_a_value() {
    type Mutant = fn(&mut Parent, usize);
    let mutants: [(&str, Mutant); 6] = [
        ("the member before the last is forced", |parent, last| {
            parent.members[last].history.forced |= 1 << (last - 1);
        }),
        ("a member that can be exchanged is unused", |parent, last| {
            let history = &mut parent.members[last].history;
            history.unused = history.forced;
        }),
        ("the larger operand itself can be regrouped", |parent, _| {
            let last_steps =
                parent.members.iter_mut().flat_map(|member| &mut member.history.last_step);
            last_steps.for_each(|(_, larger)| *larger += 1.0);
        }),
        ("no difference from an unused member is new", |parent, last| {
            let last = &mut parent.members[last];
            positions(last.history.unused).for_each(|at| last.near[at] = u16::MAX);
        }),
        ("members are smaller in the majorant", |parent, _| {
            parent.members.iter_mut().for_each(|member| member.log *= 0.99);
        }),
        ("members are smaller in the intervals", |parent, _| {
            parent.members.iter_mut().for_each(|member| member.size.high *= 0.9999);
        }),
    ];
    for (name, mutant) in mutants {
        let mut parents = parents_of_level(4);
        parents.iter_mut().for_each(|parent| mutant(parent, 4));
        assert!(!reaches_all(Tails::with_steps(4), &parents, usize::MAX), "{name}");
    }
}

#[test]
fn floats_decide_the_rules_for_three_slots_as_integers_do() {
    let (mut rng, kernels) = (fastrand::Rng::with_seed(17), Kernel::available());
    let mut kept = [0; 3];
    for case in 0..cases(30_000) {
        let [m, a, b] = [(); 3].map(|()| {
            let top = 1 << rng.u32(1..=50);
            if rng.bool() { top - 1 } else { rng.i128(1..top) }
        });
        let (modulus, rest) = [(m * a + b, 0), (m * a - b, 0), (m, a * b), (b, m * a)][case % 4];
        let near = rng.i128(0..1 << 100) >> [0, 0, 1, 20, 50][case % 5];
        let multiple = near - near % modulus.max(1) + rng.i128(-1..=1) * rest % modulus.max(1);
        let n = (multiple + i128::from(case % 7 == 0)).clamp(1, (1 << 100) - 1);
        let leaves = |of: i128, rest| of != 0 && ((n + rest) % of == 0 || (n - rest) % of == 0);

        let parent = parent_of(&[m, a, b].map(|own| (own as u128).into()), History::default());
        let (target, mut broken) = (Dividend::new(&(n as u128).into()).unwrap(), Broken::default());
        with_narrow_simd!(kernels[case / 4 % kernels.len()], _simd => {
            triples::add_broken(&mut broken, &parent, 0, target)
        });
        let expected = [
            (Rule::PivotFactor, leaves(m * a + b, 0) || leaves(m * a - b, 0)),
            (Rule::PivotModulus, leaves(m, a * b)),
            (Rule::PivotRemainder, leaves(b, m * a)),
        ];
        for ((rule, holds), kept) in expected.into_iter().zip(&mut kept) {
            let passes = broken[1][2] & rule.bit() == 0;
            let is_rounded = rule == Rule::PivotFactor && m * a + b >= 1 << 50;
            assert!(passes == holds || passes && is_rounded, "{rule:?}: {m}, {a}, {b} for {n}");
            assert_eq!(broken[2][1] & rule.reversed().bit() == 0, passes);
            *kept += usize::from(holds);
        }
    }
    assert!(kept.iter().all(|&count| count > 2000), "{kept:?}");
}

#[test]
fn the_sieve_passes_every_root_and_few_other_pairs() {
    let (mut rng, forms) = (fastrand::Rng::with_seed(15), Form::all());
    assert!(forms.len() <= 64 && forms.iter().all(|form| usize::from(form.degree) <= MAX_DEGREE));
    assert!(forms.iter().filter(|form| form.uses_both_members()).count() <= 32);
    let roots = |sieve: &Sieve, pair: [i64; 2]| {
        let [b, c] = pair.map(|member| sieve.remainders(&member.unsigned_abs().into()));
        let broken =
            sieve.broken_together(&b, &c) & sieve.broken_alone(&b) & sieve.broken_alone(&c);
        [Rule::Quadratic, Rule::Higher].map(|rule| broken & rule.bit() == 0)
    };
    for form in forms.iter().cycle().take(cases(4) * forms.len()) {
        let (x, b, c) = (rng.i64(-255..256), rng.i64(1..256), rng.i64(1..256));
        let target = UBig::from(form.values([x], b, c)[0].unsigned_abs());
        let sieve = Sieve::new(&target, 3);
        assert!(
            [[b, c], [c, b]].iter().all(|&pair| roots(&sieve, pair)[usize::from(form.degree > 2)])
        );
    }
    let sieve = Sieve::new(&factorial(25), sieve::PRIMES);
    let passed = (0..10_000).filter(|_| roots(&sieve, [rng.i64(1..), rng.i64(1..)])[0]).count();
    assert!(passed < 500, "{passed}");
}

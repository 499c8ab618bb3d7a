//! What follows from a collection of bounds. As tau' <= tau, a lower bound for the multiples of an
//! integer holds for it and for each of them, and a program serves all divisors of its value.

use crate::answer::{Answer, FollowsFrom, ProvedBy};
use crate::number::UBig;
use crate::number::decimal::Decimal;
use crate::number::factor::for_each_dividing;
use crate::program::Program;
use crate::store::bounds::{Bound, Bounds};
use crate::tuning::REACH_WITHOUT_DATABASE;

#[derive(Clone, Copy)]
pub enum Source<'a> {
    /// Those of a database.
    Recorded(&'a Bounds),
    /// The project's own results.
    Data(&'a Bounds),
}

impl<'a> Source<'a> {
    pub fn bounds(self) -> &'a Bounds {
        match self {
            Source::Recorded(bounds) | Source::Data(bounds) => bounds,
        }
    }

    fn get(self, value: &UBig, multiple: bool) -> Option<&'a Bound> {
        self.bounds().0.get(&(Decimal(value.clone()), multiple))
    }

    pub fn programs(self) -> impl Iterator<Item = &'a Program> {
        self.bounds().0.values().filter_map(|bound| bound.program.as_ref())
    }

    /// An answer names a method of `data/` only if it names a search there too.
    fn may_add_methods_to(self, answer: &Answer) -> bool {
        matches!(self, Source::Recorded(_))
            || answer.loaded_from.as_deref().is_some_and(super::data::has_search)
    }

    /// The bounds for the same integer.
    pub fn add_own_bounds(self, answers: &mut [&mut Answer]) {
        for answer in answers {
            let of_multiples = self.get(answer.target.magnitude(), true);
            let of_itself = self.get(answer.target.magnitude(), false).filter(|_| !answer.multiple);
            for bound in of_itself.into_iter().chain(of_multiples) {
                if bound.lower > answer.lower || self.may_add_methods_to(answer) {
                    answer.raise(bound.lower, bound.proved_by, bound.loaded_from.as_deref());
                }
                let (value, multiple) = (answer.target.magnitude(), answer.multiple);
                if let Some(program) =
                    bound.program.as_ref().filter(|it| it.reaches(value, multiple))
                {
                    answer.offer(program);
                }
            }
            if let Some(&(lower, _)) = of_itself.and_then(|bound| bound.unconfirmed.as_ref())
                && lower > answer.lower
                && answer.upper().is_none_or(|upper| lower <= upper)
            {
                answer.unconfirmed = Some(lower);
            }
        }
    }

    pub fn add_programs_of_multiples(self, answers: &mut [&mut Answer]) {
        let mut open: Vec<_> =
            answers.iter_mut().filter(|it| it.multiple && it.is_open()).collect();
        if open.is_empty() {
            return;
        }
        open.sort_by(|a, b| a.target.magnitude().cmp(b.target.magnitude()));
        let values: Vec<UBig> =
            open.iter().map(|answer| answer.target.magnitude().clone()).collect();
        for program in self.programs() {
            for_each_dividing(&values, program.magnitude(), |at| open[at].offer(program));
        }
    }

    pub fn add_bounds_of_divisors(self, answers: &mut [&mut Answer]) {
        // Any lower one is proved anew in a moment.
        let is_high = |bound: &Bound| bound.lower > REACH_WITHOUT_DATABASE + 1;
        let (mut divisors, mut bounds) = (Vec::new(), Vec::new());
        for ((value, multiple), bound) in &self.bounds().0 {
            if *multiple && is_high(bound) {
                divisors.push(value.0.clone());
                bounds.push(bound);
            }
        }
        for answer in answers {
            let mut places = Vec::new();
            for_each_dividing(&divisors, answer.target.magnitude(), |at| places.push(at));
            for at in places {
                self.add_bound_of_divisor(&divisors[at], bounds[at], answer);
            }
        }
    }

    fn add_bound_of_divisor(self, divisor: &UBig, bound: &Bound, answer: &mut Answer) {
        let is_by_search = [ProvedBy::TUNED, ProvedBy::TAILS].contains(&answer.proved_by);
        if bound.lower > answer.lower {
            answer.raise(bound.lower, bound.proved_by, bound.loaded_from.as_deref());
            answer.follows_from = Some(FollowsFrom::Divisor(divisor.clone()));
        } else if bound.lower == answer.lower && is_by_search && self.may_add_methods_to(answer) {
            answer.proved_by |= bound.proved_by;
        }
    }
}

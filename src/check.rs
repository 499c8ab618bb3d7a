//! Checking programs that people wrote.

use crate::error::Result;
use crate::input::listing::{Claim, Replayed};
use crate::number::{Target, UBig, is_small_prime};
use crate::store::{Answer, Database};

/// What there is to say about a program that replays.
pub struct Verdict {
    pub replayed: Replayed,
    /// The largest n such that n! divides the value; `None` for zero.
    pub factorial: Option<u32>,
    /// The largest prime p such that p# divides the value; `None` for zero and odd values.
    pub primorial: Option<u32>,
    /// What the database knows about the claim, or else about the value.
    pub known: Option<Answer>,
}

/// The last of `factors` whose product with all before it divides `value`.
fn last_dividing(value: &UBig, factors: impl Iterator<Item = u32>) -> Option<u32> {
    let mut rest = value.clone();
    let divides = |&factor: &u32| {
        !rest.is_zero() && &rest % factor == 0 && {
            rest /= factor;
            true
        }
    };
    factors.take_while(divides).last()
}

impl Verdict {
    pub fn new(
        replayed: Replayed,
        claim: Option<&Claim>,
        database: Option<&Database>,
    ) -> Result<Verdict> {
        let value = replayed.program.value();
        let (target, multiple) = claim.map_or_else(
            || (Target::from(value.clone()), false),
            |claim| (claim.target.clone(), claim.multiple),
        );
        // The database says nothing of negative integers.
        let database = database.filter(|_| multiple || replayed.value >= 0.into());
        Ok(Verdict {
            factorial: last_dividing(value, 1..),
            primorial: last_dividing(value, (2..).filter(|&n| is_small_prime(n))),
            known: database
                .map(|database| database.tau_of_each(&[target], multiple))
                .transpose()?
                .and_then(|mut answers| answers.pop()),
            replayed,
        })
    }

    /// True if the database proves it optimal, false if it knows a shorter program.
    pub fn optimal(&self) -> Option<bool> {
        let (known, steps) = (self.known.as_ref()?, self.replayed.program.steps());
        if known.upper().is_some_and(|upper| upper < steps) {
            Some(false)
        } else {
            (known.lower >= steps).then_some(true)
        }
    }
}

//! A search of one's own from exported seeds: it tries every way to add some steps to each seed, and
//! prints the first program for the target.
//!
//! `slpdb seeds 5 | cargo run --release --example own_search 5040 2`

use slpdb::{Program, Target, UBig};

/// If at most `steps` more steps reach the target, it leaves their values in `values`.
fn reaches(values: &mut Vec<UBig>, target: &UBig, steps: usize) -> bool {
    if steps == 0 || values.last() == Some(target) {
        return values.last() == Some(target);
    }
    for late in 0..values.len() {
        for early in 0..=late {
            let (a, b) = (&values[early], &values[late]);
            for value in [a + b, a.max(b) - a.min(b), a * b] {
                values.push(value);
                if reaches(values, target, steps - 1) {
                    return true;
                }
                values.pop();
            }
        }
    }
    false
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, target, steps] = &Vec::from_iter(std::env::args())[..] else {
        return Err("usage: own_search TARGET STEPS < SEEDS".into());
    };
    let target = UBig::try_from(target.parse::<Target>()?.value())?;
    let steps = steps.parse()?;
    for line in std::io::stdin().lines() {
        let mut values = line?.split(',').map(str::parse).collect::<Result<_, _>>()?;
        if reaches(&mut values, &target, steps) {
            // This replays it, so a fault in the search cannot give a wrong program.
            println!("{}", Program::from_values(values)?);
            return Ok(());
        }
    }
    Err("no seed reaches the target".into())
}

mod circuit;
mod families;
mod rules;
use circuit::*;
fn main() {
    let families = families::Families::up_to(MAX_STEPS);
    println!("||");
    for steps in 1..=MAX_STEPS {
        let all = Circuit::all(steps);
        let circuits = rules::Circuits::new(&all);
        let mut n = 0;
        for family in families.list.iter().filter(|f| f.steps.len() == steps) {
            n += 1;
            let rules: Vec<String> = circuits.rules(family).into_keys().collect();
            let sym: Vec<String> = rules::symmetries(family).iter().map(|m| m.to_string()).collect();
            println!("{family}|{}|{}", rules.join(" "), sym.join(" "));
        }
        eprintln!("{steps}: {} raw {} signed, {n} families", all.len(), all.iter().map(|c| c.signs().count()).sum::<usize>());
    }
}

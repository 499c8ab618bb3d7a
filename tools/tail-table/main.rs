//! Writes the tables of `search --method tails`, and the hints with which Lean checks them.
//!
//! Nothing here is trusted: `tests/proof` proves whatever tables it is given, or fails.

mod circuit;
mod families;
mod forms;
mod rules;

use std::path::PathBuf;

use circuit::{Circuit, MAX_STEPS, Map};
use families::Families;
use forms::Forms;
use rules::Circuits;

fn main() -> std::io::Result<()> {
    let Some(folder) = std::env::args_os().nth(1).map(PathBuf::from) else {
        eprintln!("usage: tail-table FOLDER");
        std::process::exit(2);
    };
    let (families, mut forms) = (Families::up_to(MAX_STEPS), Forms::default());
    let (mut rows, mut hints) = (Vec::new(), Vec::new());
    for steps in 0..=MAX_STEPS {
        let all = Circuit::all(steps);
        let circuits = Circuits::new(&all);
        for (number, family) in families.list.iter().enumerate() {
            if family.steps.len() != steps {
                continue;
            }
            let mut needed = Vec::new();
            for signs in family.signs() {
                match families.earlier(number, signs, &Map::identity()) {
                    Some(hint) => {
                        hints.push(format!("{}|earlier={hint}", family.with_signs(signs)))
                    }
                    None => needed.push(signs),
                }
            }
            let mut rules = circuits.rules(family, &needed, &mut forms);
            rules.extend(rules::special_cases(&families, number, &needed));
            for (rule, witnesses) in &rules {
                for (&signs, witness) in needed.iter().zip(witnesses) {
                    hints.push(format!("{}|{rule}={witness}", family.with_signs(signs)));
                }
            }
            let rules: Vec<String> = rules.into_keys().collect();
            let maps: Vec<String> = rules::symmetries(family).iter().map(<_>::to_string).collect();
            rows.push(format!("{family}|{}|{}", rules.join(" "), maps.join(" ")));
            if steps < MAX_STEPS {
                hints.extend(families.covers_of_longer(family));
            }
        }
    }
    let write =
        |name, lines: Vec<String>| std::fs::write(folder.join(name), lines.join("\n") + "\n");
    write("families.txt", rows)?;
    write("forms.txt", forms.rows())?;
    write("hints.txt", hints)
}

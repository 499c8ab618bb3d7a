//! Answers as LaTeX that needs no package.

use super::Answer;
use crate::number::Target;
use crate::program::{Program, notation};

pub const TABLE_START: &str =
    "\\begin{tabular}{lrrp{0.6\\linewidth}}\ntarget & lower & upper & program \\\\\n\\hline";
pub const TABLE_END: &str = "\\end{tabular}";
/// A program whose values take more characters than this is written as tuples.
const LONGEST_LIST: usize = 2000;

/// `separator` stands between two tuples.
pub fn tuples(program: &Program, separator: &str) -> String {
    let tuples = notation::tuples(program).replace("},{", &format!("}}{separator}{{"));
    format!("${}$", tuples.replace('{', "\\{").replace('}', "\\}"))
}

/// `None` for a name that is not plain to typeset, such as a tower of powers.
fn formula(name: &str) -> Option<String> {
    let (name, mut math) = (name.replace("**", "^").replace(['_', ' '], ""), String::new());
    let mut rest = name.as_str();
    while let Some(first) = rest.chars().next() {
        let length = |text: &str, is_part: fn(char) -> bool| {
            text.find(|c| !is_part(c)).unwrap_or(text.len())
        };
        let mut used = 1;
        match first {
            '^' => {
                used += length(&rest[1..], |c| c.is_ascii_digit());
                if used == 1 || rest[used..].starts_with(|c| !"+-*/),".contains(c)) {
                    return None;
                }
                math += &format!("^{{{}}}", &rest[1..used]);
            }
            'a'..='z' | 'A'..='Z' => {
                used = length(rest, |c| c.is_ascii_alphabetic());
                math += &format!("\\mathrm{{{}}}", &rest[..used]);
            }
            '#' => math += "\\#",
            '*' => math += "\\cdot ",
            _ if first.is_ascii_digit() || "+-/!()[],.".contains(first) => math.push(first),
            _ => return None,
        }
        rest = &rest[used..];
    }
    Some(math)
}

fn math_of(target: &Target) -> String {
    formula(&target.to_string()).unwrap_or_else(|| target.value().to_string())
}

fn program_cell(program: &Program) -> String {
    let in_math = |value: String| if value.starts_with('-') { format!("${value}$") } else { value };
    let list = Vec::from_iter(notation::values(program).into_iter().map(in_math)).join(", ");
    if list.len() <= LONGEST_LIST { list } else { tuples(program, "$, $") }
}

pub fn row(answer: &Answer) -> String {
    format!(
        "$\\tau{}({})$ & {} & {} & {} \\\\",
        if answer.multiple { "'" } else { "" },
        math_of(&answer.target),
        answer.lower,
        answer.upper().map(|upper| upper.to_string()).unwrap_or_default(),
        answer.program.as_ref().map(program_cell).unwrap_or_default()
    )
}

/// The answers as a LaTeX table, with the target, the bounds and the program of each.
pub fn latex_table(answers: &[Answer]) -> String {
    let rows: String = answers.iter().map(|answer| row(answer) + "\n").collect();
    format!("{TABLE_START}\n{rows}{TABLE_END}\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_typeset_or_gives_way_to_its_value() {
        for (name, math) in [
            ("2**64 - 1", "2^{64}-1"),
            ("3*31#", "3\\cdot 31\\#"),
            ("lcm(1..1_0)", "\\mathrm{lcm}(1..10)"),
            ("2^3^2", "512"),
            ("2^3!", "64"),
        ] {
            assert_eq!(math_of(&name.parse().unwrap()), math);
        }
        assert_eq!(math_of(&Target::named("\\input{x}".into(), 5)), "5");
    }
}

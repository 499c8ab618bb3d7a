//! Valid text with one token inserted, deleted or changed. If `check` still passes it, then an
//! evaluator that shares no code with the reader must find all of it true.

use std::collections::BTreeSet;

use super::checked;
use crate::program::{Program, notation};
use crate::testing::random_program;

const TOKENS: &str = "0 1 2 3 4 5 6 8 9 16 + - * = , : ; ( ) { } \n steps tau target x0 x1 x2 x3";

/// Whether `steps` steps reach the target, by trying them all.
fn is_within(values: &mut Vec<i128>, target: i128, steps: usize) -> bool {
    if values.contains(&target) || steps == 0 {
        return values.contains(&target);
    }
    results(values).into_iter().any(|value| {
        values.push(value);
        let is_reached = is_within(values, target, steps - 1);
        values.pop();
        is_reached
    })
}

fn results(values: &[i128]) -> BTreeSet<i128> {
    values.iter().flat_map(|a| values.iter().flat_map(move |b| [a + b, a - b, a * b])).collect()
}

fn apply(a: i128, op: &str, b: i128) -> Option<i128> {
    Some([a + b, a - b, a * b][["+", "-", "*"].iter().position(|own| *own == op)?])
}

/// A program, and what is said of it.
#[derive(Default)]
struct Said<'a> {
    values: Vec<i128>,
    names: Vec<&'a str>,
    /// With each difference taken as an absolute one, which tuples may mean.
    sizes: Vec<i128>,
    results: Vec<i128>,
    lengths: Vec<usize>,
    is_optimal: bool,
}

impl<'a> Said<'a> {
    fn operand(&self, token: &str) -> Option<i128> {
        match self.names.iter().position(|name| *name == token) {
            Some(position) => Some(self.values[position]),
            None => token.parse().ok().filter(|value| self.values.contains(value)),
        }
    }

    fn push(&mut self, value: i128) -> Option<()> {
        results(&self.values).contains(&value).then(|| self.values.push(value))
    }

    /// `None` unless the tokens are right steps.
    fn steps(&mut self, tokens: &[&'a str]) -> Option<()> {
        if self.values.is_empty() {
            (self.values, self.sizes) = (vec![1], vec![1]);
            match *tokens {
                [name, "=", "1"] => {
                    self.names.push(name);
                    return Some(());
                }
                ["1"] => return Some(()),
                ["1", next, ..] if !["+", "-", "*"].contains(&next) => {
                    return self.steps(&tokens[1..]);
                }
                _ => {}
            }
        }
        match *tokens {
            [] => Some(()),
            ["," | ";", ref rest @ ..] => self.steps(rest),
            // The second is a misprint of the paper.
            ["{", a, ",", b, ",", op, "}", ref rest @ ..]
            | ["{", a, ",", b, ",", op @ "-", "1", "}", ref rest @ ..] => {
                let (a, b) = (
                    a.parse::<usize>().ok()?.checked_sub(1)?,
                    b.parse::<usize>().ok()?.checked_sub(1)?,
                );
                self.sizes.push(apply(*self.sizes.get(a)?, op, *self.sizes.get(b)?)?.abs());
                self.push(apply(self.values[a], op, self.values[b])?)
                    .and_then(|()| self.steps(rest))
            }
            [result, "=", a, op, b, ref rest @ ..] => {
                let value = apply(self.operand(a)?, op, self.operand(b)?)?;
                match result.parse::<i128>() {
                    Ok(stated) => (stated == value).then_some(())?,
                    Err(_) => self.names.push(result),
                }
                self.push(value).and_then(|()| self.steps(rest))
            }
            [value, ref rest @ ..] => {
                self.push(value.parse().ok()?).and_then(|()| self.steps(rest))
            }
        }
    }

    /// Takes the claims off both ends of a line.
    fn claims<'b>(&mut self, tokens: &'b [&'a str]) -> Option<&'b [&'a str]> {
        let (result, length, rest) = match *tokens {
            ["tau", "(", n, ")", "=", k, ref rest @ ..]
            | ["tau", "(", "+", n, ")", "=", k, ref rest @ ..] => (Some(n), Some(k), rest),
            ["target", ":" | "=", n, ref rest @ ..] | ["target", n, ref rest @ ..] => {
                (Some(n), None, rest)
            }
            [":" | ",", ref rest @ ..] | [ref rest @ .., "," | ";"] => (None, None, rest),
            [ref rest @ .., "(", k, "steps", ")"] => (None, Some(k), rest),
            [n, "=", "{", ..] => (Some(n), None, &tokens[2..]),
            [n, ":", ref rest @ ..] => (Some(n), None, rest),
            [n, "1", "2", ..] | [n, "1", ",", "2", ..] if n != "1" && n.parse::<u64>().is_ok() => {
                (Some(n), None, &tokens[1..])
            }
            [ref rest @ .., "=", n] if rest.len() > 1 => (Some(n), None, rest),
            _ => return Some(tokens),
        };
        self.is_optimal |= tokens[0] == "tau" && length.is_some() && result.is_some();
        self.results.extend(result.map(str::parse::<i128>).transpose().ok()?);
        self.lengths.extend(length.map(str::parse::<usize>).transpose().ok()?);
        self.claims(rest)
    }

    fn is_true(&self) -> bool {
        let Some(steps) = self.values.len().checked_sub(1) else { return false };
        let ends = [self.values[steps], *self.sizes.get(steps).unwrap_or(&self.values[steps])];
        // A bare n may stand for n! or n#.
        let terms = |n: i128| [n, (1..=n.min(20)).product(), if n == 5 { 30 } else { n }];
        ends.iter().any(|end| self.results.iter().all(|&n| terms(n).contains(end)))
            && self.lengths.iter().all(|&length| length == steps)
            && !(self.is_optimal
                && steps > 0
                && is_within(&mut vec![1], self.results[0], steps - 1))
    }
}

/// Without bullets, rules and numbering. A line goes on while a bracket is open.
fn plain_lines<'a>(tokens: &[&'a str]) -> Vec<Vec<&'a str>> {
    let mut lines: Vec<Vec<&str>> = Vec::new();
    for line in tokens.split(|token| *token == "\n") {
        let count =
            |line: &[&str], signs: &str| line.iter().filter(|it| signs.contains(**it)).count();
        match (lines.last_mut(), line) {
            (Some(last), _) if count(last, "({") > count(last, ")}") => last.extend(line),
            (_, ["="]) => {}
            (_, ["-" | "*", rest @ ..] | [_, ")", rest @ ..] | rest) => lines.push(rest.to_vec()),
        }
    }
    lines
}

/// The lengths of the programs of a text, if all that it says is true.
fn evaluate(tokens: &[&str]) -> Option<Vec<usize>> {
    let mut said = Said::default();
    for line in plain_lines(tokens) {
        let steps = said.claims(&line)?;
        if !steps.is_empty() {
            said.steps(steps)?;
        }
    }
    said.is_true().then(|| vec![said.values.len() - 1])
}

fn valid_text(program: &Program, rng: &mut fastrand::Rng) -> String {
    let (value, steps) = (program.magnitude(), program.steps());
    let named = program.operations().iter().zip(1..).map(|(step, own)| {
        let [a, b] = [step.early, step.late].map(usize::from);
        let [a, b] = if program.values()[a] < program.values()[b] { [b, a] } else { [a, b] };
        format!(" \n x{own} = x{a} {} x{b}", step.op.symbol())
    });
    let spaced = |text: String| Vec::from_iter(text.chars().map(String::from)).join(" ");
    let notations = [
        notation::list(program, " , "),
        notation::list(program, " \n "),
        notation::equations(program).join(" \n "),
        notation::equations(program).join(" , "),
        format!("x0 = 1{}", String::from_iter(named)),
        spaced(notation::tuples(program)),
    ];
    let text = rng.choice(notations).unwrap();
    let claimed = [
        format!("{value} : {text}"),
        format!("target : {value} \n {text} ( {steps} steps )"),
        format!("tau ( {value} ) = {steps} \n {text}"),
        text,
    ];
    rng.choice(claimed).unwrap()
}

#[test]
fn what_passes_is_true() {
    let (mut rng, mut passed) = (fastrand::Rng::with_seed(39), 0);
    let mut wrongly_passed = Vec::new();
    for case in 0..20_000 {
        let text = valid_text(&random_program(&mut rng, 2 + case % 4, (case % 60) as u8), &mut rng);
        let mut tokens: Vec<&str> = text.split(' ').collect();
        let (at, token) =
            (rng.usize(..tokens.len()), rng.choice(Vec::from_iter(TOKENS.split(' '))));
        let (removed, inserted) = [(0, token), (1, None), (1, token)][case % 3];
        tokens.splice(at..at + removed, inserted);

        let Ok(programs) = checked(&tokens.join(" ")) else { continue };
        let length = |it: &crate::Checked| Some(it.verdict.as_ref().ok()?.program.steps());
        let Some(lengths) = programs.iter().map(length).collect::<Option<Vec<usize>>>() else {
            continue;
        };
        // A token may have cut the program in two, each of which must then be true by itself.
        let is_cut = |cut: usize| {
            let both = evaluate(&tokens[..cut]).zip(evaluate(&tokens[cut..]));
            both.is_some_and(|(first, second)| [first, second].concat() == lengths)
        };
        let agrees =
            evaluate(&tokens).is_some_and(|own| own == lengths) || (1..tokens.len()).any(is_cut);
        wrongly_passed.extend((!agrees).then(|| tokens.join(" ")));
        passed += 1;
    }
    assert!(wrongly_passed.is_empty() && passed > 1000, "{wrongly_passed:#?} of {passed}");
}

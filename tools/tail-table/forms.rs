//! Forms: the last steps of a tail, as a polynomial in one of its values and two members.
//!
//! Slot a of a form is that value, and b and c are the members. If the degree in a is above 1, few
//! pairs of members let the form reach a given target.

use crate::circuit::{Circuit, Filling, MAX_SLOTS, Node, POINT, Signs, Step, name, negative, sum};

/// Longer forms would be too many to sieve at once.
const MAX_FORM_STEPS: usize = 3;

struct Form {
    circuit: Circuit,
    signs: Signs,
    degree: usize,
}

impl Form {
    /// The steps of a circuit that come after `cut`, if they make a form; and its members.
    fn after(cut: Node, circuit: &Circuit, signs: Signs) -> Option<(Form, [usize; 2])> {
        let mut needed = vec![MAX_SLOTS + circuit.steps.len() - 1];
        for (number, step) in circuit.steps.iter().enumerate().rev() {
            if MAX_SLOTS + number != cut && needed.contains(&(MAX_SLOTS + number)) {
                needed.extend(step.operands);
            }
        }
        needed.retain(|&node| node != cut);
        needed.sort_unstable();
        needed.dedup();
        let (slots, steps) = needed.split_at(needed.partition_point(|&node| node < MAX_SLOTS));
        if slots.len() > 2 || steps.len() > MAX_FORM_STEPS {
            return None;
        }
        let renamed = |node| match (slots.binary_search(&node), steps.binary_search(&node)) {
            (Ok(place), _) => 1 + place,
            (_, Ok(place)) => MAX_SLOTS + place,
            _ => 0,
        };
        let mut form =
            Form { circuit: Circuit { steps: Vec::new(), slots: 3 }, signs: 0, degree: 0 };
        for (place, number) in steps.iter().map(|node| node - MAX_SLOTS).enumerate() {
            let step = circuit.steps[number];
            form.circuit.steps.push(Step { operands: step.operands.map(renamed), ..step });
            form.signs |= (signs >> number & 1) << place;
        }
        form.degree = form.degree_with(POINT[1], POINT[2]);
        // A form whose degree falls for some members would let those pass for every target.
        let keeps_degree = |b| (1..=4).all(|c| form.degree_with(b, c) == form.degree);
        let members = [slots.first(), slots.last()].map(|slot| slot.copied().unwrap_or(0));
        (form.degree > 1 && (1..=4).all(keeps_degree)).then_some((form, members))
    }

    fn filling(a: u64, b: u64, c: u64) -> Filling {
        [a, b, c, 0, 0, 0]
    }

    /// The degree in a: how often its values can be differenced before they vanish.
    fn degree_with(&self, b: u64, c: u64) -> usize {
        let value = |a| self.circuit.signed_value(self.signs, Form::filling(a, b, c));
        let mut values: Vec<u64> = (0..2 << MAX_FORM_STEPS).map(value).collect();
        let mut degree = 0;
        loop {
            values = values.windows(2).map(|pair| sum(pair[1], negative(pair[0]))).collect();
            if values.iter().all(|&difference| difference == 0) {
                return degree;
            }
            degree += 1;
        }
    }
}

/// How a tail is a form: the form's number, and its slots.
pub struct Match {
    pub degree: usize,
    pub members: [usize; 2],
    pub witness: String,
}

#[derive(Default)]
pub struct Forms(Vec<Form>);

impl Forms {
    pub fn rows(&self) -> Vec<String> {
        let row = |form: &Form| format!("{}|{}", form.circuit.with_signs(form.signs), form.degree);
        self.0.iter().map(row).collect()
    }

    /// The shortest form in which one of these equal circuits ends. It is listed if it is new.
    pub fn shortest(&mut self, circuits: &[(Circuit, Signs)]) -> Option<Match> {
        let cuts = circuits.iter().flat_map(|(circuit, signs)| {
            (MAX_SLOTS..MAX_SLOTS + circuit.steps.len()).filter_map(move |cut| {
                Some((Form::after(cut, circuit, *signs)?, cut, circuit, *signs))
            })
        });
        let ((form, members), cut, circuit, signs) =
            cuts.min_by_key(|((form, members), ..)| (form.circuit.steps.len(), *members))?;
        self.listed(circuit, signs, cut, members).or_else(|| {
            self.0.push(form);
            self.listed(circuit, signs, cut, members)
        })
    }

    /// A listed form that a circuit equals, where a is the value at `cut` or its negative, perhaps
    /// with a member added or subtracted.
    fn listed(
        &self,
        circuit: &Circuit,
        signs: Signs,
        cut: Node,
        [b, c]: [usize; 2],
    ) -> Option<Match> {
        let (nodes, value) = (circuit.nodes(signs, POINT), circuit.value(signs, POINT));
        let terms = |node: Node| {
            [('+', nodes[node]), ('-', negative(nodes[node]))]
                .map(|(sign, value)| (format!("{sign}{}", name(node)), value))
        };
        let shifts = [&[(String::new(), 0)][..], &terms(b), &terms(c)].concat();
        for (number, form) in self.0.iter().enumerate() {
            for (text, step) in terms(cut) {
                for ((shift_text, shift), [b, c]) in
                    shifts.iter().flat_map(|shift| [(shift, [b, c]), (shift, [c, b])])
                {
                    let filling = Form::filling(sum(step, *shift), nodes[b], nodes[c]);
                    if form.circuit.value(form.signs, filling) == value {
                        let (steps, members) = (circuit.with_signs(signs), [b.min(c), b.max(c)]);
                        let witness = format!("{steps}|{text} {shift_text}|{number}");
                        return Some(Match { degree: form.degree, members, witness });
                    }
                }
            }
        }
        None
    }
}

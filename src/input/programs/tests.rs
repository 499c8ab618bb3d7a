use crate::number::UBig;
use crate::program::{Program, notation};
use crate::testing::random_program;
use crate::{CheckOptions, Runtime};

/// For each program its steps and value, or where it is wrong; or else the refusal.
fn verdicts(text: &str) -> String {
    let checked = match crate::check(None, text, &CheckOptions::default(), &Runtime::new()) {
        Ok(checked) => checked,
        Err(error) => return format!("refused: {error}"),
    };
    let describe = |checked: &crate::Checked| match &checked.verdict {
        Ok(verdict) => format!("{} to {}", verdict.program.steps(), verdict.value),
        Err(failure) => {
            failure.step.map_or("false claim".into(), |step| format!("wrong at {step}"))
        }
    };
    checked.iter().map(describe).collect::<Vec<_>>().join("; ")
}

#[track_caller]
fn assert_all(cases: &[(&str, &str)]) {
    let differs = |(text, expected): &(&str, &str)| {
        let found = verdicts(text);
        let is_as_expected =
            found == *expected || (expected.contains("line") && found.contains(expected));
        (!is_as_expected).then(|| format!("{text:?} gives {found}, not {expected}"))
    };
    let differences: Vec<String> = cases.iter().filter_map(differs).collect();
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

#[test]
fn forms_of_one_program() {
    let forms = [
        "1,2,4,6,24 = 4!",
        "1,2,4,6,24 = 2^5-8",
        "{1,2,4,6,24} = 4!",
        "1,2,4,6,24\n= 4!",
        "1,2,4,6,24 -> 24",
        "1,2,4,6,24 (4!)",
        "1,2,4,6,24 (4)",
        "1 2 4 6 24 (4 steps)",
        "1,2,4,6,24, 4 steps",
        "1,2,4,6,24 - 4 steps",
        "1,2,4,6,24 // the best",
        "a(4) = 4: 1,2,4,6,24",
        "program,steps\n1 2 4 6 24,4.0",
        "{\"program\":[1,2,4,6,24],\"upper\":\"4\",\"lower\":4.0}",
        "1,2,4,6,24\nLength: 4",
        "24 1 2 4 6 24",
        "24 1,2,4,6,24",
        "24\t1\t2\t4\t6\t24",
        "4! = 1,2,4,6,24",
        "4! = {1,2,4,6,24}",
        "4! -> 1,2,4,6,24",
        "4!: 1,2,4,6,24",
        "3!: 1,2,4,6,24",
        "24: 1,2,4,6,24",
        "a(4) = 1, 2, 4, 6, 24.",
        "4!, N = 4\n1,2,4,6,24",
        "4!\n1,2,4,6,24",
        "4! = 24\n1,2,4,6,24",
        "target: 24\nsteps: 4\n1,2,4,6,24",
        "A 4-step program for 4!:\n1,2,4,6,24",
        "tau(4!) = 4: 1,2,4,6,24",
        "Programs for 2! to 9!\nDecember 21, 2026\n1,2,4,6,24",
        "Saved 2026-12-21 10:30\n1,2,4,6,24",
        "Program #2: 1,2,4,6,24 # best",
        "1. 1,2,4,6,24",
        "- `1, 2, 4, 6, 24`",
        "1,2,4\n,6,24",
        "1,2,4,\n6,24",
        "(1 2 4\n6 24)",
        "[\n1,\n2,\n4,\n6,\n24\n]",
        "1 -> 2 -> 4 -> 6 -> 24",
        "1 → 2 → 4\n→ 6 → 24",
        "$1 \\to 2 \\to 4 \\to 6 \\to 4!$",
        "1 | 2 | 4 | 6 | 24",
        "{1, 2, 4, 6, 4!} (no subtraction)",
        "1,2,4,6,24 (found in 2013)",
        "1, 2, 0x4, binomial(4,2), factorial(4)",
        "1, 2, x1*x1, x1+x2, x2*x3",
        "1+1=2, 2*2=4, 4+2=6, 4*6=24",
        "1+1=2; 2^2=4; 4+2=6; 4x6=24=4!",
        "1\n2 = 1+1\n4 = 2*2\n6 = 4+2\n24 = 4*6",
        "Step 1: 1+1=2\nStep 2: 2*2=4\nStep 3: 4+2=6\nStep 4: 4*6=24",
        "x0 = 1\nx1 = x0 + x0\nx2 = x1 * x1\nx3 = x1 + x2\nx4 = x2 * x3",
        "x_2 = x_1 + x_1 = 2, x_{3} = x[2]^2, x4 := x2 + x3, x5 = x3 × x4 = 4!",
        "a = 1; b = a + a; c = b * b; d = b + c; result = c * d",
        "24 = {1,1,+},{2,2,*},{2,3,+},{3,4,*}",
        "{{1,1,+},{2,2,*},\n{2,3,+},{3,4,*}} = 24",
        "[(1,1,'+'), (2,2,'*'), (2,3,'+'), (3,4,'*')]",
        "$n$ & f & Program\\\\\n4 & 4 &\n$\\{1,1,+\\},\\{2,2,*\\},$\n$\\{2,3,+\\},\\{3,4,*\\}$\n& Opt \\\\",
        "| target | steps | program |\n| --- | --- | --- |\n| 4! | 4 | `1, 2, 4, 6, 24` |",
        "target,program,note\n24,\"1,2,4,6,24\",\"a;b\nc, #3\"",
        "{\n \"target\": 24,\n \"program\": [1, 2, 4, 6, 24]\n}",
        "[{\"program\": [\"1\", \"2\", \"4\", \"6\", \"24\"], \"length\": 4}]",
    ];
    assert_all(&forms.map(|form| (form, "4 to 24")));
}

#[test]
fn several_programs_and_signs() {
    assert_all(&[
        ("(1,2,3) (1,2,4)", "2 to 3; 2 to 4"),
        ("1,2,3 and 1,2,4", "2 to 3; 2 to 4"),
        ("3: 1,2,3; 2^2: 1,2,4", "2 to 3; 2 to 4"),
        ("1,2,3\nProgram 2\n1,2,4", "2 to 3; 2 to 4"),
        ("1,2,3\n2 steps\n1,2,4,8\n3 steps", "2 to 3; 3 to 8"),
        ("2 steps\n1,2,3\n3 steps\n1,2,4,8", "2 to 3; 3 to 8"),
        ("x1 = x0 + x0\nx2 = x1 + x0\nx1 = x0 + x0\nx2 = x1 * x1", "2 to 3; 2 to 4"),
        ("1 2 -1 -3", "3 to -3"),
        ("1,2,-1 = -1", "2 to -1"),
        ("{1,2,-1}", "2 to -1"),
        ("1,2,3,6,5,5\\#", "5 to 30"),
        ("tau(1) = 0\ntau(99) >= 5\ntau(2) = 1\n 2 = 1 + 1", "0 to 1; 1 to 2"),
    ]);
}

#[test]
fn no_wrong_step_and_no_false_claim_passes() {
    assert_all(&[
        ("1 + 1 = 2\n2 * 2 = 3", "wrong at 2"),
        ("1 + 1 = 2\n2 * 2 = 4\n3 * 2 = 6", "wrong at 3"),
        ("1,2,7,99 = 2", "wrong at 2"),
        ("1,2,4,6 = 4!", "wrong at 3"),
        ("x0 = 1\nx1 = x0 + x2", "wrong at 1"),
        ("x0 = 7\nx1 = x0 + x0", "wrong at 1"),
        ("1, 2, x1*x2", "wrong at 2"),
        ("best 1,2,5,99\n1,2,4", "wrong at 2; 2 to 4"),
        ("Ex: 1 2 5 99\n1,2,4", "wrong at 2; 2 to 4"),
        ("#1: 1,2,5,99\n1,2,4", "wrong at 2; 2 to 4"),
        ("1,2,5,99 & x\n1,2,4", "wrong at 2; 2 to 4"),
        ("\\item 1,2,5,99\n1,2,4", "wrong at 2; 2 to 4"),
        ("1,2,5,99: 1,2,4", "wrong at 2; 2 to 4"),
        ("1,2,4 (or 1,2,5,99)", "2 to 4; wrong at 2"),
        ("1,2,4\n99", "2 to 4; wrong at 1"),
        ("program,other\n1 2 4,1 2 5", "2 to 4; wrong at 2"),
        ("4!: 1,2,4,6", "false claim"),
        ("4! & 1,2,4,6", "false claim"),
        ("99\n1,2,4", "false claim"),
        ("25 1 2 4 6 24", "false claim"),
        ("5 = 1,2,4", "false claim"),
        ("{1,1,+},{2,2,*} = 5", "false claim"),
        ("1,2,4 - 3 steps", "false claim"),
        ("a(4) = 3: 1,2,4,6,24", "false claim"),
        ("1+1=2\n2/2=1", "false claim"),
        ("program,steps\n1 2 4,3.0", "false claim"),
        ("1,2,4 (3 steps)", "false claim"),
        ("1,2,4\nlength = 3", "false claim"),
        ("4!, N = 5\n1,2,4,6,24", "false claim"),
        ("tau(4) = 1\n2 = 1 + 1\n4 = 2 + 2", "false claim"),
        ("tau(4) >= 3\n1,2,4", "false claim"),
        ("1,2,4, a multiple of 3", "line 1, column 8"),
        ("1,2,4 (a multiple of 3)", "false claim"),
        ("n & f & Program \\\\\n4 & 3 & 1,2,4 \\\\", "false claim"),
        ("program,steps\n1 2 4,3", "false claim"),
        ("{\"program\":[1,2,4],\"upper\":3}", "false claim"),
        ("{\"program\":[1,2,4],\"target\":\"5\",\"value\":\"4\"}", "false claim"),
    ]);
}

#[test]
fn what_may_be_a_program_is_refused_with_its_place() {
    assert_all(&[
        ("1,2,4\n  1,2,4,sixteen,256", "line 2, column 9"),
        ("1,2,4,1O", "line 1, column 7"),
        ("1,2,4,...,256", "line 1, column 7"),
        ("1,2,4 then 99", "line 1, column 12"),
        ("1,2,4 99", "line 1, column 7"),
        ("1,2,4\nthen 99", "line 2, column 1"),
        ("1,2,4 / 1,2,3", "line 1, column 7"),
        ("١,٢,٥\n1,2", "line 1, column 1"),
        ("1,2,4 n = ½", "line 1, column 7"),
        ("target,program\n#N/A,1 2 5", "line 2"),
        ("1,000", "line 1, column 3"),
        ("1 < 2 < 5 < 99\n1,2,4", "line 1, column"),
        ("1:2:5:2", "line 1, column"),
        ("1/2/5/99\n1,2,4", "line 1, column 1"),
        ("{1,1,+},{2,2,/}", "line 1, column 9"),
        ("24 4 1 2 4 6 24", "line 1, column 1"),
        ("target,program\n4,1,2,4", "line 2"),
        ("program,note\n1 2,\"open\n1 2 5,", "line 2"),
        ("{\"program\":[1,2,5],\"program\":[1,2]}", "line 1"),
        ("{\"program\":[1,2],\"best\":[1,2,5]}", "line 1"),
    ]);
}

#[test]
fn wrappers_come_off_and_lists_are_numbered() {
    assert_all(&[
        ("\\(1+1=2\\)\n\\(2+2=4\\)", "2 to 4"),
        ("\\begin{align*}\n1+1 &= 2 \\\\\n2 \\cdot 2 &= 4 \\\\\n\\end{align*}", "2 to 4"),
        ("\\[ x_1 = 1,\\; x_2 = x_1 + x_1 \\]", "1 to 2"),
        ("$\\mathbf{1, 2, 4}$ \\text{(2 steps)}", "2 to 4"),
        ("> **4:** `1, 2, 4`\n```text\n1, 2, 2**2\n```", "2 to 4; 2 to 4"),
        ("1.\n1,2,4,16\n2.\n1,2,3,9\n3.\n1,2,4,8", "3 to 16; 3 to 9; 3 to 8"),
        ("7) 1,2,4\n8) 1,2,3", "2 to 4; 2 to 3"),
        ("1: 1,2,4\n2: 1,2,3\n3: 1,2", "2 to 4; 2 to 3; 1 to 2"),
        ("1: 1+1=2\n2: 2*2=4\n3: 4*4=16", "3 to 16"),
        ("1. 1\n2. 2\n3. 4", "2 to 4"),
        ("1\n2\n4.", "2 to 4"),
        ("1: [1]\n2: [1, 2]", "0 to 1; 1 to 2"),
        ("| 1 | 1+1=2 |\n| 2 | 2*2=4 |", "2 to 4"),
        ("1,2,4,8 has length a(8) = 3", "3 to 8"),
        ("a(8) = 3\n1,2,4,8", "3 to 8"),
        ("1,2,4,8\ntau(8) = 3", "3 to 8"),
        ("My top 3 programs\n1,2,4 (Dogon, 2013)", "2 to 4"),
        ("{\"n\":9,\"l\":3,\"chain\":[1,2,3,9]}", "3 to 9"),
        ("{\"3\": [1,2,3], \"-1\": [1,0,-1]}", "2 to 3; 2 to -1"),
        ("-3 -> [1, 2, 4, -3]", "3 to -3"),
        ("tau(-6) <= 4\n2 = 1 + 1\n3 = 1 + 2\n-2 = 1 - 3\n-6 = 3 * (-2)", "4 to -6"),
        (
            "6-7 & 6 & $\\{1,1,+\\},\\{2,2,*\\},\\{3,3,*\\},\\{4,4,*\\},\\{5,5,*\\},\\{6,4,-\\}$ & 5",
            "6 to 65520",
        ),
    ]);
}

#[test]
fn a_number_beside_a_program_is_a_claim() {
    assert_all(&[
        ("15: [1, 2, 4, 16, 14]", "false claim"),
        ("99: 1,2,4,6,24", "false claim"),
        ("a(15) = 1,2,4,16,14", "false claim"),
        ("Shortest program for 15\n1,2,4,16,14", "false claim"),
        ("1: [1]\n2: [1,2]\n3: [1,2,4]", "0 to 1; 1 to 2; false claim"),
        ("1,2,4,8 has length a(8) = 2", "false claim"),
        ("{\"n\":8,\"chain\":[1,2,3,9]}", "false claim"),
        ("| n | chain |\n|---|---|\n| 15 | 1,2,4,16,14 |", "false claim"),
        // Rows 8 and 9 of the paper's Figure 3.
        (
            "8 & 8 & {1,1,+},{1,2,+},{1,3,+},{3,4,*},{5,5,*},{6,4,-},{6,7,*},{8,2,-} & Opt \\\\",
            "false claim",
        ),
        (
            "9 & 8 & {1,1,+},{1,2,+},{2,3,*},{2,4,*},{4,5,*},{6,2,-},{6,7,*},{7,8,*} & Opt \\\\",
            "false claim",
        ),
        (
            "1,2,4,16\n\\begin{align*}\n1+1 &= 2 \\\\\n2+2 &= 5 \\\\\n\\end{align*}",
            "3 to 16; wrong at 2",
        ),
    ]);
}

#[test]
fn what_has_two_readings_is_refused() {
    assert_all(&[
        ("1+1=2\n2+2=4\n2*2*2=8", "line 3, column 1: a step has one operation"),
        ("1+1=2\n2+2=4\n4*4=16\n2*2*2=16", "wrong at 4"),
        ("1+1=2\n2+1=3\n3*3=9\n9*9=81\n81*81=6,561", "line 5, column 9: a comma may group"),
        ("1, 2, 3, 9, 81, 6,561", "line 1, column 19: a comma may group"),
        ("1,2,3,9,81,6561 (6,561)", "line 1, column 20: a comma may group"),
        ("$1, 2, 3, 9, 81, 6{,}561$", "line 1, column 22: a comma may group"),
        ("$1, 2, 4, 16, 256, 65\\,536$", "line 1, column 20: a comma may group"),
        ("1+1=2\n2+1=3\n3*3=9\n9*9=81\n81*81=6 561", "line 5, column 9: a comma may group"),
        ("1\n2\n3\n9\n81\n6 561", "line 6, column 3: a comma may group"),
        ("1 2 4 16 256 65 536", "line 1, column 14: a comma may group"),
        ("1 2 4 16 256 65 537", "wrong at 5"),
        ("15. 1,2,4,16,14", "line 1, column 1"),
        ("1: 1,2,4", "line 1, column 1"),
        (
            "3: 1,2,4,16",
            "line 1, column 1: `3` is not the value of the program, but may mean its length",
        ),
        ("1,2,4\n6,24", "line 2, column 1"),
        ("1,2,4\ntarget: 4\n1,2,3", "line 2, column 1"),
        ("1,2,4 (2.5 steps)", "line 1, column 8: `2.5` is no number of steps"),
        ("program,steps\n1 2 4,2.5", "line 2, column 1: `2.5` is no number of steps"),
        ("run 17: 1,2,4", "line 1, column 5"),
    ]);
}

/// A text in pieces. Those that are marked are numbers or operators that matter.
#[derive(Default)]
struct Text(Vec<(String, bool)>);

impl Text {
    /// In a pattern, each `@` stands for the next of `marked`.
    fn add(&mut self, pattern: &str, marked: &[String]) {
        for (at, plain) in pattern.split('@').enumerate() {
            self.0.extend(at.checked_sub(1).map(|before| (marked[before].clone(), true)));
            self.0.push((plain.to_owned(), false));
        }
    }

    fn written(&self) -> String {
        self.0.iter().map(|piece| piece.0.as_str()).collect()
    }
}

/// A program in a random notation and wrapper, with random claims.
fn add_random_form(text: &mut Text, program: &Program, number: usize, rng: &mut fastrand::Rng) {
    let values = notation::values(program);
    let (last, steps) = ([program.value().to_string()], [program.steps().to_string()]);
    let (before, after) = rng
        .choice([
            ("", ""),
            ("$", "$"),
            ("\\(", "\\)"),
            ("`", "`"),
            ("**", "**"),
            ("\\texttt{", "}"),
        ])
        .unwrap();
    text.add(&if number > 0 { format!("{number}. ") } else { String::new() }, &[]);
    match rng.u8(..7) {
        0 => text.add("@: ", &last),
        1 => text.add("@ -> ", &last),
        2 => text.add("target: @\n", &last),
        3 => text.add("tau(@) = @\n", &[last.clone(), steps.clone()].concat()),
        4 => text.add("A @-step program for @:\n", &[steps.clone(), last.clone()].concat()),
        _ => {}
    }
    if rng.bool() {
        let (open, close) = rng.choice([("", ""), ("[", "]"), ("(", ")"), ("\\{", "\\}")]).unwrap();
        let separator = rng.choice([", ", " ", " \\to ", ", \n"]).unwrap();
        let (before, after) = if separator.contains('\n') { ("", "") } else { (before, after) };
        let slots = vec!["@"; values.len() - 1].join(separator);
        text.add(&format!("{before}{open}1{separator}{slots}{close}{after}"), &values[1..]);
    } else {
        let (pattern, separator) = rng
            .choice([
                ("@ = @ @ @", "\n"),
                ("@ &= @ @ @", " \\\\\n"),
                ("@=@@@", ", "),
                ("@ = @@@", "; "),
            ])
            .unwrap();
        for (at, equation) in notation::equations(program).iter().enumerate() {
            let words: Vec<String> =
                equation.split(' ').filter(|it| *it != "=").map(<_>::into).collect();
            text.add(
                &format!("{}{before}{pattern}{after}", if at > 0 { separator } else { "" }),
                &words,
            );
        }
    }
    match rng.u8(..5) {
        0 => text.add(" (@ steps)", &steps),
        1 => text.add(" (value @, length @)", &[last, steps].concat()),
        2 => text.add(" (found in 2013)", &[]),
        _ => {}
    }
    text.add("\n\n", &[]);
}

#[test]
fn no_valid_form_is_called_wrong_and_no_changed_one_is_valid() {
    let mut rng = fastrand::Rng::with_seed(26);
    for case in 0..4000 {
        let programs = [(); 2].map(|()| random_program(&mut rng, 3 + case % 8, (case % 80) as u8));
        let mut text = Text::default();
        for (at, program) in programs.iter().enumerate() {
            add_random_form(&mut text, program, if case % 3 == 0 { at + 1 } else { 0 }, &mut rng);
        }
        let valid = programs.each_ref().map(|it| format!("{} to {}", it.steps(), it.value()));
        assert_eq!(verdicts(&text.written()), valid.join("; "), "{}", text.written());

        let marked = (0..text.0.len()).filter(|&at| text.0[at].1).collect::<Vec<_>>();
        let at = rng.choice(marked).unwrap();
        // No step gives a value past the square of the largest, and + never gives what - does.
        let largest = programs.iter().flat_map(Program::values).max().unwrap();
        text.0[at].0 = match text.0[at].0.as_str() {
            "+" | "*" => "-".into(),
            "-" => "+".into(),
            _ => (largest.sqr() + rng.u32(1000..2000)).to_string(),
        };
        let found = verdicts(&text.written());
        let is_noticed = ["wrong", "false", "refused"].iter().any(|word| found.contains(word));
        assert!(is_noticed, "{}: {found}", text.written());
    }
}

/// The program in every notation. In the text, `shown` stands for the value at `position`.
fn notations(program: &Program, position: usize, shown: &UBig) -> Vec<String> {
    let mut values: Vec<String> = program.values().iter().map(UBig::to_string).collect();
    let true_values = values.clone();
    values[position] = shown.to_string();
    let (last, steps) = (program.value(), program.steps());
    let formula = |at: usize, name: &dyn Fn(usize) -> String| {
        let step = program.operations()[at - 1];
        let [a, b] = [step.early, step.late].map(usize::from);
        let (left, right) = if program.values()[a] < program.values()[b] { (b, a) } else { (a, b) };
        format!("{} {} {}", name(left), step.op.symbol(), name(right))
    };
    let by_value = |at: usize| formula(at, &|operand| true_values[operand].clone());
    let by_name = |at: usize| formula(at, &|operand| format!("x{operand}"));
    let each_step = |write: &dyn Fn(usize) -> String, separator: &str| {
        (1..=steps).map(write).collect::<Vec<_>>().join(separator)
    };
    let mut texts: Vec<String> = [",", " ", "\n", ";", " -> ", ",\n", "\n,", "\t", " & "]
        .map(|separator| values.join(separator))
        .into();
    let list = values.join(", ");
    texts.retain(|text| steps > 1 || !text.contains('&'));
    texts.extend([
        format!("({}) = {last}", values.join(" ")),
        format!("{last} {}", values.join(" ")),
        format!("best {{{list}}} ({steps} steps)"),
        format!("tau({last}) <= {steps}\n{list}"),
        format!("{last} & ${list}$ & Opt \\\\"),
        format!("note,program\nmine,\"{list}\""),
        format!("{{\"program\":[{list}]}}"),
        each_step(&|at| format!("{} = {}", values[at], by_value(at)), "\n"),
        each_step(&|at| format!("{} = {}", by_value(at), values[at]), ", "),
        each_step(&|at| format!("x{at} = {} = {}", by_name(at), values[at]), "; "),
        format!(
            "{} = {}",
            notation::tuples(program),
            if *shown == program.values()[position] { last } else { shown }
        ),
        notation::graphviz(program)
            .replace(&format!("\"{}\\n", true_values[position]), &format!("\"{shown}\\n")),
    ]);
    texts
}

#[test]
fn any_program_reads_back_and_none_with_an_unreachable_value_is_valid() {
    let mut rng = fastrand::Rng::with_seed(13);
    for case in 0..400 {
        let program = random_program(&mut rng, 1 + case % 12, (case % 90) as u8);
        let position = rng.usize(1..=program.steps());
        let valid = format!("{} to {}", program.steps(), program.value());
        for text in notations(&program, position, &program.values()[position]) {
            assert_eq!(verdicts(&text), valid, "{text}");
        }
        let earlier = &program.values()[..position];
        let near = (1u32..).map(|distance| &program.values()[position] + distance);
        let is_reachable =
            |value: &UBig| Program::from_values(earlier.iter().chain([value]).cloned()).is_ok();
        let unreachable = near
            .skip(rng.usize(..5))
            .find(|value| !is_reachable(value) && value != program.value())
            .unwrap();
        for text in notations(&program, position, &unreachable) {
            let found = verdicts(&text);
            assert!(
                ["wrong", "false", "refused"].iter().any(|word| found.contains(word)),
                "{text}: {found}"
            );
        }
    }
}

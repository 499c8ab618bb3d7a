mod mutations;
mod other_notations;

use crate::program::notation;
use crate::testing::random_program;
use crate::{CheckOptions, Checked, Result, Runtime};

fn checked(text: &str) -> Result<Vec<Checked>> {
    crate::check(None, text, &CheckOptions::default(), &Runtime::new().with_threads(1)?)
}

/// For each program its steps and value, or what is wrong with it; or else the refusal.
fn verdicts(text: &str) -> String {
    let describe = |checked: &Checked| match &checked.verdict {
        Ok(verdict) if !verdict.open_claims.is_empty() => "open".into(),
        Ok(verdict) => format!("{} to {}", verdict.program.steps(), verdict.value),
        Err(failure) if failure.is_open => "open".into(),
        Err(failure) => failure.step.map_or("false".into(), |step| format!("wrong at {step}")),
    };
    match checked(text) {
        Ok(checked) => Vec::from_iter(checked.iter().map(describe)).join("; "),
        Err(error) => format!("refused: {error}"),
    }
}

/// An expected text with `line` in it is a part of a refusal.
#[track_caller]
fn assert_all(cases: &[(&str, &str)]) {
    let mut differences = Vec::new();
    for &(text, expected) in cases {
        let found = verdicts(text);
        let is_refusal = expected.contains("line") && found.starts_with("refused");
        if found != expected && !(is_refusal && found.contains(expected)) {
            differences.push(format!("{text:?} gives {found}, not {expected}"));
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

#[test]
fn a_dash_that_may_be_a_sign_is_not_taken_for_a_bullet() {
    assert_all(&[("- 1\n- 2\n- 4\n- 3\n---", "3 to 3"), ("1\n2\n4\n- 3", "line 4")]);
}

#[test]
fn forms_of_one_program() {
    let forms = [
        "1,2,4,6,24 = 4!",
        "1,2,4,6,24 = 2^5-8",
        "{1,2,4,6,24} = 4!",
        "<1,2,4,6,24>",
        "2 4 6 24",
        "1;2;4;6;24",
        "1,2,4,6,24,,,",
        "1 2 4 6 24 (4 steps)",
        "1,2,4,6,24, 4 steps",
        "1,2,4,6,24 (length 4, a multiple of 8).",
        "24 1 2 4 6 24",
        "24\t1\t2\t4\t6\t24",
        "4! = 1,2,4,6,24",
        "4! = {1,2,4,6,24}",
        "3!: 1,2,4,6,24",
        "(2+2)!: 1,2,4,6,24",
        "24: 1,2,4,6,24",
        "4!, N = 4\n1,2,4,6,24",
        "target: 24\nsteps: 4\n1,2,4,6,24",
        "tau(4!) = 4: 1,2,4,6,24",
        "My programs\n1. 1,2,4,6,24 # the best of 2013\n% 1,2,5",
        "> - **24:** `1, 2, 4, 6, 24`",
        "1,2,4,\n6,24",
        "(1 2 4\n6 24)",
        "[\n1,\n2,\n4,\n6,\n24\n]",
        "[\"1\",\"2\",\"4\",\"6\",\"24\"]",
        "1 → 2 → 4 →\n6 → 24",
        "$1 \\to 2 \\to 4 \\to \\mathbf{6} \\to 4!$",
        "1, 2, 0x4, binomial(4,2), factorial(4)",
        "1, 2, x1*x1, x1+x2, x2*x3",
        "1+1=2, 2*2=4, 4+2=6, 4*6=24",
        "1+1=2; 2^2=4; 4+2=6; 4×6=24=4!",
        "1\n2 = 1+1\n4 = 2*2\n6 = 4+2\n24 = 4*6",
        "1. 1+1=2\n2. 2*2=4\n3. 4+2=6\n4. 4*6=24",
        "\\begin{align*}\n1+1 &= 2 \\\\\n2 \\cdot 2 &= 4 \\\\\n2+4 &= 6 \\\\\n4*6 &= 24\n\\end{align*}",
        "x0 = 1\nx1 = x0 + x0\nx2 = x1 * x1\nx3 = x1 + x2\nx4 = x2 * x3",
        "x_1 = 1, x_2 = x_1 + x_1 = 2, x_{3} = x2^2, x4 := x2 + x3, x5 = x3 × x4 = 4!",
        "a = 1; b = a + a; c = b * b; d = b + c; e = c * d",
        "24: {1,1,+},{2,2,*},{2,3,+},{3,4,*}",
        "{{1,1,+},{2,2,*},\n{2,3,+},{3,4,*}} = 24",
        "[(1,1,'+'), (2,2,'*'), (2,3,'+'), (3,4,'*')]",
        "$n$ & f & Program & Lower bound\\\\\n4 & 4 &\n$\\{1,1,+\\},\\{2,2,*\\},$\n$\\{2,3,+\\},\\{3,4,*\\}$\n& Opt \\\\",
        "| target | steps | program |\n| --- | --: | --- |\n| 4! | 4 | `1, 2, 4, 6, 24` |",
        "target,program,note\n24,\"1,2,4,6,24\",\"a;b\nc, #3\"",
        "program,steps\n1 2 4 6 24,4.0",
        "{\n \"target\": 24,\n \"program\": [1, 2, 4, 6, 24]\n}",
        "[{\"program\": [\"1\", \"2\", \"4\", \"6\", \"24\"], \"length\": 4}]",
        "{\"target\":24,\"program\":\"1,2,4,6,24\",\"tau\":4,\"optimal\":true}",
    ];
    assert_all(&forms.map(|form| (form, "4 to 24")));
}

#[test]
fn several_programs_and_signs() {
    assert_all(&[
        ("3: 1,2,3; 2^2: 1,2,4", "2 to 3; 2 to 4"),
        ("1,2,3,\n1,2,4", "2 to 3; 2 to 4"),
        ("1\n2\n3\n1\n2\n4", "2 to 3; 2 to 4"),
        ("2 steps\n1,2,3\n3 steps\n1,2,4,8", "2 to 3; 3 to 8"),
        ("1+1=2\n1+2=3\n1+1=2\n2*2=4", "2 to 3; 2 to 4"),
        ("1 2 -1 -3", "3 to -3"),
        ("{1,2,-1} = -1", "2 to -1"),
        ("1,2,3,6,5,5\\#", "5 to 30"),
        ("tau(1) = 0\ntau(99) >= 5\ntau(2) = 1\n 2 = 1 + 1", "0 to 1; 1 to 2"),
        ("tau(-6) <= 4\n2 = 1 + 1\n3 = 1 + 2\n-2 = 1 - 3\n-6 = 3 * (-2)", "4 to -6"),
        ("6-7 & 6 & {1,1,+},{2,2,*},{3,3,*},{4,4,*},{5,5,*},{6,4,-} & Opt", "6 to 65520"),
    ]);
}

#[test]
fn no_wrong_step_and_no_false_claim_passes() {
    assert_all(&[
        ("1 + 1 = 2\n2 * 2 = 3", "wrong at 2"),
        ("1 + 1 = 2\n2 * 2 = 4\n3 * 2 = 6", "wrong at 3"),
        ("1,2,7,99 = 2", "wrong at 2"),
        ("1 2 4 16 256 65 537", "wrong at 5"),
        ("{1,1,+},{2,3,*}", "wrong at 2"),
        ("4!: 1,2,4,6", "false"),
        ("25 1 2 4 6 24", "false"),
        ("5 = 1,2,4", "false"),
        ("{1,1,+},{2,2,*} = 5", "false"),
        ("1,2,4 (3 steps)", "false"),
        ("1,2,4,8 has length a(8) = 2", "false"),
        ("4!, N = 5\n1,2,4,6,24", "false"),
        ("1,2,4, a multiple of 3", "false"),
        ("n & f & Program \\\\\n4 & 3 & 1,2,4 \\\\", "false"),
        ("program,steps\n1 2 4,3", "false"),
        ("{\"n\":8,\"chain\":[1,2,3,9]}", "false"),
        ("{\"program\":[1,2,4],\"upper\":1}", "false"),
        ("{\"program\":[1,2,4],\"target\":\"5\",\"value\":\"4\"}", "false"),
        ("9 & 8 & {1,1,+},{1,2,+},{2,3,*},{2,4,*},{4,5,*},{6,2,-},{6,7,*},{7,8,*} & Opt", "false"),
    ]);
}

#[test]
fn a_claim_on_tau_is_about_all_programs() {
    assert_all(&[
        ("tau(16) = 4\n1,2,4,8,16", "false"),
        ("tau(16) <= 4\n1,2,4,8,16", "4 to 16"),
        ("tau(16) = 3\n1,2,4,8,16", "false"),
        ("tau(4) >= 3\n1,2,4", "false"),
        ("tau(16) = 3", ""),
        ("tau(16) = 2", "false"),
        ("tau(16) >= 4", "false"),
        ("tau(25!) = 15", "false"),
        ("tau'(20!) >= 12", "false"),
        ("tau(74587) = 11", ""),
        ("tau(74586) >= 11", "false"),
        ("tau(27!) = 16", "open"),
        ("16 & 4 & 1,2,4,8,16 & Opt", "false"),
        ("16 & 4 & 1,2,4,8,16 & 3", "4 to 16"),
        ("target,lower,program\n16,4,\n16,3,", "false"),
        ("{\"target\":16,\"optimal\":true,\"chain\":[1,2,4,8,16]}", "false"),
        // The program reaches a multiple of 5!, but one of 4! takes a step less.
        ("4-5 & 5 & {1,1,+},{2,2,+},{3,3,*},{4,1,-},{4,5,*} & Opt", "false"),
    ]);
}

#[test]
fn all_else_is_refused_with_its_place() {
    assert_all(&[
        ("1,2,4,8,16 is optimal", "line 1, column 12"),
        ("These are optimal\n1,2,4,8,16", "line 1, column 1"),
        (
            "{\"target\":6,\"optimal_steps\":2,\"chain\":[1,2,3,6]}",
            "line 1, column 1: `optimal_steps`",
        ),
        ("The cost a(6) is 2, by 1, 2, 3, 6", "line 1, column 1"),
        ("Programs of 2013\n1,2,4", "line 1, column 1"),
        ("2 = 1 + 1\n3 = 1 + 2\n9 = (4-1)*(10-7)", "line 3, column 3: a step is one operation"),
        ("4 = (1+1)*(1+1)", "line 1, column 3"),
        ("1+1=2\n2+2=4\n2*2*2=8", "line 3, column 6: a step is one operation"),
        ("(0,0,+),(1,1,*)", "line 1, column 1: tuples count from 1"),
        ("{1,1,+},{2,2,/}", "line 1, column 8"),
        ("1,...,8,9", "line 1, column 3"),
        ("t0 = input\nt1 = t0 + t0", "line 1, column 1"),
        ("x0 = 1\nx1 = x0 + x2", "line 2, column 1: `x2` names no earlier step"),
        ("1,2,4\n  1,2,4,sixteen,256", "line 2, column 9"),
        ("$\\mathbf{1}, 2, 4, 1O$", "line 1, column 20"),
        ("1,2,4 99", "line 1, column 7"),
        ("1,2,4\n6,24", "line 2, column 1"),
        ("1,2,4\n2 steps", "line 2, column 1: no program follows"),
        ("(1,2,3) (1,2,4)", "line 1, column 9"),
        ("١,٢,٥\n1,2", "line 1, column 1"),
        ("1,2,4\u{fffd}", "line 1, column 6: it has a byte that is not UTF-8"),
        ("1,000", "line 1, column 3: a comma or a space may group"),
        ("1, 2, 3, 9, 81, 6,561", "line 1, column 19: a comma or a space may group"),
        ("1 2 4 16 256 65 536", "line 1, column 14: a comma or a space may group"),
        ("$1, 2, 3, 9, 81, 6{,}561$", "line 1, column 19"),
        ("1: 1,2,4", "line 1, column 1"),
        ("3: 1,2,4,16", "line 1, column 1: `3` is not the value"),
        ("1. 1,2\n3. 1,2,4", "line 2, column 1"),
        ("1,2,4 (2.5 steps)", "line 1, column 7"),
        ("target,program\n#N/A,1 2 5", "line 2"),
        ("target,program\n4,1,2,4", "line 2"),
        ("program,steps\n1 2 4,2.5", "line 2, column 1: `2.5` is no number of steps"),
        ("program,chain\n1 2 4,1 2 5", "line 2, column 1: it is not plain"),
        ("| a | b |\n| 4 | 1,2,4 |", "line 2, column 1: it is not plain"),
        ("program,note\n1 2,\"open\n1 2 5,", "line 2"),
        ("{\"program\":[1,2,5],\"program\":[1,2]}", "line 1"),
        ("{\"good\":[1,2],\"best\":[1,2,5]}", "line 1"),
        ("{\"3\":[1,2,4]}", "line 1"),
    ]);
}

#[test]
fn what_slpdb_writes_reads_back() {
    let mut rng = fastrand::Rng::with_seed(13);
    for case in 0..200 {
        let program = random_program(&mut rng, 1 + case % 14, (case % 99) as u8);
        let answer = crate::Answer {
            program: Some(program.clone()),
            ..crate::Answer::new(program.magnitude().clone().into(), false)
        };
        for text in [
            notation::list(&program, ","),
            notation::tuples(&program),
            notation::graphviz(&program),
            format!("{answer}\n{program}"),
            crate::latex_table(&[answer]),
        ] {
            let expected = format!("{} to {}", program.steps(), program.magnitude());
            assert_eq!(verdicts(&text), expected, "{text}");
        }
    }
}

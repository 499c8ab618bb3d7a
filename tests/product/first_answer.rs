//! What every command knows with no flag and no database, and how that gets into a paper.

use crate::support::{Sandbox, bounds, column, exact, methods};

#[test]
fn a_single_target_is_exact_within_11_steps_and_always_gets_the_same_answer() {
    let sandbox = Sandbox::new();
    // The least integers that need 10, 11 and 12 steps (OEIS A141414).
    for (target, tau) in [(10_267, 10), (74_587, 11), (1_015_453, 12)] {
        assert_eq!(column(&sandbox.json(&format!("tau {target}")), "lower"), [tau]);
    }
    for target in ["3141592653589", "60!", "61# --multiple"] {
        let answers =
            [1, 3].map(|threads| sandbox.ok(&format!("tau {target} --threads {threads}")));
        assert_eq!(answers[0], answers[1]);
    }
    assert_eq!(column(&sandbox.json("tau 1015453 --time 0"), "lower"), [10]);
    assert_eq!(sandbox.shell("ls -A").ok(), "");
}

#[test]
fn a_known_program_with_more_steps_is_known() {
    let sandbox = Sandbox::new();
    let answers = sandbox.json("tau 26!+1 2*25! (26!)^2 (26!+1)^2 --time 0");
    assert_eq!(column(&answers, "upper"), [16, 17, 16, 17]);
    sandbox.ok("build 8 --reach 9");
    assert_eq!(bounds(&sandbox.json("tau 10267 --time 0")), exact(&[10]));
}

#[test]
fn all_commands_agree() {
    let sandbox = Sandbox::with_level(3);
    assert_eq!(
        bounds(&sandbox.json("shorten 47! 25! --time 0")),
        bounds(&sandbox.json("tau 47! 25! --time 0"))
    );
    let checked = sandbox.feed("check", sandbox.ok("tau 25!")).ok();
    assert!(
        checked.contains("optimal: tau(25!) = 16") && checked.contains("exact-15"),
        "{checked}"
    );
    assert!(sandbox.ok("report -o -").contains("<td>25!</td><td>16</td><td>16</td>"));
}

#[test]
fn time_goes_to_each_target_that_can_use_it() {
    let sandbox = Sandbox::new();
    assert_eq!(column(&sandbox.json("tau 2^521-1 2^4423-1 --time 1s"), "lower")[1], 14);
    let checked = sandbox.json("tau 40 74587 --time 1h --double-check");
    assert_eq!(
        (bounds(&checked), methods(&checked)),
        (exact(&[5, 11]), vec!["tuned tails".into(); 2])
    );
    let open = sandbox.run("tau 27! --time 1s");
    assert!(open.err.contains("still open") && !open.err.contains("--time 1s"), "{open:?}");
}

#[test]
fn the_recorded_bounds_are_listed_in_every_format() {
    let sandbox = Sandbox::with_level(4);
    sandbox.ok("search 99 15! --steps 7");
    sandbox.ok("search 1009 --steps 5 --multiple --method tails");
    let listed = sandbox.json("bounds");
    assert_eq!(bounds(&listed), [(5, Some(5)), (8, None), (6, None)]);
    assert!(listed[1]["target"] == "15!" && methods(&listed) == ["tuned", "tuned", "tails"]);
    for format in ["text", "json", "csv", "list", "tuples", "latex", "latex-table", "dot"] {
        let written = sandbox.ok(&format!("bounds --format {format}"));
        assert!(written.contains("tails"), "{format}: {written}");
        assert!(
            sandbox.feed("check", written).ok().contains("valid, 5 steps, value 99"),
            "{format}"
        );
    }
    assert!(sandbox.ok("bounds --format bfile").contains("\n99 5\n"));
    assert!(sandbox.ok("report -o -").contains("<td>1009</td>"));
}

#[test]
fn families_and_files_keep_their_indices() {
    let sandbox = Sandbox::with_level(6);
    assert_eq!(sandbox.ok("tau 2^p-1 --over p=2,3,5..5 --format bfile"), "2 2\n3 4\n5 5\n");
    assert_eq!(sandbox.ok("tau lcm(1..k) --over k=3..4 --format oeis"), "3 3\n4 4\n");
    let expected = sandbox.ok("tau fibonacci(k) --over k=1..6 --format bfile");
    assert_eq!(expected, "1 0\n2 0\n3 1\n4 2\n5 3\n6 3\n");
    let terms = "# Fibonacci\n1 1\n2 1\n3 2\n4 3\n5 5\n6 8\n";
    assert_eq!(sandbox.feed("tau --file - --column 2 --format bfile", terms).ok(), expected);
    sandbox.feed("tau --file -", terms).fails(2, "--column 2");
    for format in ["json", "csv"] {
        let written = sandbox.ok(&format!("tau fibonacci(k) --over k=1..6 --format {format}"));
        assert_eq!(sandbox.feed("tau --file - --format bfile", written).ok(), expected);
    }
}

#[test]
fn a_file_for_the_oeis_has_consecutive_indices() {
    let sandbox = Sandbox::with_level(4);
    assert_eq!(sandbox.ok("list 4 --up-to 1.1e1 --format oeis"), "1 7\n2 10\n3 11\n");
    sandbox.run("tau 5 9 3 --format oeis").fails(2, "would not follow");
}

#[test]
fn long_values_fit_a_graph() {
    let sandbox = Sandbox::new();
    let graph = sandbox.ok("tau 2^57344 --format dot");
    assert!(graph.lines().all(|line| line.len() < 300));
    sandbox.feed("check --target 2^57344", graph).ok();
}

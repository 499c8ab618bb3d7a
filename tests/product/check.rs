use crate::support::{Sandbox, bounds, column, objects, project_file};

#[test]
fn every_notation_of_a_program_reads_alike() {
    let sandbox = Sandbox::with_level(7);
    for text in [
        "1,2,3,6,12,72,70,5040",
        "{1, 2, 3, 3!, 12, 72, 70, 7!}",
        "2 3 6 12 72 70 5040",
        "1;2;3;6;12;72;70;5040",
        "1\n2\n3\n6\n12\n72\n70\n5040\n",
        "7!: 1, 2, 3, 6,\n  12, 72, 70, 5040.",
        "[\"1\",\"2\",\"3\",\"6\",\"12\",\"72\",\"70\",\"5040\"]",
        "{1,1,+},{1,2,+},{2,3,×},{2,4,*},{4,5,*},{6,2,−},{6,7,*}",
        "7 & 7 & $\\{1, 1,+\\}, \\{1, 2,+\\},${\\ }$\\{2,3,\\times\\},\n\t\\{2,4,*\\},$ $\\{4, 5,*\\}\\{6, 2,-\\},\\{6, 7,*\\}$& Opt \\\\\n\\hline",
        "2 = 1 + 1\n3=1+2\n\n6 = 2 × 3\n12 = 2 * 6\n72 = 6 * 12\n70 = 72 - 2\n5040 = 70 * 72",
    ] {
        let checked = objects(&sandbox.feed("check --format json", text).ok());
        let facts = ["length", "value", "factorial", "primorial", "optimal"]
            .map(|key| checked[0][key].to_string())
            .join(" ");
        assert_eq!((checked.len(), &*facts), (1, "7 \"5040\" 7 7 true"), "{text}");
    }
}

#[test]
fn only_a_divisor_that_tells_something_is_named() {
    let sandbox = Sandbox::new();
    assert!(sandbox.feed("check", "1,2,3,6").ok().contains("a multiple of 3!"));
    assert!(!sandbox.feed("check", "1,2,3; 1,2,4").ok().contains("a multiple"));
}

#[test]
fn what_the_product_writes_it_reads() {
    let sandbox = Sandbox::with_level(7);
    let expected = sandbox.ok("tau 0..200 7! 2^64 --format list");
    for format in ["text", "json", "csv", "list", "tuples", "latex", "latex-table", "dot"] {
        let written = sandbox.ok(&format!("tau --stored 0..200 20! 7! 2^64 --format {format}"));
        assert_eq!(sandbox.feed("check --format list", written).ok(), expected, "{format}");
    }
    let found = sandbox.ok("search 6!..8! --steps 7 --all --out result --format list");
    let found = found.split_once('#').unwrap().0;
    assert_eq!(sandbox.ok("check result --format list"), found);
    let verdicts = sandbox.feed("check --format json", "1,2,-1; 1,2,4").ok();
    assert_eq!(sandbox.feed("check --format list", verdicts).ok(), "1,2,1\n1,2,4\n");
    let graph = sandbox.feed("check --format dot", "1,2,4,3").ok();
    assert!(graph.starts_with("digraph") && graph.matches("->").count() == 6, "{graph}");
}

#[test]
fn negatives_and_several_programs_on_a_line() {
    let sandbox = Sandbox::with_level(4);
    let checked =
        objects(&sandbox.feed("check --format json", "1,2,-1,-3,-6,36; 1, 2, 3; {1,2,4,-2}").ok());
    assert_eq!(column(&checked, "length"), [5, 2, 3]);
    assert!(
        checked[0]["optimal"] == false && checked[0]["upper"] == 4 && checked[2]["value"] == "-2"
    );
    sandbox.feed("check", "1,2,-3").fails(1, "step 2 fails");
}

#[test]
fn the_first_wrong_step_is_named() {
    let sandbox = Sandbox::new();
    sandbox.feed("check", "1,2,4,16,19,400").fails(1, "line 1: step 4 fails: `19` is no sum");
    sandbox.feed("check", "{1,1,+},{2,3,*}").fails(1, "step 2 fails: it uses x3");
    sandbox.feed("check", "2 = 1 + 1\n5 = 2 * 2").fails(1, "it gives `4`, not `5`");
    sandbox.feed("check", "2 = 1 + 1\n6 = 2 * 3").fails(1, "`3` has not been computed");
    sandbox.feed("check --target 5", "1,2,4").fails(1, "it gives 4, which is not 5");
    sandbox.feed("check --target 5 --multiple", "1,2,0").fails(1, "no nonzero multiple");
    sandbox.feed("check", "tau(5) = 2\n 2 = 1 + 1\n 4 = 2 + 2").fails(1, "not 5");
    sandbox.feed("check", "{1,1,+},{2,2,/}").fails(2, "column 8");
    sandbox.feed("check", "").fails(2, "no program");
    sandbox.feed("check", "# nothing\n\n").fails(2, "no program");
}

#[test]
fn absolute_difference_is_pointed_out() {
    // Figure 2 of the paper, n = 15..17.
    let tuples = "{1,1,+},{2,2,+},{3,3,*},{4,4,*},{5,5,*},{6,6,*},{5,7,-},{8,8,*},{8,9,-},{9,10,*}";
    let said = Sandbox::new().feed("check --target 17! --multiple", tuples).ok();
    assert!(said.contains("works only with subtraction read as absolute difference"), "{said}");
}

#[test]
fn a_recorded_program_is_an_upper_bound() {
    let sandbox = Sandbox::with_level(4);
    sandbox.feed("check --record", "1,2,3,6,12,72,70,5040").ok();
    assert_eq!(bounds(&sandbox.json("tau --stored 7!")), [(5, Some(7))]);
}

#[test]
fn every_program_in_the_manual_reads_back() {
    let (sandbox, page) =
        (Sandbox::new(), |name| std::fs::read_to_string(project_file(name)).unwrap());
    let tables = page("docs/tables.md");
    let rows = tables.lines().filter(|line| line.contains("| `1, 2")).count();
    let only_tables: Vec<&str> = tables.lines().filter(|line| line.starts_with('|')).collect();
    let checked = sandbox.feed("check --format list", only_tables.join("\n")).ok();
    assert!(rows > 100 && checked.lines().count() == rows);

    let notations = page("docs/programs.md");
    let examples = notations
        .lines()
        .skip_while(|line| *line != "## Notations")
        .take_while(|line| *line != "## Tables and JSON")
        .filter(|line| line.starts_with('|'))
        .filter_map(|row| row.split(" | ").nth(1));
    let examples: Vec<&str> =
        examples.flat_map(|cell| cell.split('`').skip(1).step_by(2)).collect();
    assert!(examples.len() > 15);
    for example in examples {
        sandbox.feed("check", example.replace('⏎', "\n")).ok();
    }
}

#[test]
fn what_is_not_checked_is_named() {
    let sandbox = Sandbox::with_level(4);
    let ran = sandbox.feed("check", "My programs\n1,2,-1");
    assert!(ran.err.contains("line 1: took `My programs` for a title") && ran.status == Some(0));
    for format in ["text", "json", "csv", "list", "tuples"] {
        let ran = sandbox.feed(&format!("check -q --format {format}"), "program,by\n1 2 4,me");
        assert!((ran.out + &ran.err).contains("not checked in its row: `by`"), "{format}");
    }
    let unclear = sandbox.feed("check", "1,2,4\n3: 1,2,4,16");
    unclear.fails(2, "line 2, column 1");
    sandbox.feed("check --column b", r#"{"a": [1, 2, 4], "b": [1, 2, 5]}"#).fails(1, "step 2");
    sandbox.write("seeds", "1,2,5,99\n1,2,4");
    sandbox.run("search 9 --steps 5 --seeds seeds").fails(2, "line 1: step 2 fails");
}

#[test]
fn an_open_claim_has_a_status_of_its_own() {
    let sandbox = Sandbox::new();
    let claimed = format!("tau(27!) = 16\n{}", sandbox.ok("tau 27! --time 0 --format list"));
    for (text, status) in [
        (claimed.clone(), 3),
        ("tau(27!) >= 16".into(), 3),
        (format!("{claimed}1,2,5"), 1),
        (format!("{claimed}1,2,five"), 2),
        (sandbox.ok("tau 27! 1015453 -9851"), 0),
    ] {
        let ran = sandbox.feed("check", &text);
        assert_eq!(ran.status, Some(status), "{text}: {ran:?}");
    }
    let ran = sandbox.feed("check --format json", claimed);
    let verdict = &objects(&ran.out)[0];
    assert!(verdict["valid"] == true && verdict["open_claims"][0].is_string(), "{verdict}");
}

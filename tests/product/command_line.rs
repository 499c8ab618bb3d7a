use std::fs;

use crate::support::{Ran, Sandbox, binary, project_file};

#[test]
fn bad_input_gets_one_line_and_changes_nothing() {
    let sandbox = Sandbox::with_level(3);
    fs::create_dir(sandbox.path("papers")).unwrap();
    sandbox.write("papers/draft.tex", "mine");
    let before = sandbox.files(".");
    for (arguments, cause) in [
        ("tau 5 12x", "target `12x`"),
        ("search -5 --steps 3", "negative"),
        ("tau 0 --multiple", "no nonzero multiple"),
        ("tau", "TARGET"),
        ("tau 5 --db absent", "slpdb build"),
        ("search 5 --steps 3 --db absent", "slpdb build"),
        ("load --db papers", "not a slpdb database"),
        ("tau 5 --db papers", "not a slpdb database"),
        ("tau --file absent", "cannot read absent"),
        ("build 3 --db papers", "not a slpdb database"),
        ("build 3 --db papers/draft.tex", "not a slpdb database"),
        ("build 3 --db new --threads 0", "--threads 1"),
        ("build 3 --db new --memory 1M", "--memory 64M"),
        ("build 3 --db new --memory lots", "256M"),
        ("build 13 --db new", "12 steps"),
        ("build 3 --reach 9 --db new", "slpdb build 8"),
        ("seeds 4 -o out", "slpdb build 4"),
        ("seeds 3 --shard 2/2", "count from 0"),
        ("seeds 3 --for 99 --steps 2 -o out", "--steps 3"),
        ("stats --format bfile", "text|json|csv"),
        ("search 0 --steps 3", "out of range"),
        ("search 2^4096+1 --steps 3", "out of range"),
        ("search 5 --steps 21", "slpdb shorten"),
        ("search 5 --steps 9 --level 4", "slpdb build 4"),
        ("search 5 --steps 3 --out absent/out", "folder that exists"),
        ("shorten 5 --time soon", "20s"),
        ("verify --repair --db papers", "not a slpdb database"),
        ("report -o out --db absent", "slpdb build"),
    ] {
        let ran = sandbox.run(arguments);
        ran.fails(2, cause);
        assert!(ran.err.lines().count() == 1 && ran.out.is_empty(), "{ran:?}");
    }
    assert!(sandbox.files(".") == before && !sandbox.path("new").exists());
}

#[test]
fn the_database_can_be_named_in_the_environment() {
    assert_eq!(
        Sandbox::new().shell("export SLPDB_DB=mine; slpdb build 2 -q; ls; slpdb tau 1").ok(),
        "mine\ntau(1) = 0\n"
    );
}

#[test]
fn every_command_has_an_example_a_man_page_and_a_completion() {
    let sandbox = Sandbox::new();
    let (help, completions) = (sandbox.ok("--help"), sandbox.ok("completions bash"));
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let commands: Vec<&str> = listed
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name))
        .collect();
    assert_eq!(commands.len(), 16);
    let manual = fs::read_to_string(project_file("docs/commands.md")).unwrap();
    for command in commands {
        assert!(sandbox.ok(&format!("{command} --help")).contains("Example:"), "{command}");
        assert!(
            sandbox.ok(&format!("man {command}")).contains(".TH") && completions.contains(command)
        );
        assert!(manual.contains(&format!("`slpdb {command}")), "{command} is not in the manual");
    }
}

#[test]
fn the_report_stands_alone_and_keeps_names_as_text() {
    let sandbox = Sandbox::new();
    let run = |arguments: &[&str]| {
        Ran::of(
            sandbox
                .command(binary())
                .args(arguments)
                .args(["--db", "<script>&.db"])
                .spawn()
                .unwrap(),
        )
        .ok()
    };
    run(&["build", "5"]);
    run(&["search", "7!", "--steps", "7"]);
    let page = run(&["report", "-o", "-"]);
    assert!(
        page.contains("&lt;script&gt;&amp;.db")
            && !["<script", "src=", "href="].iter().any(|outside| page.contains(outside))
    );
    assert_eq!(page.matches("<svg").count(), 6);
    assert!(
        page.contains("<td>7!</td><td>7</td><td>7</td><td>exact</td>")
            && page.contains("<td>5</td><td>663</td><td>102</td>")
    );
}

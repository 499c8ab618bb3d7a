//! The sessions of the README and the manual run, and print what they show.

use std::fs;

use crate::support::{Sandbox, project_file};

/// A line `...` stands for the rest of the output.
fn run_sessions(page: &str) {
    let (sandbox, text) = (Sandbox::new(), fs::read_to_string(project_file(page)).unwrap());
    let examples: Vec<&str> = text
        .split("```console\n")
        .skip(1)
        .flat_map(|block| block.split("```").next().unwrap().split("$ ").skip(1))
        .collect();
    assert!(!examples.is_empty());
    for (command, shown) in examples.iter().map(|example| example.split_once('\n').unwrap()) {
        let printed = sandbox.shell(command).ok();
        let is_shown = match shown.strip_suffix("...\n") {
            Some(start) => printed.starts_with(start),
            None => printed == shown,
        };
        assert!(is_shown, "{command} printed\n{printed}");
    }
}

#[test]
fn the_readme() {
    run_sessions("README.md");
}

#[test]
fn the_guide() {
    run_sessions("docs/guide.md");
}

#[test]
fn the_page_on_clusters() {
    run_sessions("docs/clusters.md");
}

#[test]
fn the_page_for_referees() {
    run_sessions("docs/verifying.md");
}

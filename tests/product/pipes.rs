//! Pipes, and signals that another process sends. `tests/terminal.py` has those of a terminal.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;

use crate::support::{Ran, Sandbox, signal};

#[test]
fn a_closed_pipe_ends_a_listing_quietly() {
    let sandbox = Sandbox::with_level(7);
    for command in [
        "seeds 7",
        "seeds 7 --format binary",
        "seeds 7 --format json",
        "tau 1..1e9 --format csv",
        "list 7",
    ] {
        let ran =
            sandbox.shell(&format!("set -o pipefail; slpdb {command} | head -c 1 > /dev/null"));
        assert_eq!((ran.status, &*ran.err), (Some(0), ""), "{command}");
    }
}

#[test]
fn a_closed_pipe_never_hides_a_bad_verdict() {
    let sandbox = Sandbox::with_level(4);
    let unread = |arguments: &str| {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = sandbox.command(crate::support::binary());
        Ran::of(command.args(arguments.split(' ')).stdout(writer).spawn().unwrap()).status
    };
    let good = "1,2,4\n".repeat(3000);
    sandbox.write("first", format!("1,2,5\n{good}"));
    sandbox.write("last", format!("{good}1,2,5\n"));
    sandbox.write("good", good);
    sandbox.ok("search 9! --steps 6 --shard 0/2 --out half.json");
    assert_eq!(["check first", "check last", "merge half.json"].map(unread), [Some(1); 3]);
    assert_eq!(unread("check good"), Some(0));
    let endless = sandbox.shell("yes 1,2,4 | slpdb check | head -1; exit ${PIPESTATUS[1]}");
    assert_eq!(endless.status, Some(141));
    sandbox.write("slp.db/bounds", "spoilt");
    assert_eq!(unread("verify"), Some(1));
}

#[test]
fn a_line_is_answered_before_the_input_ends() {
    let sandbox = Sandbox::with_level(4);
    for (command, lines) in [
        ("tau --file - --format bfile", [("15", "15 4"), ("6", "6 3")]),
        ("check --format list", [("1,2,4", "1,2,4"), ("1 2 3 9", "1,2,3,9")]),
    ] {
        let mut child = sandbox.spawn(command);
        let mut input = child.stdin.take().unwrap();
        let mut output = BufReader::new(child.stdout.take().unwrap()).lines();
        for (question, answer) in lines {
            writeln!(input, "{question}").unwrap();
            assert_eq!(output.next().unwrap().unwrap(), answer);
        }
        drop(input);
        Ran::of(child).ok();
    }
}

#[test]
fn each_signal_that_asks_for_an_end_saves_the_search() {
    for name in ["HUP", "USR1", "XCPU"] {
        let sandbox = Sandbox::new();
        let child = sandbox.spawn("search 25! --steps 15 --out result");
        sandbox.wait_for("result.checkpoint");
        signal(&child, name);
        Ran::of(child).dies_of(name, "resumes");
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let ran = Sandbox::new().shell(
        "trap '' HUP; mkfifo in; slpdb tau --file in --format bfile > out & exec 3> in
         kill -HUP $!; sleep 0.1; echo 15 >&3; exec 3>&-; wait $!; cat out",
    );
    assert_eq!(ran.ok(), "15 4\n");
}

#[test]
fn files_and_streams_behave_as_in_other_tools() {
    let sandbox = Sandbox::with_level(4);
    assert_eq!(sandbox.feed("tau --file - --format bfile", "50\\\n40\n").ok(), "5040 7\n");
    assert_eq!(sandbox.ok("tau 5#..7# 11# --format oeis"), "3 5\n4 6\n5 7\n");
    sandbox.run("tau 2#..7# 12 --format oeis").fails(2, "12");
    let written = sandbox.ok("search 15 --steps 4 --out -");
    assert!(!sandbox.path("-").exists());
    assert_eq!(sandbox.feed("merge /dev/stdin --format bfile", written).ok(), "15 4\n");
    sandbox.shell("touch own; chmod 600 own; slpdb seeds 3 -o own").ok();
    assert_eq!(sandbox.path("own").metadata().unwrap().permissions().mode() & 0o777, 0o600);
}

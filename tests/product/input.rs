//! Files as people save them, and input past the limits.

use std::fs;

use crate::support::{Sandbox, project_file};

/// The same text, saved in other ways.
fn variants(text: &str) -> Vec<Vec<u8>> {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{text}");
    let retyped = [
        marked.clone(),
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.replace('\n', " \t\n\n\u{a0} "),
        text.replace('\n', "  # a note\n"),
        text.replace('-', "−").replace('*', "×").replace("××", "**"),
        format!("My numbers, December\n\n{}", text.trim_end()),
    ];
    let encoded = [utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes)];
    retyped
        .map(String::into_bytes)
        .into_iter()
        .chain(encoded)
        .chain([b"#  caf\xe9\n", b"Le caf\xe9\n"].map(|line| [line, text.as_bytes()].concat()))
        .collect()
}

#[test]
fn samples_read_the_same_however_they_were_saved() {
    let sandbox = Sandbox::with_level(5);
    for (sample, command, lines) in [
        ("targets.txt", "tau --format json --file", 9),
        ("targets.csv", "tau --format json --file", 3),
        ("programs.txt", "check --format list", 4),
        ("seeds.txt", "search 1..99 --steps 6 --format json --db none --seeds", 99),
    ] {
        let text = fs::read_to_string(project_file("tests/samples").join(sample)).unwrap();
        sandbox.write("file", &text);
        let expected = sandbox.ok(&format!("{command} file"));
        assert_eq!(expected.lines().count(), lines, "{sample}");
        for variant in variants(&text) {
            sandbox.write("file", &variant);
            assert_eq!(
                sandbox.ok(&format!("{command} file")),
                expected,
                "{:?}",
                String::from_utf8_lossy(&variant)
            );
        }
    }
}

#[test]
fn a_byte_that_is_not_utf_8_is_refused_with_its_line() {
    let sandbox = Sandbox::with_level(3);
    for (command, text) in [
        ("tau --file -", &b"7\n3\xd74\n"[..]),
        ("tau --file -", b"target,name\n7,Jos\xe9\n"),
        ("check", b"1+1=2\n2\xd72=4\n"),
        ("check", b"program,name\n1 2,Jos\xe9\n"),
        ("check", b"\n1\0,\x002\0"),
    ] {
        let ran = sandbox.feed(command, text);
        ran.fails(2, "line 2");
        ran.fails(2, "as UTF-8");
    }
}

#[test]
fn own_output_serves_as_targets() {
    let sandbox = Sandbox::with_level(5);
    let expected = sandbox.ok("tau 1..3 -2+8 4! 5# 20!");
    for format in ["text", "json", "csv"] {
        assert_eq!(
            sandbox
                .feed(
                    "tau --file -",
                    sandbox.ok(&format!("tau 1..3 -2+8 4! 5# 20! --format {format}"))
                )
                .ok(),
            expected
        );
    }
    assert_eq!(
        sandbox.feed("tau --file - --column 1", sandbox.ok("tau 1..9 --format bfile")).ok(),
        sandbox.ok("tau 1..9")
    );
}

#[test]
fn what_is_ambiguous_is_refused_with_its_line() {
    let sandbox = Sandbox::with_level(3);
    for (text, cause) in [
        ("7\n1,000\n", "line 2: `1,000` could be one number"),
        ("target\n1,000\n", "line 2: `1,000` could be one number"),
        ("7\n\"1,000\"\n", "line 2: target `1,000`: a comma"),
        ("7\n1 000\n", "line 2: `1 000` could be one number"),
        ("n\n6.2E+09\n", "line 2: target `6.2E+09`"),
        ("n,size\n5,120\n", "--column"),
        ("l00\n7\n", "line 1"),
        ("7\nseven\n", "line 2"),
        ("words\n", "no target follows"),
        ("", "no target"),
    ] {
        let ran = sandbox.feed("tau --file -", text);
        ran.fails(2, cause);
        assert_eq!(ran.out, "");
    }
    assert_eq!(
        sandbox.feed("tau --file - --column size", "n;size\n3;6\n").ok(),
        sandbox.ok("tau 6")
    );
}

#[test]
fn input_past_a_limit_is_refused_under_caps_on_memory_and_time() {
    let sandbox = Sandbox::with_level(3);
    sandbox.write("deep", "(".repeat(1 << 20));
    sandbox.write(
        "squarings",
        (2..60).fold("{1,1,+}".to_owned(), |text, at| format!("{text},{{{at},{at},*}}")),
    );
    sandbox.write("long", "1,2".to_owned() + &",2".repeat(20_000));
    for command in [
        "slpdb tau 9^9^9^9",
        "slpdb tau 1000000000!",
        "slpdb tau 1000000000#",
        "slpdb tau 1!..1000000000!",
        "slpdb tau --file deep",
        "yes 1 | tr -d '\\n' | slpdb tau --file -",
        "slpdb check squarings",
        "slpdb check long",
        "slpdb search 5 --steps 9 --seeds squarings",
    ] {
        sandbox.shell(&format!("ulimit -t 10 -d 300000; {command}")).fails(2, "limit");
    }
    sandbox
        .shell("ulimit -t 10 -d 300000; slpdb search 1..1e30 --steps 5")
        .fails(2, "100000 targets");
    let streamed = sandbox
        .shell("ulimit -d 100000; slpdb tau --stored 1..1e30 --format csv | sed -n '2000001{p;q}'")
        .ok();
    assert_eq!(streamed, "2000000,2000000,false,4,,\n");
}

#[test]
fn a_table_of_targets_is_read_whole() {
    let sandbox = Sandbox::with_level(7);
    let expected = sandbox.ok("tau 5040 12 --format bfile");
    for (text, column) in [
        ("target,note\n5040,\"a;b\"\n12,c;d\n", ""),
        ("note,target\n\"two\n\nlines, # 7\",5040\nplain,12 # a, b\n", ""),
        ("note;target\n\"he said \"\"a;b\"\"\";5040\n3,5;12\n", ""),
        ("factorial(7)\nbinomial(12,1)\n", ""),
        ("name,size\nfirst,5040\nsecond,12\n", "--column size"),
        ("first 5040\nsecond 12\n", "--column 2"),
        ("[\n {\n  \"target\": \"7!\"\n },\n {\"target\": 12}\n]\n", ""),
    ] {
        assert_eq!(
            sandbox.feed(&format!("tau --format bfile --file - {column}"), text).ok(),
            expected,
            "{text}"
        );
    }
    for (text, cause) in [
        ("first 5040\nsecond 12\n", "--column"),
        (&"name 12\nother 7\n".repeat(9), "--column"),
        ("target,note\n5040,\"open\n12,x\n", "line 2: a quotation mark"),
        ("target,note\n#N/A,x\n12,y\n", "line 2"),
        ("#VALUE!\n12\n", "line 1"),
        ("primorial(31)\n7\n", "ambiguous"),
    ] {
        sandbox.feed("tau --file -", text).fails(2, cause);
    }
}

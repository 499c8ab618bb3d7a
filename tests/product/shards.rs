use crate::support::{Sandbox, bounds, column};

fn search_shards(sandbox: &Sandbox, question: &str, name: &str, count: usize) -> String {
    let file = |index| {
        let file = format!("{name}{index}.json");
        let answers =
            sandbox.json(&format!("search {question} --shard {index}/{count} --out {file}"));
        assert!(column(&answers, "lower").iter().all(|&lower| lower == 0));
        file
    };
    (0..count).map(file).collect::<Vec<_>>().join(" ")
}

#[test]
fn merged_shards_give_the_answer_of_one_search() {
    for question in [
        "7! 11!..14! 19# --steps 10",
        "10!..16! --steps 9 --multiple",
        "10! 8! --steps 9 --all",
        "15! --steps 11 --level 7",
    ] {
        let sandbox = Sandbox::with_level(7);
        let before = sandbox.files("slp.db");
        let files = search_shards(&sandbox, question, "shard", 5);
        assert!(sandbox.files("slp.db") == before, "a shard only reads");
        let merged = sandbox.json(&format!("merge {files}"));
        let (targets, options) = question.split_once(" --steps").unwrap();
        let recorded = sandbox.json(&format!(
            "tau --stored {targets} {}",
            if options.contains("multiple") { "--multiple" } else { "" }
        ));
        let single = sandbox.json(&format!("search {question}"));
        assert_eq!(
            (bounds(&merged), &merged[0]["sets"]),
            (bounds(&single), &single[0]["sets"]),
            "{question}"
        );
        assert_eq!(bounds(&recorded).last(), bounds(&single).last());
    }
}

#[test]
fn exported_parts_merge_too() {
    let sandbox = Sandbox::with_level(6);
    let mut files = Vec::new();
    for (part, shards) in [1, 3, 2].into_iter().enumerate() {
        sandbox.ok(&format!("seeds 6 --shard {part}/3 -o {part}.seeds"));
        files.push(search_shards(
            &sandbox,
            &format!("11! 12! --steps 9 --seeds {part}.seeds --db none"),
            &format!("{part}-"),
            shards,
        ));
    }
    sandbox
        .run(&format!("merge {} {}", files[0], files[2]))
        .fails(1, "missing: the seed files of shards 1/3");
    let merged = sandbox.json(&format!("merge {}", files.join(" ")));
    assert_eq!(
        (bounds(&merged), merged[0]["sets"].as_str()),
        (vec![(9, Some(9)), (10, None)], Some("10609"))
    );
}

#[test]
fn a_merge_names_what_is_wrong_and_records_nothing() {
    let sandbox = Sandbox::with_level(6);
    search_shards(&sandbox, "12! --steps 9", "a", 3);
    search_shards(&sandbox, "12! --steps 8", "steps", 3);
    search_shards(&sandbox, "13! --steps 9", "target", 3);
    search_shards(&sandbox, "12! --steps 9 --multiple", "multiple", 3);
    search_shards(&sandbox, "12! --steps 9 --level 6", "level", 3);
    search_shards(&sandbox, "12! --steps 9", "count", 4);
    let text = std::fs::read_to_string(sandbox.path("a2.json")).unwrap();
    sandbox.write("edited.json", text.replace("2/3", "1/3"));
    sandbox.write("cut.json", &text[..text.len() / 2]);
    sandbox.write("newer.json", text.replace("\"version\":4", "\"version\":7"));
    for (third, cause) in [
        ("", "missing: shard 2/3"),
        ("a2.json a1.json", "shard 1/3 is repeated"),
        ("steps2.json", "steps2.json is foreign"),
        ("target2.json", "target2.json is foreign"),
        ("multiple2.json", "multiple2.json is foreign"),
        ("level2.json", "level2.json is foreign"),
        ("count2.json", "count2.json is foreign"),
        ("edited.json", "edited.json is damaged"),
        ("cut.json", "cut.json is damaged"),
        ("newer.json", "format version 7"),
        ("absent.json", "absent.json"),
    ] {
        let ran = sandbox.run(&format!("merge a0.json a1.json {third}"));
        ran.fails(1, cause);
        assert_eq!(ran.out, "");
    }
    assert_eq!(column(&sandbox.json("tau --stored 12!"), "lower"), [7]);
    sandbox.write("windows.json", format!("\u{feff}{}", text.replace(",\"", ",\r\n\"")));
    assert_eq!(bounds(&sandbox.json("merge a0.json windows.json a1.json")), [(10, None)]);
}

#[test]
fn shards_of_picked_seeds_merge_to_no_lower_bound() {
    let sandbox = Sandbox::with_level(4);
    sandbox.ok("seeds 4 -o seeds.txt");
    let files = search_shards(&sandbox, "7! 12! --steps 8 --seeds seeds.txt", "picked", 2);
    assert_eq!(bounds(&sandbox.json(&format!("merge {files}"))), [(0, Some(7)), (0, None)]);
}

#[test]
fn a_result_file_is_reused_and_never_overwritten() {
    let sandbox = Sandbox::with_level(4);
    let first = sandbox.ok("search 7! --steps 8 --out result.json");
    let again = sandbox.run("search 7! --steps 8 --out result.json");
    assert!(again.err.contains("already") && again.ok() == first);
    sandbox.write("notes.txt", "mine");
    let before = sandbox.files(".");
    sandbox.run("search 8! --steps 8 --out result.json").fails(2, "other targets");
    sandbox.run("search 8! --steps 8 --out notes.txt").fails(2, "no result file");
    assert!(sandbox.files(".") == before);
}

#[test]
fn a_merge_writes_one_file_that_stands_for_all() {
    let sandbox = Sandbox::new();
    for shard in 0..2 {
        sandbox.ok(&format!("search 7! 12! --steps 9 --shard {shard}/2 --out {shard}.json"));
    }
    sandbox.run("merge 0.json --out whole.json").fails(1, "missing");
    assert!(!sandbox.path("whole.json").exists());
    let merged = sandbox.json("merge 0.json 1.json --out whole.json");
    assert!(merged[0]["complete"] == true && sandbox.json("merge whole.json") == merged);
    sandbox.ok("search 5 --steps 3 --out other.json");
    sandbox.run("merge 0.json 1.json --out other.json").fails(2, "other targets");
}

#[test]
fn the_parts_of_a_level_that_is_too_deep_share_the_pass() {
    let sandbox = Sandbox::with_level(7);
    let question = "search 8! 11! 12! --steps 9 --db none";
    for (part, shards) in [1, 2, 3].into_iter().enumerate() {
        sandbox.ok(&format!("seeds 7 --shard {part}/3 -o {part}.seeds"));
        for shard in 0..shards {
            sandbox.ok(&format!(
                "{question} --seeds {part}.seeds --shard {shard}/{shards} --out {part}-{shard}.json"
            ));
        }
    }
    let merged = sandbox.json("merge 0-0.json 1-0.json 1-1.json 2-0.json 2-1.json 2-2.json");
    assert_eq!(column(&merged, "lower"), [8, 9, 10]);
    assert_eq!(merged[0]["sets"], "10609");
}

#[test]
fn shards_that_do_not_add_up_to_their_level_prove_nothing() {
    for (question, sets) in [("20! --steps 10", 225_219), ("20! --steps 10 --multiple", 6_057_298)]
    {
        let sandbox = Sandbox::new();
        for shard in 0..2 {
            sandbox
                .ok(&format!("search {question} --level 0 --shard {shard}/2 --out {shard}.json"));
        }
        assert_eq!(sandbox.json("merge 0.json 1.json")[0]["sets"], sets.to_string());
        let own = sandbox.result("1.json")["sets"].as_u64().unwrap();
        sandbox.forge("1.json", &format!("\"sets\":{own}"), &format!("\"sets\":{}", own - 1));
        let complaint = format!("accounts for {} sets, but level", sets - 1);
        sandbox.run("merge 0.json 1.json").fails(1, &complaint);
    }
}

#[test]
fn the_job_and_not_the_file_says_whether_sets_are_counted() {
    let sandbox = Sandbox::with_level(4);
    sandbox.ok("search 12! --steps 9 --out result.json");
    sandbox.forge("result.json", "\"steps\":9", "\"steps\":11");
    sandbox.forge("result.json", "\"counted\":true,", "");
    sandbox.run("merge result.json").fails(1, "accounts for 10609 sets, but level 8 has");
    assert_eq!(column(&sandbox.json("tau --stored 12!"), "lower"), [10]);
}

#[test]
fn a_merge_replaces_its_own_output_and_no_shard() {
    let sandbox = Sandbox::new();
    search_shards(&sandbox, "12! --steps 9", "", 2);
    let before = sandbox.files(".");
    sandbox.run("merge 0.json 1.json --out ./0.json").fails(2, "one of the shards");
    assert!(sandbox.files(".") == before);
    let [first, second] =
        [(); 2].map(|()| sandbox.shell("slpdb merge *.json --out result.json").ok());
    assert!(first == second && first.starts_with("tau(12!) >= 10"));
}

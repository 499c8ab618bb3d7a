//! Flipped bytes, and cut and missing files.

use std::fs;

use crate::support::{Sandbox, tier};

const QUERIES: [&str; 4] = [
    "tau 1..120 7! 11! 2^32 --stored",
    "tau 5! 11! --multiple --stored",
    "seeds 6",
    "search 8! --steps 9 --level 6",
];

#[test]
fn damage_to_a_database_is_named_or_harmless_and_repair_mends_it() {
    let sandbox = Sandbox::with_level(6);
    sandbox.ok("search 7! 8! 11! --steps 8");
    let (answers, digests) = (QUERIES.map(|query| sandbox.ok(query)), sandbox.digests("slp.db"));
    let (files, mut rng, mut noticed) = (sandbox.files("slp.db"), fastrand::Rng::with_seed(9), 0);
    let (tables, others): (Vec<_>, Vec<_>) =
        files.iter().partition(|file| file.0.ends_with(".sst"));
    let chosen = others.into_iter().chain(tables.into_iter().step_by(tier(3, 1)));
    for (name, content) in chosen.filter(|(_, content)| !content.is_empty()) {
        let flip =
            |at: usize| Some([&content[..at], &[content[at] ^ 0x10], &content[at + 1..]].concat());
        let flips: Vec<_> = (0..tier(1, 12))
            .map(|_| flip(rng.usize(..content.len())))
            .chain([flip(16.min(content.len() - 1))])
            .collect();
        for damaged in
            [None, Some(content[..rng.usize(..content.len())].to_vec())].into_iter().chain(flips)
        {
            fs::remove_dir_all(sandbox.path("slp.db")).unwrap();
            fs::create_dir_all(sandbox.path("slp.db/tables")).unwrap();
            files
                .iter()
                .filter(|file| file.0 != name)
                .for_each(|(name, content)| sandbox.write(name, content));
            damaged.iter().for_each(|damaged| sandbox.write(name, damaged));
            let verified = sandbox.run("verify");
            for (query, answer) in QUERIES.iter().zip(&answers) {
                let ran = sandbox.run(query);
                if ran.status == Some(0) {
                    assert_eq!(ran.out, *answer, "{query} after damage to {name}");
                } else {
                    ran.fails(
                        1,
                        if name.contains("MANIFEST") || name.contains("CURRENT") {
                            "slp.db/tables"
                        } else {
                            name
                        },
                    );
                    assert!(answer.starts_with(&ran.out) && verified.status == Some(1), "{name}");
                }
            }
            noticed += usize::from(verified.status == Some(1));
            if !verified.err.contains("newer than") {
                sandbox.ok("verify --repair");
                sandbox.ok("build 6");
                sandbox.ok("verify");
                assert_eq!(sandbox.digests("slp.db"), digests, "{name}");
                assert!(
                    name.ends_with("bounds") || sandbox.ok(QUERIES[0]) == answers[0],
                    "{name}: search results stay"
                );
            }
        }
    }
    assert!(noticed > tier(15, 40), "{noticed}");
}

#[test]
fn repair_drops_only_the_damaged_table() {
    let sandbox = Sandbox::with_level(7);
    let (largest, _) = sandbox
        .files("slp.db")
        .into_iter()
        .filter(|file| file.0.ends_with(".sst"))
        .max_by_key(|file| file.1.len())
        .unwrap();
    fs::remove_file(sandbox.path(&largest)).unwrap();
    assert_eq!(sandbox.json("verify --repair")[0]["sound_tables"], 13);
    assert_eq!(sandbox.json("verify")[0]["sound_tables"], 13);
}

#[test]
fn any_damage_to_a_seed_or_result_file_is_named() {
    let sandbox = Sandbox::with_level(4);
    sandbox.ok("seeds 4 -o seeds");
    sandbox.ok("search 7! 9! --steps 7 --out result");
    for (name, command) in [
        ("seeds", "search 9! --steps 7 --db none --seeds damaged"),
        ("result", "merge damaged --db none"),
    ] {
        let content = fs::read(sandbox.path(name)).unwrap();
        let content = content.strip_suffix(b"\n").filter(|_| name == "result").unwrap_or(&content);
        for at in (0..content.len()).step_by(tier(3, 1)) {
            for damaged in [
                content[..at].to_vec(),
                [&content[..at], &[content[at] ^ 1], &content[at + 1..]].concat(),
            ] {
                sandbox.write("damaged", damaged);
                let ran = sandbox.run(command);
                assert!(
                    matches!(ran.status, Some(1 | 2))
                        && ran.err.contains("damaged")
                        && ran.out.is_empty(),
                    "{name} at {at}: {ran:?}"
                );
            }
        }
    }
}

#[test]
fn a_seed_file_must_hold_what_its_header_claims() {
    let sandbox = Sandbox::with_level(4);
    sandbox.ok("seeds 4 -o whole");
    sandbox.ok("seeds 4 --limit 10 -o few");
    let [whole, few] = ["whole", "few"].map(|name| fs::read(sandbox.path(name)).unwrap());
    // The whole level's header over ten seeds, with a checksum that fits. A limit adds one byte to a header.
    let header = whole.len() - 8 * 7 - 16;
    let mut forged = [&whole[..header], &few[header + 1..few.len() - 8]].concat();
    forged.extend(xxhash_rust::xxh3::xxh3_64(&forged).to_le_bytes());
    sandbox.write("forged", forged);
    sandbox.run("search 9! --steps 7 --seeds forged").fails(1, "that its header claims");
}

#[test]
fn damaged_scratch_is_made_again() {
    let sandbox = Sandbox::with_level(8);
    let mut child = sandbox.spawn("build 9 --threads 1 --reach 8");
    sandbox.wait_for("slp.db/scratch/level-9/progress");
    child.kill().unwrap();
    child.wait().unwrap();
    for name in sandbox.files("slp.db/scratch").keys().filter(|name| name.ends_with(".sst")) {
        sandbox.write(name, "spoilt");
    }
    assert!(sandbox.run("build 9 --reach 8").err.contains("afresh"));
    sandbox.ok("verify");
    assert_eq!(sandbox.json("stats")[8]["programs"], 199_290_037);
}

#[test]
fn damage_to_a_deep_level_is_named_when_it_is_read() {
    let sandbox = Sandbox::with_level(8);
    let before = sandbox.files("slp.db/tables");
    sandbox.ok("build 9 --reach 8");
    let mut files = sandbox.files("slp.db/tables").into_keys();
    let lost = files.rfind(|name| name.ends_with(".sst") && !before.contains_key(name)).unwrap();
    fs::remove_file(sandbox.path(&lost)).unwrap();
    sandbox.ok("tau 7!");
    sandbox.run("seeds 9 --limit 1").fails(1, &lost);
    assert_eq!(sandbox.json("verify --repair")[0]["sound_tables"], 16);
}

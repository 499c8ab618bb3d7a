use crate::naive::Number;
use crate::support::{Sandbox, program_of};

#[test]
fn shards_are_disjoint_and_balanced() {
    let sandbox = Sandbox::with_level(6);
    let all = sandbox.ok("seeds 6");
    for count in [2, 7, 100] {
        for index in [0, 1, count - 1] {
            let expected: Vec<&str> = all.lines().skip(index).step_by(count).collect();
            assert_eq!(
                sandbox.ok(&format!("seeds 6 --shard {index}/{count}")).lines().collect::<Vec<_>>(),
                expected
            );
        }
    }
    assert_eq!(
        sandbox.ok("seeds 6 --limit 50").lines().collect::<Vec<_>>(),
        all.lines().take(50).collect::<Vec<_>>()
    );
    assert_eq!(
        sandbox.ok("seeds 2 --format json"),
        "{\"program\":[\"1\",\"2\",\"3\"]}\n{\"program\":[\"1\",\"2\",\"4\"]}\n"
    );
}

#[test]
fn the_filter_keeps_just_the_seeds_that_squarings_take_far_enough() {
    let sandbox = Sandbox::with_level(5);
    let all: Vec<_> = sandbox.json("seeds 5").iter().map(program_of).collect();
    for target in [81u32.pow(4), 81u32.pow(4) + 1] {
        let expected: Vec<_> = all
            .iter()
            .filter(|seed| seed.iter().max().unwrap().pow(4) >= Number::from(target))
            .cloned()
            .collect();
        assert_eq!(
            sandbox
                .json(&format!("seeds 5 --for {target} --steps 7"))
                .iter()
                .map(program_of)
                .collect::<Vec<_>>(),
            expected
        );
    }
}

#[test]
fn a_binary_file_holds_the_same_seeds_as_the_text() {
    let sandbox = Sandbox::with_level(6);
    sandbox.ok("seeds 6 --shard 3/40 --limit 20 -o part.seeds");
    sandbox.ok("seeds 6 --shard 3/40 --limit 20 -o part.txt");
    sandbox.ok("seeds 6 --shard 3/40 --limit 20 -o part.csv");
    let found = |file| {
        sandbox
            .ok(&format!("search 1..3000 --steps 7 --all --seeds {file} --format json --db none"))
    };
    assert!(found("part.seeds").contains("\"upper\":7"));
    assert!(found("part.seeds") == found("part.txt") && found("part.csv") == found("part.txt"));
}

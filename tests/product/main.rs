//! Tests of the library and the binary from outside. They are one crate, so that RocksDB is linked once.

mod audit;
mod bounded;
mod check;
mod command_line;
mod damage;
mod data;
mod double_check;
mod input;
mod interruptions;
mod levels;
mod manual;
mod naive;
mod negative;
mod parts;
mod pipes;
mod questions;
mod search;
mod seeds;
mod shards;
mod sharing;
mod shorten;
mod stored_formats;
mod support;
mod tau;

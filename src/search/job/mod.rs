//! What runs a search as a job: its files, the joining of its shards, and the prediction of its time.

pub mod advice;
pub mod checkpoint;
pub mod estimate;
pub mod merge;
pub mod result;

//! The orderly method: each set is made once, from its one canonical parent, and in key order.

use super::source::Source;
use super::{put_cousins, write_level};
use crate::error::Result;
use crate::program::Siblings;
use crate::program::siblings::{begin_cousins, push_fresh};
use crate::runtime::Runtime;
use crate::simd::Kernel;
use crate::store::staging::Staging;
use crate::store::{Content, Table};
use crate::walk::Walker;

pub(super) fn stage(source: &Source, staging: &mut Staging, runtime: &Runtime) -> Result<()> {
    let (database, level) = (source.database, source.level + 1);
    write_level(source, staging, runtime, |batch, put| {
        let (mut walker, mut record) = (Walker::default(), Vec::new());
        let mut content = Content::default();
        for parents in batch.sibling_groups() {
            runtime.check_cancelled()?;
            if !extend(&mut walker, runtime.kernel(), &parents, &mut record) {
                return Err(
                    database.damaged(Table::Level(level - 1), "holds a key that is not canonical")
                );
            }
            content += put_cousins(level, parents.parent.codes(), &record, put)?;
        }
        Ok(content)
    })
}

/// Writes the record of the children of `parents`. Returns false if the walker does not find just
/// these parents under their grandparent.
#[must_use]
pub fn extend(
    walker: &mut Walker,
    kernel: Kernel,
    parents: &Siblings,
    record: &mut Vec<u8>,
) -> bool {
    if !walker.seek(parents.parent.codes()) {
        return false;
    }
    let level = parents.parent.steps() + 2;
    begin_cousins(parents, record);
    walker.for_each_fresh(
        kernel,
        #[inline(always)]
        |fresh| push_fresh(level, fresh, record),
    );
    walker.children().map(|entry| walker.code(entry)).eq(parents.children.map(u16::from))
}

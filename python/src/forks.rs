//! Forked children. They have none of the parent's threads, and may have the locks that those held.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

use pyo3::prelude::*;

use crate::convert::SlpdbError;

static CALLS_UNDER_WAY: AtomicUsize = AtomicUsize::new(0);
static HAS_WORKED: AtomicBool = AtomicBool::new(false);
static WAS_FORKED_IN_A_CALL: AtomicBool = AtomicBool::new(false);

pub fn needs_spawn(cause: &str) -> PyErr {
    SlpdbError::new_err(format!(
        "{cause}; start the process by `spawn`, as with multiprocessing.get_context(\"spawn\")"
    ))
}

/// Held while a thread works in the library.
pub struct Call(());

impl Call {
    pub fn begin() -> PyResult<Call> {
        if WAS_FORKED_IN_A_CALL.load(SeqCst) {
            return Err(needs_spawn("this process was forked while another thread was in slpdb"));
        }
        HAS_WORKED.store(true, SeqCst);
        CALLS_UNDER_WAY.fetch_add(1, SeqCst);
        Ok(Call(()))
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        CALLS_UNDER_WAY.fetch_sub(1, SeqCst);
    }
}

/// At exit RocksDB would join the threads that stayed with the parent, and abort.
#[cfg(target_env = "gnu")]
fn exit_before_rocksdb_does() {
    use std::ffi::{c_int, c_void};
    unsafe extern "C" {
        fn on_exit(function: extern "C" fn(c_int, *mut c_void), argument: *mut c_void) -> c_int;
        fn fflush(stream: *mut c_void) -> c_int;
        safe fn _exit(status: c_int) -> !;
    }
    extern "C" fn leave(status: c_int, _: *mut c_void) {
        // SAFETY: a null stream stands for all that are open.
        unsafe { fflush(std::ptr::null_mut()) };
        _exit(status)
    }
    // SAFETY: Python never unloads an extension, so the function is there at exit. It does not read
    // its argument.
    unsafe { on_exit(leave, std::ptr::null_mut()) };
}

#[pyfunction]
pub fn after_fork() {
    WAS_FORKED_IN_A_CALL.fetch_or(CALLS_UNDER_WAY.load(SeqCst) > 0, SeqCst);
    #[cfg(target_env = "gnu")]
    if HAS_WORKED.load(SeqCst) {
        exit_before_rocksdb_does();
    }
}

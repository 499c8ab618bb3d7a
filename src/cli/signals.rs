//! Stopping in good order on a signal.

use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ};
use signal_hook::iterator::SignalsInfo;
use signal_hook::iterator::exfiltrator::WithOrigin;

use crate::runtime::Runtime;

pub const INTERRUPTED: u8 = 130;
/// A terminal, a user or a scheduler sends these to ask for an end.
const STOPPING: [c_int; 6] = [SIGINT, SIGTERM, SIGHUP, SIGUSR1, SIGUSR2, SIGXCPU];
/// After a signal, the time to save and stop in good order. Any work survives a harder stop too.
const GRACE: Duration = Duration::from_millis(1500);

static IS_CTRL_C: AtomicBool = AtomicBool::new(false);

/// As under `nohup`, or in the background of a script.
#[allow(unsafe_code)]
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`. With a null pointer for the new action, the call
    // only writes the present one into it.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

/// Cancels the runtime on a signal. If the process outlasts its grace, it says `last_words` and ends.
pub fn watch(runtime: Runtime, last_words: String) -> std::io::Result<()> {
    // With this caught, a file size limit fails the write instead of killing the process.
    signal_hook::flag::register(SIGXFSZ, Arc::new(AtomicBool::new(false)))?;
    let mut signals =
        SignalsInfo::<WithOrigin>::new(STOPPING.into_iter().filter(|&it| !is_ignored(it)))?;
    std::thread::Builder::new().spawn(move || {
        if let Some(origin) = signals.forever().next() {
            IS_CTRL_C.store(origin.signal == SIGINT && origin.process.is_none(), Ordering::SeqCst);
            runtime.cancel();
            std::thread::sleep(GRACE);
            super::output::say(last_words);
            die_if_ctrl_c();
            signal_hook::low_level::exit(INTERRUPTED.into());
        }
    })?;
    Ok(())
}

/// A shell stops its loop only if the command has died of the terminal's signal.
pub fn die_if_ctrl_c() {
    if IS_CTRL_C.load(Ordering::SeqCst) {
        let _ = signal_hook::low_level::emulate_default_handler(SIGINT);
    }
}

//! Stopping in good order on a signal.

use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering};
use std::time::Duration;

use rustix::process::{Resource, Rlimit, setrlimit};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ};
use signal_hook::iterator::Signals;

use crate::runtime::Runtime;

/// A terminal, a user or a scheduler sends these to ask for an end.
const STOPPING: [c_int; 6] = [SIGINT, SIGTERM, SIGHUP, SIGUSR1, SIGUSR2, SIGXCPU];
/// After a signal, the time to save and stop in good order. Any work survives a harder stop too.
const GRACE: Duration = Duration::from_millis(1500);

static RECEIVED: AtomicI32 = AtomicI32::new(0);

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
    let mut signals = Signals::new(STOPPING.into_iter().filter(|&it| !is_ignored(it)))?;
    std::thread::Builder::new().spawn(move || {
        if let Some(signal) = signals.forever().next() {
            RECEIVED.store(signal, Ordering::SeqCst);
            runtime.cancel();
            // Standard error may be blocked too, so this thread must not wait for it.
            let _ = std::thread::Builder::new().spawn(move || {
                std::thread::sleep(GRACE);
                super::output::say(last_words);
            });
            std::thread::sleep(GRACE + GRACE / 10);
            die_if_signalled();
        }
    })?;
    Ok(())
}

/// A shell stops its loop, and a scheduler names the cause, only if the command has died of the signal.
pub fn die_if_signalled() {
    let signal = RECEIVED.load(Ordering::SeqCst);
    if signal != 0 {
        // SIGXCPU would leave a core file.
        let _ = setrlimit(Resource::Core, Rlimit { current: Some(0), maximum: Some(0) });
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }
}

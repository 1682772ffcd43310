//! Ends the ports before a signal ends quartet.

use std::sync::Once;

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

/// A port has a process group of its own, so the terminal's Ctrl-C does not reach it.
pub(crate) fn end_ports_on_interrupt() {
    static WATCHING: Once = Once::new();
    WATCHING.call_once(|| {
        let (ready, is_ready) = std::sync::mpsc::channel();
        // The signals are taken over by the thread that serves them, or not at all.
        let watcher = std::thread::Builder::new().spawn(move || {
            let Ok(mut signals) = Signals::new([SIGINT, SIGTERM, SIGHUP]) else { return };
            let _ = ready.send(());
            for signal in signals.forever() {
                quartet_ports::end_all(|| _ = emulate_default_handler(signal));
            }
        });
        if watcher.is_ok() {
            let _ = is_ready.recv();
        }
    });
}

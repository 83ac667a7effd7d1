//! Lending the terminal to another process group, as a shell does for its jobs.

use std::fs::File;

use nix::sys::signal::{SigSet, SigmaskHow, Signal};
use nix::sys::termios::{SetArg, Termios, tcgetattr, tcsetattr};
use nix::unistd::{Pid, getpgrp, tcgetpgrp, tcsetpgrp};

/// The terminal is the other group's until this is dropped.
#[derive(Debug)]
pub(super) struct Loan {
    terminal: File,
    /// A prompt that is killed would otherwise leave the echo off. They are kept in the system's own
    /// form, which can be shared between threads.
    modes: nix::libc::termios,
}

impl Loan {
    /// It is `None` unless the terminal is ours to lend.
    pub(super) fn to(group: Pid) -> Option<Self> {
        let terminal = File::options()
            .read(true)
            .write(true)
            .open("/dev/tty")
            .ok()?;
        if tcgetpgrp(&terminal).ok()? != getpgrp() {
            return None;
        }
        let modes = tcgetattr(&terminal).ok()?.into();
        tcsetpgrp(&terminal, group).ok()?;
        Some(Self { terminal, modes })
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        // We are in the background now, where taking the terminal would stop us but for this.
        let Ok(mask) = SigSet::from(Signal::SIGTTOU).thread_swap_mask(SigmaskHow::SIG_BLOCK) else {
            return;
        };
        // A failure means that the terminal is gone.
        let _ = tcsetpgrp(&self.terminal, getpgrp());
        let _ = tcsetattr(&self.terminal, SetArg::TCSANOW, &Termios::from(self.modes));
        let _ = mask.thread_set_mask();
    }
}

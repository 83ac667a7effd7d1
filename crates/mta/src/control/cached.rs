//! A value that is made on first use, and is kept only if no control cut its making short.

use std::sync::{Arc, Mutex, OnceLock, TryLockError};
use std::thread;
use std::time::Duration;

use super::Control;
use crate::error::Error;

/// How often a thread that waits for another to make the value checks its own control.
const POLL: Duration = Duration::from_millis(1);

/// Use this in place of a `OnceLock` for anything that takes long to make.
#[derive(Clone, Debug)]
pub struct Cached<T> {
    value: OnceLock<T>,
    /// Held while the value is made, so that many threads do not each make a copy.
    making: Arc<Mutex<()>>,
}

impl<T> Default for Cached<T> {
    fn default() -> Self {
        Self {
            value: OnceLock::new(),
            making: Arc::default(),
        }
    }
}

impl<T> Cached<T> {
    /// The value, which is made now if it has not been.
    ///
    /// # Errors
    /// [`Error::Cancelled`] if a control expired first. The next call then starts again.
    pub fn get_or_make(&self, make: impl FnOnce() -> T) -> Result<&T, Error> {
        if let Some(value) = self.value.get() {
            return Ok(value);
        }
        let _guard = loop {
            match self.making.try_lock() {
                Err(TryLockError::WouldBlock) => Control::check()?,
                guard => break guard,
            }
            thread::sleep(POLL);
        };
        if let Some(value) = self.value.get() {
            return Ok(value);
        }
        let value = make();
        if Control::was_due() {
            return Err(Error::Cancelled);
        }
        Ok(self.value.get_or_init(|| value))
    }
}

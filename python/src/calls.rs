//! How a call fails, and how it waits.

use std::fmt::Display;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

pub const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// As much as the command's main thread has.
pub const STACK_BYTES: usize = 8 << 20;

pub fn bad_input(cause: impl Display) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

/// Waits, without the GIL, for work that cannot be told to stop. Ctrl-C ends the wait, and the work
/// runs out on its own thread.
pub fn interruptible<T: Send + 'static>(
    py: Python,
    work: impl FnOnce() -> T + Send + 'static,
) -> PyResult<T> {
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().stack_size(STACK_BYTES).spawn(move || sender.send(work()).is_ok())?;
    py.detach(move || wait(&receiver, |py| py.check_signals()))
}

/// Waits for the result of another thread, and calls `look` now and then, until that raises.
pub fn wait<T>(receiver: &Receiver<T>, look: impl Fn(Python) -> PyResult<()>) -> PyResult<T> {
    loop {
        match receiver.recv_timeout(SIGNAL_INTERVAL) {
            Ok(result) => return Ok(result),
            Err(RecvTimeoutError::Timeout) => Python::attach(&look)?,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("grl panicked, which is a bug"));
            }
        }
    }
}

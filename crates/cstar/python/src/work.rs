//! Running the library's work with the interpreter's lock released.
//!
//! Python handles signals only on its main thread, and a scorer may rely on its own thread's state, as under
//! `torch.no_grad()`. So a job runs on other threads, while the caller's waits for it, checks for signals, shows the
//! progress and calls the scorer. Each job has a pool of its own, since a global one would hang after a fork.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use cstar::Control;
use cstar::mta::control::parallel;
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

use crate::errors::{Failure, Result};
use crate::oracle::Question;

/// How often a thread that waits looks up.
pub const TICK: Duration = Duration::from_millis(50);
/// After Ctrl-C, a job has this long to hand in its result so far. Then it is left to end by itself.
const GRACE: Duration = Duration::from_millis(600);
/// Work that takes longer than this is worth the cost of starting threads.
const BRIEF: Duration = Duration::from_millis(20);
/// That of a program's main thread.
const STACK_BYTES: usize = 8 << 20;

/// The latest line of progress, if it has not been shown.
#[derive(Clone, Default)]
pub struct Status(Arc<Mutex<Option<String>>>);

impl Status {
    pub fn set(&self, line: String) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(line);
    }

    pub fn show(&self, progress: Option<&Bound<'_, PyAny>>) -> PyResult<()> {
        let line = self.0.lock().unwrap_or_else(PoisonError::into_inner).take();
        match progress.zip(line) {
            Some((progress, line)) => progress.call1((line,)).map(drop),
            None => Ok(()),
        }
    }
}

/// A job's link to the caller's thread.
#[derive(Clone)]
pub struct Link {
    pub control: Control,
    pub status: Status,
    pub questions: Sender<Question>,
}

/// The caller's side of a job.
pub struct Caller<'py> {
    pub py: Python<'py>,
    pub threads: Option<usize>,
    /// It takes a line of text.
    pub progress: Option<Bound<'py, PyAny>>,
    /// A `cstar._scoring.Scorer`.
    pub scorer: Option<Bound<'py, PyAny>>,
}

/// What a job gave, and the exception that ended it. One that was stopped may have both.
pub type Ending<T> = (Option<T>, Option<PyErr>);

fn without_panic<T>(job: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(job)).unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str);
        Err(Failure::internal(
            message
                .or(panic.downcast_ref::<&str>().copied())
                .unwrap_or("a panic"),
        ))
    })
}

impl<'py> Caller<'py> {
    pub fn new(py: Python<'py>, progress: Option<Bound<'py, PyAny>>) -> Self {
        Self {
            py,
            threads: None,
            progress,
            scorer: None,
        }
    }

    /// Runs a job that is of no use unless it ends.
    pub fn run<T: Send + 'static>(
        self,
        job: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let ending = self.run_stoppable(|link| {
            let status = link.status.clone();
            let control = link.control.clone().on_progress(move |progress| {
                let total = progress
                    .total
                    .map_or_else(String::new, |total| format!(" of {total}"));
                status.set(format!("{}{total} {}", progress.done, progress.unit));
            });
            control.run(job)?
        });
        match ending {
            (_, Some(error)) => Err(error.into()),
            (result, None) => result.ok_or_else(|| Failure::internal("a job gave nothing")),
        }
    }

    /// The same for a job that `may_be_brief`. It is first tried on this thread.
    pub fn run_briefly<T: Send + 'static>(
        self,
        may_be_brief: bool,
        job: impl Fn() -> Result<T> + Send + Sync + 'static,
    ) -> Result<T> {
        let here = || {
            Control::new()
                .timeout(BRIEF)
                .run(|| parallel::run(false, || without_panic(&job)))
        };
        match may_be_brief.then(|| self.py.detach(here)) {
            Some(Ok(result)) => result,
            _ => self.run(job),
        }
    }

    /// Runs a job that stops when its link's control is cancelled, with its result so far.
    pub fn run_stoppable<T: Send + 'static>(
        self,
        job: impl FnOnce(&Link) -> Result<T> + Send + 'static,
    ) -> Ending<T> {
        let (control, status) = (Control::new(), Status::default());
        let (questions, mut asked) = mpsc::channel();
        let (finish, mut finished) = mpsc::channel();
        let link = Link {
            control: control.clone(),
            status: status.clone(),
            questions,
        };
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.unwrap_or(0))
            .stack_size(STACK_BYTES);
        match pool.build() {
            // Nobody may be waiting for the result any more.
            Ok(pool) => pool.spawn(move || drop(finish.send(without_panic(|| job(&link))))),
            Err(error) => {
                return (
                    None,
                    Some(Failure::limit(format!("no threads could be started: {error}")).0),
                );
            }
        }
        let served = self.serve(&mut asked, &control, &status);
        control.cancel();
        drop(asked);
        let mut stop = served.err();
        let stopped = Instant::now();
        loop {
            let is_in_a_hurry = stop
                .as_ref()
                .is_some_and(|stop| !stop.is_instance_of::<PyException>(self.py));
            match receive(self.py, &mut finished) {
                Ok(Ok(result)) => return (Some(result), stop),
                Ok(Err(failure)) => return (None, stop.or(Some(failure.0))),
                Err(RecvTimeoutError::Disconnected) => return (None, stop),
                Err(_) if is_in_a_hurry && stopped.elapsed() > GRACE => return (None, stop),
                Err(_) => stop = self.py.check_signals().err().or(stop),
            }
        }
    }

    /// Answers a job's questions until it drops its link.
    fn serve(
        &self,
        asked: &mut Receiver<Question>,
        control: &Control,
        status: &Status,
    ) -> PyResult<()> {
        let mut shown = Instant::now();
        loop {
            match (receive(self.py, asked), &self.scorer) {
                (Err(RecvTimeoutError::Disconnected), _) => return Ok(()),
                (Ok(question), Some(scorer)) => {
                    question.put_to(scorer, control, status, self.progress.as_ref())?
                }
                _ => {}
            }
            self.py.check_signals()?;
            if shown.elapsed() >= TICK {
                status.show(self.progress.as_ref())?;
                shown = Instant::now();
            }
        }
    }
}

fn receive<T: Send>(
    py: Python<'_>,
    receiver: &mut Receiver<T>,
) -> std::result::Result<T, RecvTimeoutError> {
    py.detach(move || receiver.recv_timeout(TICK))
}

/// Runs a job that has no progress to show.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    job: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    Caller::new(py, None).run(job)
}

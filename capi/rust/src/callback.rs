//! Carries a closure's error or panic around the library's frames.

use std::any::Any;
use std::cell::Cell;
use std::panic::{catch_unwind, resume_unwind, AssertUnwindSafe};

use crate::error::{Error, Result, Source};
use crate::sys;

/// Why a closure ends a solve early. `?` turns any error into one.
#[derive(Debug)]
#[non_exhaustive]
pub enum Interrupt {
    /// End the solve with [`Outcome::Stopped`](crate::Outcome::Stopped) and the best iterate.
    Stop,
    /// Online: the batch reaches past the last sample.
    EndOfStream,
    /// End the solve with an [`Error`] that has this as its source.
    Fail(Box<dyn std::error::Error + Send + Sync>),
}

impl<E: Into<Source>> From<E> for Interrupt {
    fn from(error: E) -> Self {
        Self::Fail(error.into())
    }
}

/// What a closure may return: a plain `T`, or `Result<T, Interrupt>`.
pub trait Reply<T> {
    /// The reply in its general form.
    fn into_result(self) -> Result<T, Interrupt>;
}

impl Reply<()> for () {
    fn into_result(self) -> Result<(), Interrupt> {
        Ok(())
    }
}

impl Reply<f64> for f64 {
    fn into_result(self) -> Result<f64, Interrupt> {
        Ok(self)
    }
}

impl<T> Reply<T> for Result<T, Interrupt> {
    fn into_result(self) -> Self {
        self
    }
}

enum Failure {
    Error(Source),
    Panic(Box<dyn Any + Send>),
}

thread_local! {
    /// The first failure in the innermost call. It belongs to the thread and not to the closure,
    /// which concurrent solves may share.
    static FAILURE: Cell<Option<Failure>> = const { Cell::new(None) };
}

/// The body of every callback: runs the closure, and gives the status for the library.
pub(crate) fn respond<R: Reply<()>>(closure: impl FnOnce() -> R) -> i32 {
    let failure = match catch_unwind(AssertUnwindSafe(|| closure().into_result())) {
        Ok(Ok(())) => return sys::PXC_CONTINUE,
        Ok(Err(Interrupt::Stop)) => return sys::PXC_STOP,
        Ok(Err(Interrupt::EndOfStream)) => return sys::PXC_END_OF_STREAM,
        Ok(Err(Interrupt::Fail(source))) => Failure::Error(source),
        Err(payload) => Failure::Panic(payload),
    };
    FAILURE.set(FAILURE.take().or(Some(failure)));
    -1
}

/// Makes a call into the library, and then resumes a closure's panic or reports the error.
pub(crate) fn call(function: impl FnOnce() -> sys::pxc_error) -> Result<()> {
    let outer = FAILURE.take();
    let code = function();
    match FAILURE.replace(outer) {
        Some(Failure::Panic(payload)) => resume_unwind(payload),
        Some(Failure::Error(source)) => Err(Error::last(sys::PXC_ERROR_CALLBACK, Some(source))),
        None if code == sys::PXC_OK => Ok(()),
        None => Err(Error::last(code, None)),
    }
}

use std::ffi::CStr;
use std::fmt;

use crate::sys;

pub(crate) type Source = Box<dyn std::error::Error + Send + Sync>;

/// The result of a call into the library.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, broadly. A limit or a stop is no error, but an [`Outcome`](crate::Outcome).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Bad input, or a combination that is not supported.
    Argument,
    /// Memory or a thread could not be had.
    Memory,
    /// A closure failed, or gave no finite output where one was needed.
    Callback,
    /// The derivative check found a wrong derivative.
    Derivative,
    /// A fault in the library.
    Internal,
    /// A kind from a library that is newer than this crate.
    #[doc(hidden)]
    Unknown,
}

/// A failure, which displays as the library's message.
#[derive(Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    source: Option<Source>,
}

impl Error {
    /// What went wrong, broadly.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The error that a closure returned, if that was the cause.
    pub fn into_source(self) -> Option<Box<dyn std::error::Error + Send + Sync>> {
        self.source
    }

    pub(crate) fn new(kind: ErrorKind, message: String) -> Self {
        Self { kind, message, source: None }
    }

    /// This thread's last failure.
    pub(crate) fn last(code: sys::pxc_error, source: Option<Source>) -> Self {
        let kind = match code {
            sys::PXC_ERROR_ARGUMENT => ErrorKind::Argument,
            sys::PXC_ERROR_MEMORY => ErrorKind::Memory,
            sys::PXC_ERROR_CALLBACK => ErrorKind::Callback,
            sys::PXC_ERROR_DERIVATIVE => ErrorKind::Derivative,
            sys::PXC_ERROR_INTERNAL => ErrorKind::Internal,
            _ => ErrorKind::Unknown,
        };
        // SAFETY: the message is never null, and is copied before the next call.
        let message =
            unsafe { CStr::from_ptr(sys::pxc_last_error()) }.to_string_lossy().into_owned();
        Self { kind, message, source }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.source.as_deref()?)
    }
}

pub(crate) fn bad_argument(message: String) -> Error {
    Error::new(ErrorKind::Argument, message)
}

/// For an array whose length the library takes on trust.
pub(crate) fn require_length<T>(name: &str, array: &[T], length: usize, why: &str) -> Result<()> {
    match array.len() {
        given if given == length => Ok(()),
        given => {
            Err(bad_argument(format!("{name} has {given} entries, but needs {length}: {why}")))
        }
    }
}

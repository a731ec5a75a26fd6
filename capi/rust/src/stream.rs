use std::ptr;

use crate::callback::call;
use crate::ffi::{int, zeros, Handle};
use crate::problem::{self, Objective, Sealed};
use crate::{penalty, sys, Glm, Penalty, Result, Solver};

/// The mean loss on all the rows that [`Solver::add_rows`] has given it, in bounded memory.
///
/// [`Solver::solve`] gives its model at any time.
#[derive(Debug)]
pub struct Stream {
    handle: Handle<sys::pxc_problem>,
}

// SAFETY: it borrows nothing and holds no closure.
unsafe impl Send for Stream {}
// SAFETY: threads may share a const handle.
unsafe impl Sync for Stream {}

impl Stream {
    /// A stream with no rows yet.
    pub fn new() -> Result<Self> {
        Self::create(0, ptr::null())
    }

    /// A copy of the stream that gave these bytes, in this release or an earlier one.
    pub fn from_bytes(state: &[u8]) -> Result<Self> {
        Self::create(state.len(), state.as_ptr())
    }

    /// All that the stream needs in order to go on.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let (stream, mut size) = (self.handle.get(), 0);
        // SAFETY: with no capacity, only the size is written.
        call(|| unsafe { sys::pxc_problem_save_stream(stream, 0, ptr::null_mut(), &mut size) })?;
        let mut state: Vec<u8> = zeros(size as usize, 1)?;
        // SAFETY: there is room for `size` bytes.
        call(|| unsafe {
            sys::pxc_problem_save_stream(stream, size, state.as_mut_ptr().cast(), &mut size)
        })?;
        Ok(state)
    }

    /// The length of x, which grows with the chunks' columns and classes.
    pub fn dimension(&self) -> usize {
        problem::dimension(self.handle.get())
    }

    fn create(size: usize, state: *const u8) -> Result<Self> {
        // SAFETY: this creates a problem, and both callers pass `size` bytes.
        let handle = unsafe {
            Handle::new(sys::pxc_problem_destroy, |out| {
                sys::pxc_problem_create_stream(int(size), state.cast(), out)
            })
        }?;
        Ok(Self { handle })
    }
}

impl Objective for &Stream {}
impl Sealed for &Stream {
    fn handle(&self) -> *const sys::pxc_problem {
        self.handle.get()
    }
}

impl Solver<'_> {
    /// Gives the stream a chunk, which need not be kept, and returns how many rows it took: all,
    /// unless the solver was stopped. `penalty` should be the one for [`solve`](Self::solve).
    pub fn add_rows(
        &mut self,
        stream: &mut Stream,
        chunk: &Glm<'_>,
        penalty: Option<&Penalty>,
    ) -> Result<usize> {
        let (solver, rows) = (self.handle.get_mut(), stream.handle.get_mut());
        // SAFETY: the solver and the stream are borrowed mutably, and the rest for the call.
        call(|| unsafe {
            sys::pxc_problem_add_rows(solver, rows, chunk.handle.get(), penalty::handle(penalty))
        })?;
        Ok(self.get::<i64>("samples_drawn")? as usize)
    }
}

use std::ffi::{c_char, c_void};
use std::ptr;

use crate::callback::{call, respond, Reply};
use crate::ffi::{c_string, input, int, text, zeros, Handle, User};
use crate::{
    penalty, sys, Objective, Outcome, Penalty, Progress, Readable, Report, Result, Setting,
};

/// Options, and the results of the last solve. `'a` is what its closures borrow.
///
/// ```
/// let mut solver = proxcubic::Solver::new()?;
/// solver.set("tolerance", 1e-9)?.set("max_iterations", 50)?.set("subsolver", "direct")?;
/// assert_eq!(solver.get::<i64>("max_iterations")?, 50);
/// # Ok::<(), proxcubic::Error>(())
/// ```
#[derive(Debug)]
pub struct Solver<'a> {
    pub(crate) handle: Handle<sys::pxc_solver>,
    progress: Option<User<'a>>,
    log: Option<User<'a>>,
    interrupt: Option<User<'a>>,
}

// SAFETY: the handle is tied to no thread, and the closures are `Send`.
unsafe impl Send for Solver<'_> {}
// SAFETY: `&self` gives only a const handle, through which no closure runs.
unsafe impl Sync for Solver<'_> {}

impl<'a> Solver<'a> {
    /// A solver with the default options.
    pub fn new() -> Result<Self> {
        // SAFETY: this creates a solver.
        let handle =
            unsafe { Handle::new(sys::pxc_solver_destroy, |out| sys::pxc_solver_create(out)) }?;
        Ok(Self { handle, progress: None, log: None, interrupt: None })
    }

    /// Sets one of the [`options`](crate::options).
    pub fn set(&mut self, name: &str, value: impl Setting) -> Result<&mut Self> {
        // SAFETY: the solver is borrowed mutably.
        unsafe { value.write(self.handle.get_mut(), &c_string(name)?) }?;
        Ok(self)
    }

    /// Reads one of the [`results`](crate::results) or [`options`](crate::options).
    pub fn get<T: Readable>(&self, name: &str) -> Result<T> {
        // SAFETY: the solver is borrowed.
        unsafe { T::read(self.handle.get(), name) }
    }

    /// Calls `progress` after each iteration.
    pub fn set_progress<F, R>(&mut self, progress: F) -> Result<&mut Self>
    where
        F: FnMut(&Progress<'_>) -> R + Send + 'a,
        R: Reply<()>,
    {
        let (solver, user) = (self.handle.get_mut(), User::new(progress));
        // SAFETY: the solver keeps `user`, an F, until the library has another.
        call(|| unsafe {
            sys::pxc_solver_set_progress(solver, Some(on_progress::<F, R>), user.get())
        })?;
        self.progress = Some(user);
        Ok(self)
    }

    /// Gives `log` a table line by line: a heading, a line an iteration, and the outcome.
    pub fn set_log<F, R>(&mut self, log: F) -> Result<&mut Self>
    where
        F: FnMut(&str) -> R + Send + 'a,
        R: Reply<()>,
    {
        let (solver, user) = (self.handle.get_mut(), User::new(log));
        // SAFETY: the solver keeps `user`, an F, until the library has another.
        call(|| unsafe { sys::pxc_solver_set_log(solver, Some(on_log::<F, R>), user.get()) })?;
        self.log = Some(user);
        Ok(self)
    }

    /// Calls `interrupt` many times within each iteration, so that it can stop a solve at once.
    pub fn set_interrupt<F, R>(&mut self, interrupt: F) -> Result<&mut Self>
    where
        F: FnMut() -> R + Send + 'a,
        R: Reply<()>,
    {
        let (solver, user) = (self.handle.get_mut(), User::new(interrupt));
        // SAFETY: the solver keeps `user`, an F, until the library has another.
        call(|| unsafe {
            sys::pxc_solver_set_interrupt(solver, Some(on_interrupt::<F, R>), user.get())
        })?;
        self.interrupt = Some(user);
        Ok(self)
    }

    /// Drops the progress closure, if there is one.
    pub fn clear_progress(&mut self) -> Result<&mut Self> {
        // SAFETY: the solver is borrowed mutably.
        call(|| unsafe {
            sys::pxc_solver_set_progress(self.handle.get_mut(), None, ptr::null_mut())
        })?;
        self.progress = None;
        Ok(self)
    }

    /// Drops the log closure, if there is one.
    pub fn clear_log(&mut self) -> Result<&mut Self> {
        // SAFETY: the solver is borrowed mutably.
        call(|| unsafe { sys::pxc_solver_set_log(self.handle.get_mut(), None, ptr::null_mut()) })?;
        self.log = None;
        Ok(self)
    }

    /// Drops the interrupt closure, if there is one.
    pub fn clear_interrupt(&mut self) -> Result<&mut Self> {
        // SAFETY: the solver is borrowed mutably.
        call(|| unsafe {
            sys::pxc_solver_set_interrupt(self.handle.get_mut(), None, ptr::null_mut())
        })?;
        self.interrupt = None;
        Ok(self)
    }

    /// Minimises f + h. x holds the start and receives the best iterate, even if a closure fails.
    pub fn solve(
        &mut self,
        problem: impl Objective,
        penalty: Option<&Penalty>,
        x: &mut [f64],
    ) -> Result<Report> {
        let (solver, penalty) = (self.handle.get_mut(), penalty::handle(penalty));
        // SAFETY: each handle is borrowed as its closures need, and the library checks x's length.
        call(|| unsafe {
            sys::pxc_solve(solver, problem.handle(), penalty, int(x.len()), x.as_mut_ptr())
        })?;
        Report::of(self)
    }

    /// The outcome of the last solve; after a path, the first that did not converge, if any.
    pub fn outcome(&self) -> Outcome {
        // SAFETY: the solver is borrowed.
        Outcome::from_code(unsafe { sys::pxc_solver_outcome(self.handle.get()) })
    }

    /// The last solve's multipliers: one for each row of each matrix in the penalty.
    pub fn multipliers(&self) -> Result<Vec<f64>> {
        let (solver, mut count) = (self.handle.get(), 0);
        // SAFETY: with no capacity, only the count is written.
        call(|| unsafe {
            sys::pxc_solver_get_multipliers(solver, 0, ptr::null_mut(), &mut count)
        })?;
        let mut values = zeros(count as usize, 1)?;
        // SAFETY: there is room for `count` values.
        call(|| unsafe {
            sys::pxc_solver_get_multipliers(solver, count, values.as_mut_ptr(), &mut count)
        })?;
        Ok(values)
    }

    /// What a numeric result was after each iteration of the last solve.
    pub fn trace(&self, name: &str) -> Result<Vec<f64>> {
        let (name, count) = (c_string(name)?, self.get::<i64>("iterations")?);
        let mut values = zeros(count as usize, 1)?;
        // SAFETY: there is room for `count` values.
        call(|| unsafe {
            sys::pxc_solver_get_trace(self.handle.get(), name.as_ptr(), count, values.as_mut_ptr())
        })?;
        Ok(values)
    }
}

unsafe extern "C" fn on_progress<F: FnMut(&Progress<'_>) -> R, R: Reply<()>>(
    user: *mut c_void,
    solver: *const sys::pxc_solver,
    dimension: i64,
    x: *const f64,
) -> i32 {
    // SAFETY: `user` is an F, and the solve borrows its solver mutably.
    respond(|| unsafe { (*user.cast::<F>())(&Progress { solver, x: input(x, dimension) }) })
}

unsafe extern "C" fn on_log<F: FnMut(&str) -> R, R: Reply<()>>(
    user: *mut c_void,
    line: *const c_char,
) -> i32 {
    // SAFETY: as in `on_progress`.
    respond(|| unsafe { (*user.cast::<F>())(&text(line)) })
}

unsafe extern "C" fn on_interrupt<F: FnMut() -> R, R: Reply<()>>(user: *mut c_void) -> i32 {
    // SAFETY: as in `on_progress`.
    respond(|| unsafe { (*user.cast::<F>())() })
}

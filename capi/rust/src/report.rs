use crate::{sys, Readable, Result, Solver};

/// How a solve ended. With each outcome, x holds the best iterate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Outcome {
    /// No solve has ended, or the last one gave an error.
    Unsolved,
    /// The optimality measure on the whole problem met the tolerance.
    Converged,
    /// `max_iterations` was reached.
    IterationLimit,
    /// `max_samples` was reached, or the stream ended.
    SampleLimit,
    /// `max_seconds` was reached.
    TimeLimit,
    /// A closure gave [`Interrupt::Stop`](crate::Interrupt::Stop).
    Stopped,
    /// No step lowers the objective, yet the tolerance is not met.
    Stalled,
    /// The objective keeps falling along a ray: there is no minimiser.
    Unbounded,
    /// The constraints cannot all be met. The message names rows at fault.
    Infeasible,
    /// An outcome from a library that is newer than this crate.
    #[doc(hidden)]
    Unknown,
}

impl Outcome {
    pub(crate) fn from_code(code: i32) -> Self {
        match code {
            sys::PXC_UNSOLVED => Self::Unsolved,
            sys::PXC_CONVERGED => Self::Converged,
            sys::PXC_ITERATION_LIMIT => Self::IterationLimit,
            sys::PXC_SAMPLE_LIMIT => Self::SampleLimit,
            sys::PXC_TIME_LIMIT => Self::TimeLimit,
            sys::PXC_STOPPED => Self::Stopped,
            sys::PXC_STALLED => Self::Stalled,
            sys::PXC_UNBOUNDED => Self::Unbounded,
            sys::PXC_INFEASIBLE => Self::Infeasible,
            _ => Self::Unknown,
        }
    }
}

/// The main results of a solve. [`Solver::get`] reads the others.
#[derive(Clone, Debug)]
#[must_use = "a solve that returns Ok may not have converged: read the outcome"]
#[non_exhaustive]
pub struct Report {
    /// How the solve ended.
    pub outcome: Outcome,
    /// The outcome in a sentence, with what to do about it.
    pub message: String,
    /// f + h at x; NaN without a value closure.
    pub objective: f64,
    /// The objective's relative error: a bound if `certified`, and else an estimate.
    pub residual: f64,
    /// An upper bound on the objective's error; infinity where none is known.
    pub duality_gap: f64,
    /// Whether convergence rests on the duality gap, and not on an estimate.
    pub certified: bool,
    /// Outer iterations.
    pub iterations: usize,
    /// Non-zero entries of x, intercepts aside.
    pub nonzeros: usize,
    /// The most by which x misses a linear constraint, relative to the row's size.
    pub violation: f64,
}

impl Report {
    pub(crate) fn of(solver: &Solver) -> Result<Self> {
        Ok(Self {
            outcome: solver.outcome(),
            message: solver.get("message")?,
            objective: solver.get("objective")?,
            residual: solver.get("residual")?,
            duality_gap: solver.get("duality_gap")?,
            certified: solver.get::<i64>("certified")? != 0,
            iterations: solver.get::<i64>("iterations")? as usize,
            nonzeros: solver.get::<i64>("nonzeros")? as usize,
            violation: solver.get("violation")?,
        })
    }
}

/// A solve between two iterations; see [`Solver::set_progress`].
#[derive(Debug)]
pub struct Progress<'a> {
    pub(crate) solver: *const sys::pxc_solver,
    pub(crate) x: &'a [f64],
}

impl Progress<'_> {
    /// The current iterate.
    pub fn x(&self) -> &[f64] {
        self.x
    }

    /// Reads a result so far, or an option.
    pub fn get<T: Readable>(&self, name: &str) -> Result<T> {
        // SAFETY: the solve waits for the callback, which this cannot outlive.
        unsafe { T::read(self.solver, name) }
    }
}

//! Minimises f(x) + h(x), where f is smooth and convex and h is convex with a cheap prox.
//!
//! f is a [`Problem`] given by closures, a [`Glm`] on a borrowed [`Matrix`], or a [`Stream`] of those.
//! h is a [`Penalty`]. A [`Solver`] holds options and results.
//!
//! ```
//! use proxcubic::{Outcome, Penalty, Problem, Solver};
//!
//! // exp(x) - 3 x + |x| is least at ln 2.
//! let mut problem = Problem::function(1, |_, x, gradient| gradient[0] = x[0].exp() - 3.0)
//!     .value(|_, x| x[0].exp() - 3.0 * x[0])
//!     .build()?;
//! let lasso = Penalty::elastic_net(1.0, 0.0)?;
//! let mut x = [0.0];
//! let report = Solver::new()?.solve(&mut problem, Some(&lasso), &mut x)?;
//! assert_eq!(report.outcome, Outcome::Converged);
//! assert!((x[0] - 2f64.ln()).abs() < 1e-3);
//! # Ok::<(), proxcubic::Error>(())
//! ```
//!
//! # Closures
//!
//! Closures run on the thread that started the solve. An output slice arrives full of NaN and must
//! be overwritten. A closure returns its plain result, or a `Result` whose error is an
//! [`Interrupt`]. If it panics, the library returns in good order and the same panic then resumes.
//!
//! # Features
//!
//! `ndarray` makes a [`Matrix`] from an `ArrayView2` with any strides.

mod batch;
mod callback;
mod choice;
mod error;
mod ffi;
mod glm;
mod matrix;
mod names;
mod path;
mod penalty;
mod problem;
mod report;
mod shard;
mod solver;
mod statistics;
mod stream;

pub use batch::{Batch, Samples};
pub use callback::{Interrupt, Reply};
pub use choice::{Candidate, Choice, Rule, Search};
pub use error::{Error, ErrorKind, Result};
pub use glm::{Glm, Loss, LossTerms};
pub use matrix::{Element, Matrix, SparseIndex};
pub use names::{options, results, OptionInfo, Readable, ResultInfo, Setting, ValueKind};
pub use path::{PathPoint, Validation};
pub use penalty::Penalty;
pub use problem::{Objective, Problem, ProblemBuilder};
pub use report::{Outcome, Progress, Report};
pub use shard::withdraw;
pub use solver::Solver;
pub use statistics::{Covariance, Separation, WaldTest, Weighting};
pub use stream::Stream;

use proxcubic_sys as sys;

/// The version of the library that is loaded, such as `"1.0.0"`.
pub fn version() -> &'static str {
    // SAFETY: the string is static.
    unsafe { ffi::static_text(sys::pxc_version()) }
}

//! Regularisation paths: point k minimises f + scales\[k\] h.

use crate::callback::call;
use crate::error::bad_argument;
use crate::ffi::{int, optional, zeros};
use crate::problem::{self, Sealed};
use crate::{penalty, sys, Glm, Objective, Outcome, Penalty, Result, Solver};

/// The minimiser of f + `scale` h.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PathPoint {
    /// The multiple of h.
    pub scale: f64,
    /// The best iterate.
    pub x: Vec<f64>,
    /// How its solve ended.
    pub outcome: Outcome,
    /// f + `scale` h at x.
    pub objective: f64,
}

/// One point of a path, cross-validated.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Validation {
    /// The multiple of h.
    pub scale: f64,
    /// For each fold, its mean loss under the fit made without it.
    pub losses: Vec<f64>,
    /// How each of those fits ended.
    pub outcomes: Vec<Outcome>,
}

impl Solver<'_> {
    /// `count` scales that fall geometrically from the least at which every penalised coefficient
    /// is zero to `ratio` times that.
    pub fn path_scales(
        &mut self,
        problem: impl Objective,
        penalty: &Penalty,
        ratio: f64,
        count: usize,
    ) -> Result<Vec<f64>> {
        let (solver, f, h) =
            (self.handle.get_mut(), problem.handle(), penalty::handle(Some(penalty)));
        let mut scales = zeros(count, 1)?;
        // SAFETY: the handles are borrowed as in `solve`, and there is room for `count` scales.
        call(|| unsafe {
            sys::pxc_path_scales(solver, f, h, ratio, int(count), scales.as_mut_ptr())
        })?;
        Ok(scales)
    }

    /// Solves each point from the one before, and the first from zero.
    pub fn solve_path(
        &mut self,
        problem: impl Objective,
        penalty: &Penalty,
        scales: &[f64],
    ) -> Result<Vec<PathPoint>> {
        let (count, dimension) = (scales.len(), problem::dimension(problem.handle()));
        let mut solutions = zeros(count, dimension)?;
        let (mut outcomes, mut objectives) = (zeros(count, 1)?, zeros(count, 1)?);
        // SAFETY: the handles are borrowed as in `solve`, and each output has room for every point.
        call(|| unsafe {
            sys::pxc_solve_path(
                self.handle.get_mut(),
                problem.handle(),
                penalty::handle(Some(penalty)),
                int(count),
                scales.as_ptr(),
                int(dimension),
                solutions.as_mut_ptr(),
                outcomes.as_mut_ptr(),
                objectives.as_mut_ptr(),
            )
        })?;
        let point = |(k, x): (usize, &[f64])| PathPoint {
            scale: scales[k],
            x: x.to_vec(),
            outcome: Outcome::from_code(outcomes[k]),
            objective: objectives[k],
        };
        Ok(solutions.chunks(dimension).enumerate().map(point).collect())
    }

    /// Cross-validates a path. `fold_of_row` puts each row in a fold below `folds`; without it,
    /// rows are dealt by the option `seed`.
    pub fn cross_validate(
        &mut self,
        glm: &Glm,
        penalty: &Penalty,
        scales: &[f64],
        folds: usize,
        fold_of_row: Option<&[usize]>,
    ) -> Result<Vec<Validation>> {
        if folds > glm.rows {
            return Err(bad_argument(format!("folds is {folds}, but there are {} rows", glm.rows)));
        }
        let fold_of_row = glm.folds_for_c(fold_of_row)?;
        let (mut losses, mut outcomes) = (zeros(scales.len(), folds)?, zeros(scales.len(), folds)?);
        // SAFETY: the handles are borrowed as in `solve`, and each output has room for every fit.
        call(|| unsafe {
            sys::pxc_cross_validate(
                self.handle.get_mut(),
                glm.handle(),
                penalty::handle(Some(penalty)),
                int(scales.len()),
                scales.as_ptr(),
                int(folds),
                optional(fold_of_row.as_deref()).1,
                losses.as_mut_ptr(),
                outcomes.as_mut_ptr(),
            )
        })?;
        let point = |k: usize| Validation {
            scale: scales[k],
            losses: losses[k * folds..][..folds].to_vec(),
            outcomes: outcomes[k * folds..][..folds]
                .iter()
                .copied()
                .map(Outcome::from_code)
                .collect(),
        };
        Ok((0..scales.len()).map(point).collect())
    }
}

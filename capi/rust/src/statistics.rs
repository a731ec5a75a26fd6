//! What a GLM's data say about a fitted x.

use std::ffi::CStr;
use std::ptr;

use crate::callback::call;
use crate::error::require_length;
use crate::ffi::{int, optional, zeros};
use crate::{penalty, sys, Glm, Penalty, Report, Result, Solver};

/// How [`Glm::covariance`] estimates the variance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Covariance {
    /// The inverse of the expected Hessian, times the dispersion if the loss has one.
    Model,
    /// The sandwich estimate, which does not rely on the model's variance.
    Robust,
}

/// What the rows' weights mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Weighting {
    /// Counts of repeated rows.
    Frequency,
    /// Inverse variances.
    Precision,
    /// Inverse chances of being sampled. These need [`Covariance::Robust`].
    Sampling,
}

/// A test of one estimate against zero.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct WaldTest {
    /// The two-sided p-value.
    pub p_value: f64,
    /// The half-width of the confidence interval.
    pub half_width: f64,
}

/// A column that alone separates the outcomes, so that no finite coefficient is best.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Separation {
    /// The coefficient's place among those that are not intercepts.
    pub coefficient: usize,
    /// 1 or -1: f never rises as the coefficient goes to infinity with this sign.
    pub direction: i32,
    /// The column's value at which the outcomes part.
    pub threshold: f64,
}

impl Covariance {
    fn name(self) -> &'static CStr {
        match self {
            Self::Model => c"model",
            Self::Robust => c"robust",
        }
    }
}

impl Weighting {
    fn name(self) -> &'static CStr {
        match self {
            Self::Frequency => c"frequency",
            Self::Precision => c"precision",
            Self::Sampling => c"sampling",
        }
    }
}

impl Glm<'_> {
    /// The covariance of a fitted x, row after row. The roots of its diagonal are the standard
    /// errors. It is refused if x is not a minimiser, or where the fit's penalty, an active bound, a
    /// dependent column or the loss makes it meaningless. Weights count as repeated rows.
    pub fn covariance(
        &self,
        penalty: Option<&Penalty>,
        kind: Covariance,
        x: &[f64],
    ) -> Result<Vec<f64>> {
        let (f, h, kind) = (self.handle.get(), penalty::handle(penalty), kind.name().as_ptr());
        let mut matrix = zeros(x.len(), x.len())?;
        // SAFETY: each array has the length that the dimension implies.
        call(|| unsafe {
            sys::pxc_problem_covariance(f, h, kind, int(x.len()), x.as_ptr(), matrix.as_mut_ptr())
        })?;
        Ok(matrix)
    }

    /// As [`covariance`](Self::covariance), for any weights. Rows with the same number in
    /// `clusters` may be dependent, which needs [`Covariance::Robust`].
    pub fn weighted_covariance(
        &self,
        penalty: Option<&Penalty>,
        kind: Covariance,
        weighting: Weighting,
        clusters: Option<&[i64]>,
        x: &[f64],
    ) -> Result<Vec<f64>> {
        if let Some(clusters) = clusters {
            require_length("clusters", clusters, self.rows, "one for each row")?;
        }
        let mut matrix = zeros(x.len(), x.len())?;
        // SAFETY: each array is null, or has the length that the rows or the dimension imply.
        call(|| unsafe {
            sys::pxc_problem_weighted_covariance(
                self.handle.get(),
                penalty::handle(penalty),
                kind.name().as_ptr(),
                weighting.name().as_ptr(),
                optional(clusters).1,
                int(x.len()),
                x.as_ptr(),
                matrix.as_mut_ptr(),
                ptr::null_mut(),
            )
        })?;
        Ok(matrix)
    }

    /// Tests an estimate whose standard error is from that kind of covariance, at a level such as
    /// 0.95.
    pub fn wald_test(
        &self,
        kind: Covariance,
        weighting: Weighting,
        level: f64,
        estimate: f64,
        error: f64,
    ) -> Result<WaldTest> {
        let (f, kind, weighting) =
            (self.handle.get(), kind.name().as_ptr(), weighting.name().as_ptr());
        let (mut p_value, mut half_width) = (0.0, 0.0);
        // SAFETY: each pointer is to one number.
        call(|| unsafe {
            sys::pxc_problem_wald_tests(
                f,
                kind,
                weighting,
                level,
                1,
                &estimate,
                &error,
                &mut p_value,
                &mut half_width,
            )
        })?;
        Ok(WaldTest { p_value, half_width })
    }

    /// Twice the weighted total loss at x, less that of the saturated model.
    pub fn deviance(&self, x: &[f64]) -> Result<f64> {
        let (f, mut deviance) = (self.handle.get(), 0.0);
        // SAFETY: x has the length given.
        call(|| unsafe { sys::pxc_problem_deviance(f, int(x.len()), x.as_ptr(), &mut deviance) })?;
        Ok(deviance)
    }

    /// A fitted Cox model's cumulative hazard at `times`, in a row for each linear predictor in `z`.
    /// A z of 0 gives the baseline hazard. Without strata, `stratum` is 0.
    pub fn cumulative_hazard(
        &self,
        x: &[f64],
        stratum: i64,
        z: &[f64],
        times: &[f64],
    ) -> Result<Vec<f64>> {
        let mut hazards = zeros(z.len(), times.len())?;
        // SAFETY: each array has the length given.
        call(|| unsafe {
            sys::pxc_problem_cumulative_hazard(
                self.handle.get(),
                int(x.len()),
                x.as_ptr(),
                stratum,
                int(z.len()),
                z.as_ptr(),
                int(times.len()),
                times.as_ptr(),
                hazards.as_mut_ptr(),
            )
        })?;
        Ok(hazards)
    }

    /// As [`cumulative_hazard`](Self::cumulative_hazard), the chance of no event by each time.
    pub fn survival_curves(
        &self,
        x: &[f64],
        stratum: i64,
        z: &[f64],
        times: &[f64],
    ) -> Result<Vec<f64>> {
        let hazards = self.cumulative_hazard(x, stratum, z, times)?;
        Ok(hazards.into_iter().map(|hazard| (-hazard).exp()).collect())
    }
}

impl Solver<'_> {
    /// As [`solve`](Self::solve) for a negative binomial model, with the likeliest dispersion, which
    /// it returns. The model's own is only the first guess.
    pub fn solve_with_dispersion(
        &mut self,
        glm: &Glm,
        penalty: Option<&Penalty>,
        x: &mut [f64],
    ) -> Result<(Report, f64)> {
        let (solver, f, h) = (self.handle.get_mut(), glm.handle.get(), penalty::handle(penalty));
        let mut dispersion = 0.0;
        // SAFETY: the handles are borrowed as in `solve`, and x has the length given.
        call(|| unsafe {
            sys::pxc_solve_with_dispersion(
                solver,
                f,
                h,
                int(x.len()),
                x.as_mut_ptr(),
                &mut dispersion,
            )
        })?;
        Ok((Report::of(self)?, dispersion))
    }

    /// Finds the columns that alone separate the outcomes.
    pub fn find_separation(&mut self, glm: &Glm) -> Result<Vec<Separation>> {
        let (solver, f) = (self.handle.get_mut(), glm.handle.get());
        let count = glm.dimension() / (glm.cols + usize::from(glm.intercept)) * glm.cols;
        let (mut directions, mut thresholds) = (zeros(count, 1)?, zeros(count, 1)?);
        // SAFETY: the handles are borrowed as in `solve`, and each output has `count` entries.
        call(|| unsafe {
            sys::pxc_find_separation(
                solver,
                f,
                int(count),
                directions.as_mut_ptr(),
                thresholds.as_mut_ptr(),
            )
        })?;
        let found =
            |j| Separation { coefficient: j, direction: directions[j], threshold: thresholds[j] };
        Ok((0..count).filter(|&j| directions[j] != 0).map(found).collect())
    }
}

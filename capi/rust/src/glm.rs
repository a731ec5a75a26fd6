use std::ffi::{c_void, CStr};
use std::marker::PhantomData;
use std::ptr;

use crate::callback::{call, respond, Reply};
use crate::error::require_length;
use crate::ffi::{input, int, optional, output, zeros, Handle, User};
use crate::problem::{self, Objective, Sealed};
use crate::{sys, Matrix, Penalty, Result};

/// The loss of a linear predictor z against a target y.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Loss {
    /// log(1 + exp(-y z)), with y in {-1, 1} or {0, 1}.
    Logistic,
    /// log(1 + exp(z)) - y z, with a proportion y, whose weight is the number of trials.
    Binomial,
    /// (z - y)² / 2.
    Squared,
    /// exp(z) - y z, with y ≥ 0.
    Poisson,
    /// y exp(-z) + z, with y > 0.
    Gamma,
    /// Tweedie with a log link and this power, between 1 and 2.
    Tweedie(f64),
    /// Negative binomial with a log link and this dispersion.
    NegativeBinomial(f64),
    /// Squared up to this threshold on |z - y|, and linear beyond.
    Huber(f64),
    /// max(0, 1 - y z)², with y in {-1, 1} or {0, 1}.
    SquaredHinge,
    /// Softmax over the classes 0 to K - 1. x is K blocks, each of coefficients and an intercept.
    Multinomial,
    /// Cox's partial likelihood, with times y and no intercept. See [`Glm::set_events`].
    Cox,
}

impl Loss {
    fn name_and_parameter(self) -> (&'static CStr, Option<f64>) {
        match self {
            Self::Logistic => (c"logistic", None),
            Self::Binomial => (c"binomial", None),
            Self::Squared => (c"squared", None),
            Self::Poisson => (c"poisson", None),
            Self::Gamma => (c"gamma", None),
            Self::Tweedie(power) => (c"tweedie", Some(power)),
            Self::NegativeBinomial(dispersion) => (c"negative_binomial", Some(dispersion)),
            Self::Huber(threshold) => (c"huber", Some(threshold)),
            Self::SquaredHinge => (c"squared_hinge", None),
            Self::Multinomial => (c"multinomial", None),
            Self::Cox => (c"cox", None),
        }
    }
}

/// The arguments and outputs of a custom loss, all of one length.
#[derive(Debug)]
#[non_exhaustive]
pub struct LossTerms<'a> {
    /// The linear predictors.
    pub z: &'a [f64],
    /// Their targets.
    pub targets: &'a [f64],
    /// Receives the losses.
    pub values: &'a mut [f64],
    /// Receives their first derivatives in z.
    pub slopes: &'a mut [f64],
    /// Receives their second derivatives in z.
    pub curvatures: &'a mut [f64],
}

/// A generalised linear model: f is the mean loss at z = a·w + b + offset over the rows a.
///
/// With an intercept, x is w and then b, on which no penalty acts. Threads may share a model.
#[derive(Debug)]
pub struct Glm<'a> {
    pub(crate) handle: Handle<sys::pxc_problem>,
    pub(crate) rows: usize,
    pub(crate) intercept: bool,
    pub(crate) cols: usize,
    pub(crate) sum: Option<User<'a>>,
    _loss: Option<User<'a>>,
    arrays: PhantomData<Matrix<'a>>,
}

// SAFETY: threads may share a const handle, and both closures are `Fn + Send + Sync`.
unsafe impl Send for Glm<'_> {}
// SAFETY: as above.
unsafe impl Sync for Glm<'_> {}

impl<'a> Glm<'a> {
    /// A model with a built-in loss. The targets are copied.
    pub fn new(matrix: &Matrix<'a>, targets: &[f64], loss: Loss, intercept: bool) -> Result<Self> {
        let (name, parameter) = loss.name_and_parameter();
        let mut glm = Self::create(matrix, targets, 1, intercept, None, |matrix, targets, out| {
            // SAFETY: `create` passes a matrix and a target for each of its rows.
            unsafe {
                sys::pxc_problem_create_glm(matrix, targets, name.as_ptr(), intercept.into(), out)
            }
        })?;
        if let Some(value) = parameter {
            // SAFETY: the handle is not shared yet.
            call(|| unsafe { sys::pxc_problem_set_loss_parameter(glm.handle.get_mut(), value) })?;
        }
        Ok(glm)
    }

    /// The squared loss, summed over K responses. `targets` has K entries a row, row after row, and
    /// x is K blocks, each of coefficients and an intercept.
    pub fn multiresponse(
        matrix: &Matrix<'a>,
        responses: usize,
        targets: &[f64],
        intercept: bool,
    ) -> Result<Self> {
        // SAFETY: `create` passes a matrix and that many targets for each of its rows.
        Self::create(matrix, targets, responses, intercept, None, |matrix, targets, out| unsafe {
            let responses = int(responses);
            sys::pxc_problem_create_multiresponse(matrix, responses, targets, intercept.into(), out)
        })
    }

    /// A model with your own loss, which must be convex in z.
    pub fn custom<F, R>(
        matrix: &Matrix<'a>,
        targets: &[f64],
        loss: F,
        intercept: bool,
    ) -> Result<Self>
    where
        F: Fn(LossTerms<'_>) -> R + Send + Sync + 'a,
        R: Reply<()>,
    {
        let loss = User::new(loss);
        let (callback, user) = (Some(on_loss::<F, R> as _), loss.get());
        // SAFETY: as in `new`; and the model keeps `user`, an F, alive.
        Self::create(matrix, targets, 1, intercept, Some(loss), |matrix, targets, out| unsafe {
            sys::pxc_problem_create_custom_glm(
                matrix,
                targets,
                callback,
                user,
                intercept.into(),
                out,
            )
        })
    }

    /// Sets a weight for each row, or with `None` removes them. f is divided by their sum.
    pub fn set_weights(&mut self, weights: Option<&[f64]>) -> Result<()> {
        let (count, weights) = optional(weights);
        // SAFETY: the array has `count` entries, and is copied.
        call(|| unsafe { sys::pxc_problem_set_weights(self.handle.get_mut(), count, weights) })
    }

    /// Sets an offset for each row (K for K classes or responses), or with `None` removes them.
    pub fn set_offsets(&mut self, offsets: Option<&[f64]>) -> Result<()> {
        let (count, offsets) = optional(offsets);
        // SAFETY: the array has `count` entries, and is copied.
        call(|| unsafe { sys::pxc_problem_set_offsets(self.handle.get_mut(), count, offsets) })
    }

    /// For [`Loss::Cox`]: whether each row ends in an event or is censored, and its stratum. `None`
    /// stands for all events, or for one stratum.
    pub fn set_events(&mut self, events: Option<&[bool]>, strata: Option<&[i64]>) -> Result<()> {
        let events: Option<Vec<f64>> =
            events.map(|events| events.iter().map(|&event| u8::from(event).into()).collect());
        if let Some(events) = &events {
            require_length("events", events, self.rows, "one for each row")?;
        }
        if let Some(strata) = strata {
            require_length("strata", strata, self.rows, "one for each row")?;
        }
        let (events, strata) = (optional(events.as_deref()).1, optional(strata).1);
        // SAFETY: each array is null or has an entry for each row, and is copied.
        call(|| unsafe {
            sys::pxc_problem_set_events(self.handle.get_mut(), int(self.rows), events, strata)
        })
    }

    /// For [`Loss::Cox`]: the time after which each row is at risk, or with `None` the start.
    pub fn set_entries(&mut self, entries: Option<&[f64]>) -> Result<()> {
        let (count, entries) = optional(entries);
        // SAFETY: the array has `count` entries, and is copied.
        call(|| unsafe { sys::pxc_problem_set_entries(self.handle.get_mut(), count, entries) })
    }

    /// The length of x.
    pub fn dimension(&self) -> usize {
        problem::dimension(self.handle.get())
    }

    /// Checks a custom loss, as [`Problem::check_derivatives`](crate::Problem::check_derivatives).
    pub fn check_derivatives(&self, penalty: Option<&Penalty>, x: &[f64]) -> Result<()> {
        problem::check_derivatives(self, penalty, x)
    }

    fn create(
        matrix: &Matrix<'a>,
        targets: &[f64],
        responses: usize,
        intercept: bool,
        loss: Option<User<'a>>,
        create: impl FnOnce(*const sys::pxc_matrix, *const f64, *mut *mut sys::pxc_problem) -> i32,
    ) -> Result<Self> {
        let count = matrix.rows().saturating_mul(responses);
        require_length("targets", targets, count, "one for each row and response")?;
        let create = |out| create(matrix.handle.get(), targets.as_ptr(), out);
        // SAFETY: every caller creates a problem.
        let handle = unsafe { Handle::new(sys::pxc_problem_destroy, create) }?;
        Ok(Self {
            handle,
            rows: matrix.rows(),
            intercept,
            cols: matrix.cols(),
            sum: None,
            _loss: loss,
            arrays: PhantomData,
        })
    }
}

impl Objective for &Glm<'_> {}
impl Sealed for &Glm<'_> {
    fn handle(&self) -> *const sys::pxc_problem {
        self.handle.get()
    }
}

impl Matrix<'_> {
    /// Predicts each row from a fitted x: the mean under `loss`, such as a probability, or with
    /// `None` the linear predictor. With K blocks in x, the result and `offsets` have K a row.
    pub fn predict(
        &self,
        loss: Option<Loss>,
        intercept: bool,
        x: &[f64],
        offsets: Option<&[f64]>,
    ) -> Result<Vec<f64>> {
        let blocks = x.len() / (self.cols() + usize::from(intercept));
        let mut predictions = zeros(self.rows(), blocks.max(1))?;
        if let Some(offsets) = offsets {
            require_length("offsets", offsets, predictions.len(), "one for each prediction")?;
        }
        // SAFETY: each array has the length given, or is null.
        call(|| unsafe {
            sys::pxc_predict(
                self.handle.get(),
                loss.map_or(ptr::null(), |loss| loss.name_and_parameter().0.as_ptr()),
                intercept.into(),
                int(x.len()),
                x.as_ptr(),
                int(predictions.len()),
                optional(offsets).1,
                predictions.as_mut_ptr(),
            )
        })?;
        Ok(predictions)
    }
}

unsafe extern "C" fn on_loss<F: Fn(LossTerms<'_>) -> R, R: Reply<()>>(
    user: *mut c_void,
    count: i64,
    z: *const f64,
    targets: *const f64,
    values: *mut f64,
    slopes: *mut f64,
    curvatures: *mut f64,
) -> i32 {
    // SAFETY: `user` is an F that is only ever shared, and each array has `count` entries.
    respond(|| unsafe {
        (*user.cast::<F>())(LossTerms {
            z: input(z, count),
            targets: input(targets, count),
            values: output(values, count),
            slopes: output(slopes, count),
            curvatures: output(curvatures, count),
        })
    })
}

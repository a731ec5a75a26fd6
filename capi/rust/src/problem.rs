use std::ffi::c_void;
use std::fmt;

use crate::callback::{call, respond, Interrupt, Reply};
use crate::ffi::{input, int, output, Handle, User};
use crate::{penalty, sys, Batch, Penalty, Result};

/// The smooth part f of a solve: `&mut` [`Problem`] or `&`[`Glm`](crate::Glm).
pub trait Objective: Sealed {}

pub trait Sealed {
    fn handle(&self) -> *const sys::pxc_problem;
}

pub(crate) fn dimension(problem: *const sys::pxc_problem) -> usize {
    // SAFETY: callers pass a handle that they hold.
    unsafe { sys::pxc_problem_dimension(problem) as usize }
}

pub(crate) fn check_derivatives(f: impl Objective, h: Option<&Penalty>, x: &[f64]) -> Result<()> {
    let (h, count) = (penalty::handle(h), int(x.len()));
    // SAFETY: both handles are borrowed as their closures need, and x has `count` entries.
    call(|| unsafe { sys::pxc_problem_check_derivatives(f.handle(), h, count, x.as_ptr()) })
}

/// An f given by closures.
///
/// The closures may borrow and mutate anything, so a problem stays on its thread, and a solve
/// borrows it mutably.
///
/// ```compile_fail,E0277
/// let problem = proxcubic::Problem::function(1, |_, x, g| g[0] = x[0]).build().unwrap();
/// std::thread::spawn(move || drop(problem));
/// ```
#[derive(Debug)]
pub struct Problem<'a> {
    pub(crate) handle: Handle<sys::pxc_problem>,
    pub(crate) sum: Option<User<'a>>,
    _closures: User<'a>,
}

impl<'a> Problem<'a> {
    /// The mean of `samples` terms. `gradient(batch, x, out)` writes the mean gradient of a batch.
    pub fn finite_sum<R: Reply<()>>(
        dimension: usize,
        samples: usize,
        mut gradient: impl FnMut(Batch<'_>, &[f64], &mut [f64]) -> R + 'a,
    ) -> ProblemBuilder<'a> {
        ProblemBuilder {
            dimension: int(dimension),
            samples: int(samples),
            gradient: Box::new(move |batch, x, out| gradient(batch, x, out).into_result()),
            value: None,
            hvp: None,
            hessian_norm: None,
        }
    }

    /// A plain function: a finite sum of one term.
    pub fn function<R: Reply<()>>(
        dimension: usize,
        gradient: impl FnMut(Batch<'_>, &[f64], &mut [f64]) -> R + 'a,
    ) -> ProblemBuilder<'a> {
        Self::finite_sum(dimension, 1, gradient)
    }

    /// An expectation over a stream, in which a number must give the same sample for as long as it
    /// is at or above [`Batch::oldest`].
    pub fn online<R: Reply<()>>(
        dimension: usize,
        gradient: impl FnMut(Batch<'_>, &[f64], &mut [f64]) -> R + 'a,
    ) -> ProblemBuilder<'a> {
        ProblemBuilder { samples: sys::PXC_ONLINE.into(), ..Self::function(dimension, gradient) }
    }

    /// The length of x.
    pub fn dimension(&self) -> usize {
        dimension(self.handle.get())
    }

    /// Compares the closures with differences at and near x, inside the bounds of `penalty`.
    /// The error names the wrong closure and coordinate.
    pub fn check_derivatives(&mut self, penalty: Option<&Penalty>, x: &[f64]) -> Result<()> {
        check_derivatives(self, penalty, x)
    }
}

impl Objective for &mut Problem<'_> {}
impl Sealed for &mut Problem<'_> {
    fn handle(&self) -> *const sys::pxc_problem {
        self.handle.get()
    }
}

type Value<'a> = dyn FnMut(Batch<'_>, &[f64]) -> Result<f64, Interrupt> + 'a;
type Gradient<'a> = dyn FnMut(Batch<'_>, &[f64], &mut [f64]) -> Result<(), Interrupt> + 'a;
type Hvp<'a> = dyn FnMut(Batch<'_>, &[f64], &[f64], &mut [f64]) -> Result<(), Interrupt> + 'a;

/// A [`Problem`] that can still take its optional closures.
#[must_use]
pub struct ProblemBuilder<'a> {
    dimension: i64,
    samples: i64,
    gradient: Box<Gradient<'a>>,
    value: Option<Box<Value<'a>>>,
    hvp: Option<Box<Hvp<'a>>>,
    hessian_norm: Option<Box<Value<'a>>>,
}

impl<'a> ProblemBuilder<'a> {
    /// `value(batch, x)` gives the mean value of a batch: NaN or infinity outside the domain of f.
    pub fn value<R: Reply<f64>>(
        mut self,
        mut value: impl FnMut(Batch<'_>, &[f64]) -> R + 'a,
    ) -> Self {
        self.value = Some(Box::new(move |batch, x| value(batch, x).into_result()));
        self
    }

    /// `hvp(batch, x, v, out)` writes the mean Hessian at x times v. Without it, differences of
    /// gradients stand in.
    pub fn hvp<R: Reply<()>>(
        mut self,
        mut hvp: impl FnMut(Batch<'_>, &[f64], &[f64], &mut [f64]) -> R + 'a,
    ) -> Self {
        self.hvp = Some(Box::new(move |batch, x, v, out| hvp(batch, x, v, out).into_result()));
        self
    }

    /// For the `svrg` subsolver: `norm(batch, x)` bounds the spectral norm of one sample's Hessian.
    pub fn hessian_norm<R: Reply<f64>>(
        mut self,
        mut norm: impl FnMut(Batch<'_>, &[f64]) -> R + 'a,
    ) -> Self {
        self.hessian_norm = Some(Box::new(move |batch, x| norm(batch, x).into_result()));
        self
    }

    /// Makes the problem.
    pub fn build(self) -> Result<Problem<'a>> {
        let (dimension, samples) = (self.dimension, self.samples);
        let value = self.value.is_some().then_some(on_scalar::<false> as _);
        let norm = self.hessian_norm.is_some().then_some(on_scalar::<true> as _);
        let hvp = self.hvp.is_some().then_some(on_hvp as _);
        let closures = User::new(self);
        let user = closures.get();
        // SAFETY: the problem keeps `user` alive, and it is the builder that the callbacks expect.
        unsafe {
            let mut handle = Handle::new(sys::pxc_problem_destroy, |out| {
                sys::pxc_problem_create(
                    dimension,
                    samples,
                    value,
                    Some(on_gradient),
                    hvp,
                    user,
                    out,
                )
            })?;
            call(|| sys::pxc_problem_set_hessian_norm(handle.get_mut(), norm))?;
            Ok(Problem { handle, sum: None, _closures: closures })
        }
    }
}

impl fmt::Debug for ProblemBuilder<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("ProblemBuilder").finish_non_exhaustive()
    }
}

unsafe extern "C" fn on_scalar<const NORM: bool>(
    user: *mut c_void,
    batch: *const sys::pxc_batch,
    x: *const f64,
    out: *mut f64,
) -> i32 {
    // SAFETY: the solve borrows the problem mutably, and runs one callback at a time.
    respond(|| unsafe {
        let f = &mut *user.cast::<ProblemBuilder>();
        let closure = if NORM { &mut f.hessian_norm } else { &mut f.value };
        let closure = closure.as_mut().expect("set, or this would not be registered");
        closure(Batch::new(batch), input(x, f.dimension)).map(|value| out.write(value))
    })
}

unsafe extern "C" fn on_gradient(
    user: *mut c_void,
    batch: *const sys::pxc_batch,
    x: *const f64,
    out: *mut f64,
) -> i32 {
    // SAFETY: as in `on_scalar`.
    respond(|| unsafe {
        let f = &mut *user.cast::<ProblemBuilder>();
        (f.gradient)(Batch::new(batch), input(x, f.dimension), output(out, f.dimension))
    })
}

unsafe extern "C" fn on_hvp(
    user: *mut c_void,
    batch: *const sys::pxc_batch,
    x: *const f64,
    v: *const f64,
    out: *mut f64,
) -> i32 {
    // SAFETY: as in `on_scalar`.
    respond(|| unsafe {
        let ProblemBuilder { hvp, dimension: d, .. } = &mut *user.cast();
        let hvp = hvp.as_mut().expect("set, or this would not be registered");
        hvp(Batch::new(batch), input(x, *d), input(v, *d), output(out, *d))
    })
}

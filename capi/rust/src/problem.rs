use std::ffi::c_void;
use std::fmt;

use crate::callback::{call, respond, Interrupt, Reply};
use crate::error::bad_argument;
use crate::ffi::{input, int, output, Handle, User};
use crate::{penalty, sys, Batch, Penalty, Result};

/// The smooth part f of a solve: `&mut` [`Problem`], `&`[`Glm`](crate::Glm) or
/// `&`[`Stream`](crate::Stream).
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
        let gradient = move |batch: Batch<'_>, x: &[f64], out: &mut [f64]| {
            gradient(batch, x, out).into_result().map(|()| f64::NAN)
        };
        ProblemBuilder { combined: false, ..Self::combined(dimension, samples, gradient) }
    }

    /// As [`finite_sum`](Self::finite_sum), with one closure that writes the gradient and returns
    /// the value. A plain function has one sample.
    pub fn combined<R: Reply<f64>>(
        dimension: usize,
        samples: usize,
        mut both: impl FnMut(Batch<'_>, &[f64], &mut [f64]) -> R + 'a,
    ) -> ProblemBuilder<'a> {
        ProblemBuilder {
            dimension: int(dimension),
            samples: int(samples),
            gradient: Box::new(move |batch, x, out| both(batch, x, out).into_result()),
            combined: true,
            value: None,
            hvp: None,
            hessian_norm: None,
            least_batch: 1,
            diagonal: None,
            preconditioner: None,
            matrix: None,
            pattern: None,
        }
    }

    /// As [`online`](Self::online), with the closure of [`combined`](Self::combined).
    pub fn combined_online<R: Reply<f64>>(
        dimension: usize,
        both: impl FnMut(Batch<'_>, &[f64], &mut [f64]) -> R + 'a,
    ) -> ProblemBuilder<'a> {
        ProblemBuilder { samples: sys::PXC_ONLINE.into(), ..Self::combined(dimension, 1, both) }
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
type Gradient<'a> = dyn FnMut(Batch<'_>, &[f64], &mut [f64]) -> Result<f64, Interrupt> + 'a;
type Entries<'a> = dyn FnMut(Batch<'_>, &[f64], &mut [f64]) -> Result<(), Interrupt> + 'a;
type Hvp<'a> = dyn FnMut(Batch<'_>, &[f64], &[f64], &mut [f64]) -> Result<(), Interrupt> + 'a;

/// A [`Problem`] that can still take its optional closures.
#[must_use]
pub struct ProblemBuilder<'a> {
    dimension: i64,
    samples: i64,
    gradient: Box<Gradient<'a>>,
    /// Whether `gradient` returns the value.
    combined: bool,
    value: Option<Box<Value<'a>>>,
    hvp: Option<Box<Hvp<'a>>>,
    hessian_norm: Option<Box<Value<'a>>>,
    least_batch: usize,
    diagonal: Option<Box<Entries<'a>>>,
    preconditioner: Option<Box<Hvp<'a>>>,
    /// Dense, unless there is a pattern.
    matrix: Option<Box<Entries<'a>>>,
    pattern: Option<(Vec<i64>, Vec<i64>)>,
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

    /// For a finite sum: the fewest samples that are worth a call. The default is 1.
    pub fn least_batch(mut self, size: usize) -> Self {
        self.least_batch = size;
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

    /// `diagonal(batch, x, out)` writes the mean Hessian's diagonal, which scales the coordinates.
    pub fn hessian_diagonal<R: Reply<()>>(
        mut self,
        mut diagonal: impl FnMut(Batch<'_>, &[f64], &mut [f64]) -> R + 'a,
    ) -> Self {
        self.diagonal = Some(Box::new(move |batch, x, out| diagonal(batch, x, out).into_result()));
        self
    }

    /// `solve(batch, x, v, out)` writes roughly the Hessian's inverse times v. It must be linear in
    /// v, symmetric and positive definite. Not for a stream or a shard.
    pub fn preconditioner<R: Reply<()>>(
        mut self,
        mut solve: impl FnMut(Batch<'_>, &[f64], &[f64], &mut [f64]) -> R + 'a,
    ) -> Self {
        self.preconditioner =
            Some(Box::new(move |batch, x, v, out| solve(batch, x, v, out).into_result()));
        self
    }

    /// `hessian(batch, x, out)` writes all entries of the mean Hessian, row after row. It replaces
    /// any other matrix or pattern, as do the next two.
    pub fn dense_hessian<R: Reply<()>>(
        mut self,
        mut hessian: impl FnMut(Batch<'_>, &[f64], &mut [f64]) -> R + 'a,
    ) -> Self {
        self.matrix = Some(Box::new(move |batch, x, out| hessian(batch, x, out).into_result()));
        self.pattern = None;
        self
    }

    /// `hessian(batch, x, out)` writes an entry for each (row, column) of `pattern`. These lie in
    /// one triangle, and repeats are summed.
    pub fn sparse_hessian<R: Reply<()>>(
        self,
        pattern: impl IntoIterator<Item = (usize, usize)>,
        hessian: impl FnMut(Batch<'_>, &[f64], &mut [f64]) -> R + 'a,
    ) -> Self {
        let mut builder = self.hessian_pattern(pattern);
        Self { pattern: builder.pattern.take(), ..builder.dense_hessian(hessian) }
    }

    /// Each (row, column) of one triangle where the Hessian may be nonzero; the diagonal is
    /// implied. The entries are recovered from a few products or differences of gradients.
    pub fn hessian_pattern(mut self, pattern: impl IntoIterator<Item = (usize, usize)>) -> Self {
        self.pattern = Some(pattern.into_iter().map(|(i, j)| (int(i), int(j))).unzip());
        self.matrix = None;
        self
    }

    /// Makes the problem.
    pub fn build(self) -> Result<Problem<'a>> {
        if self.combined && self.value.is_some() {
            return Err(bad_argument("a combined problem takes no closure for the value".into()));
        }
        let (d, n, combined) = (self.dimension, self.samples, self.combined);
        let least_batch = int(self.least_batch);
        let value = self.value.is_some().then_some(on_scalar::<false> as _);
        let norm = self.hessian_norm.is_some().then_some(on_scalar::<true> as _);
        let hvp = self.hvp.is_some().then_some(on_product::<false> as _);
        let solve = self.preconditioner.is_some().then_some(on_product::<true> as _);
        let diagonal = self.diagonal.is_some().then_some(on_entries::<false> as _);
        let matrix = self.matrix.is_some().then_some(on_entries::<true> as _);
        let closures = User::new(self);
        let user = closures.get();
        // SAFETY: the problem keeps `user` alive, and it is the builder that the callbacks expect.
        // None of these calls runs a callback, and the pattern's two lists are equally long.
        unsafe {
            let mut handle = Handle::new(sys::pxc_problem_destroy, |out| match combined {
                true => sys::pxc_problem_create_combined(d, n, Some(on_both), hvp, user, out),
                false => sys::pxc_problem_create(d, n, value, Some(on_gradient), hvp, user, out),
            })?;
            let f = handle.get_mut();
            call(|| sys::pxc_problem_set_hessian_norm(f, norm))?;
            call(|| sys::pxc_problem_set_least_batch(f, least_batch))?;
            call(|| sys::pxc_problem_set_hessian_diagonal(f, diagonal))?;
            call(|| sys::pxc_problem_set_preconditioner(f, solve))?;
            call(|| match &(*user.cast::<Self>()).pattern {
                Some((rows, cols)) => {
                    let (count, rows, cols) = (int(rows.len()), rows.as_ptr(), cols.as_ptr());
                    sys::pxc_problem_set_sparse_hessian(f, count, rows, cols, matrix)
                }
                None => sys::pxc_problem_set_dense_hessian(f, matrix),
            })?;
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

unsafe extern "C" fn on_both(
    user: *mut c_void,
    batch: *const sys::pxc_batch,
    x: *const f64,
    value: *mut f64,
    gradient: *mut f64,
) -> i32 {
    // SAFETY: as in `on_scalar`.
    respond(|| unsafe {
        let ProblemBuilder { gradient: both, dimension: d, .. } = &mut *user.cast();
        both(Batch::new(batch), input(x, *d), output(gradient, *d)).map(|f| value.write(f))
    })
}

unsafe extern "C" fn on_gradient(
    user: *mut c_void,
    batch: *const sys::pxc_batch,
    x: *const f64,
    out: *mut f64,
) -> i32 {
    // SAFETY: as in `on_scalar`.
    unsafe { on_both(user, batch, x, &mut 0.0, out) }
}

unsafe extern "C" fn on_product<const INVERSE: bool>(
    user: *mut c_void,
    batch: *const sys::pxc_batch,
    x: *const f64,
    v: *const f64,
    out: *mut f64,
) -> i32 {
    // SAFETY: as in `on_scalar`.
    respond(|| unsafe {
        let ProblemBuilder { hvp, preconditioner, dimension: d, .. } = &mut *user.cast();
        let closure = if INVERSE { preconditioner } else { hvp };
        let closure = closure.as_mut().expect("set, or this would not be registered");
        closure(Batch::new(batch), input(x, *d), input(v, *d), output(out, *d))
    })
}

unsafe extern "C" fn on_entries<const MATRIX: bool>(
    user: *mut c_void,
    batch: *const sys::pxc_batch,
    x: *const f64,
    out: *mut f64,
) -> i32 {
    // SAFETY: as in `on_scalar`, and `count` is what the library was told at `build`.
    respond(|| unsafe {
        let ProblemBuilder { diagonal, matrix, pattern, dimension: d, .. } = &mut *user.cast();
        let (closure, count) = match pattern {
            _ if !MATRIX => (diagonal, *d),
            Some((rows, _)) => (matrix, int(rows.len())),
            None => (matrix, *d * *d),
        };
        let closure = closure.as_mut().expect("set, or this would not be registered");
        closure(Batch::new(batch), input(x, *d), output(out, count))
    })
}

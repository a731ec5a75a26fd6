use std::ffi::c_void;
use std::marker::PhantomData;

use crate::error::{bad_argument, require_length};
use crate::ffi::{int, Handle};
use crate::{sys, Result};

pub trait Coded: Copy {
    const CODE: i32;
}

/// The type of a matrix's entries: `f64` or `f32`.
pub trait Element: Coded {}

/// The type of a sparse matrix's indices: `usize`, `u32`, `u64`, `i32` or `i64`.
pub trait SparseIndex: Coded + TryInto<usize> {}

macro_rules! coded {
    ($role:ident: $($type:ty = $code:expr),*) => {$(
        impl Coded for $type {
            const CODE: i32 = $code;
        }
        impl $role for $type {}
    )*};
}
coded!(Element: f64 = sys::PXC_FLOAT64, f32 = sys::PXC_FLOAT32);
// The library reads indices as signed, and refuses one that is then negative.
coded!(SparseIndex: i32 = sys::PXC_INT32, u32 = sys::PXC_INT32);
coded!(SparseIndex: i64 = sys::PXC_INT64, u64 = sys::PXC_INT64);
coded!(SparseIndex: usize = if usize::BITS == 64 { sys::PXC_INT64 } else { sys::PXC_INT32 });

/// Borrowed data with a row for each sample. Every entry is checked when it is made.
///
/// The data must outlive the matrix, and any [`Glm`](crate::Glm) made from it:
///
/// ```compile_fail,E0505
/// # use proxcubic::{Glm, Loss, Matrix};
/// let values = vec![1.0, 2.0];
/// let glm = Glm::new(&Matrix::row_major(2, 1, &values)?, &[0.0, 1.0], Loss::Squared, false)?;
/// drop(values);
/// glm.dimension();
/// # Ok::<(), proxcubic::Error>(())
/// ```
#[derive(Debug)]
pub struct Matrix<'a> {
    pub(crate) handle: Handle<sys::pxc_matrix>,
    rows: usize,
    cols: usize,
    arrays: PhantomData<&'a [f64]>,
}

// SAFETY: a matrix never changes, and borrows only plain numbers.
unsafe impl Send for Matrix<'_> {}
// SAFETY: as above.
unsafe impl Sync for Matrix<'_> {}

impl<'a> Matrix<'a> {
    /// A dense matrix, stored row after row.
    pub fn row_major<T: Element>(rows: usize, cols: usize, values: &'a [T]) -> Result<Self> {
        Self::packed(rows, cols, values, [int(cols), 1])
    }

    /// A dense matrix, stored column after column.
    pub fn col_major<T: Element>(rows: usize, cols: usize, values: &'a [T]) -> Result<Self> {
        Self::packed(rows, cols, values, [1, int(rows)])
    }

    /// Compressed rows: row i has the entries from `starts[i]` up to `starts[i + 1]`. Indices count
    /// from zero, and may be unsorted but not repeated within a row.
    pub fn csr<T: Element, I: SparseIndex>(
        rows: usize,
        cols: usize,
        starts: &'a [I],
        indices: &'a [I],
        values: &'a [T],
    ) -> Result<Self> {
        require_length("starts", starts, rows.saturating_add(1), "one more than rows")?;
        Self::compressed(sys::pxc_matrix_create_csr, rows, cols, starts, indices, values)
    }

    /// Compressed columns, as [`Matrix::csr`].
    pub fn csc<T: Element, I: SparseIndex>(
        rows: usize,
        cols: usize,
        starts: &'a [I],
        indices: &'a [I],
        values: &'a [T],
    ) -> Result<Self> {
        require_length("starts", starts, cols.saturating_add(1), "one more than cols")?;
        Self::compressed(sys::pxc_matrix_create_csc, rows, cols, starts, indices, values)
    }

    /// The number of samples.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of features.
    pub fn cols(&self) -> usize {
        self.cols
    }

    fn packed<T: Element>(
        rows: usize,
        cols: usize,
        values: &'a [T],
        strides: [i64; 2],
    ) -> Result<Self> {
        require_length("values", values, rows.saturating_mul(cols), "rows times cols")?;
        // SAFETY: either order reaches exactly rows times cols entries.
        unsafe { Self::strided(rows, cols, values.as_ptr(), strides) }
    }

    /// # Safety
    /// Every entry that the strides reach is borrowed for `'a`.
    unsafe fn strided<T: Element>(
        rows: usize,
        cols: usize,
        first: *const T,
        [down, across]: [i64; 2],
    ) -> Result<Self> {
        // SAFETY: by the caller.
        let handle = unsafe {
            Handle::new(sys::pxc_matrix_destroy, |out| {
                sys::pxc_matrix_create_dense(
                    int(rows),
                    int(cols),
                    T::CODE,
                    first.cast(),
                    down,
                    across,
                    out,
                )
            })
        }?;
        Ok(Self { handle, rows, cols, arrays: PhantomData })
    }

    /// The caller has checked the length of `starts`.
    fn compressed<T: Element, I: SparseIndex>(
        create: CreateCompressed,
        rows: usize,
        cols: usize,
        starts: &'a [I],
        indices: &'a [I],
        values: &'a [T],
    ) -> Result<Self> {
        let stored = starts[starts.len() - 1].try_into();
        let stored =
            stored.map_err(|_| bad_argument("starts ends with a negative number".into()))?;
        require_length("indices", indices, stored, "the last entry of starts")?;
        require_length("values", values, stored, "the last entry of starts")?;
        let (starts, indices) = (starts.as_ptr().cast(), indices.as_ptr().cast());
        let values = values.as_ptr().cast();
        // SAFETY: the library sees that starts rise from 0 before it reads an entry, so it reads
        // only the first `stored`.
        let handle = unsafe {
            Handle::new(sys::pxc_matrix_destroy, |out| {
                create(int(rows), int(cols), T::CODE, values, I::CODE, starts, indices, 0, out)
            })
        }?;
        Ok(Self { handle, rows, cols, arrays: PhantomData })
    }
}

type Array = *const c_void;
type Out = *mut *mut sys::pxc_matrix;
type CreateCompressed =
    unsafe extern "C" fn(i64, i64, i32, Array, i32, Array, Array, i32, Out) -> sys::pxc_error;

/// Borrows a view with any strides.
///
/// ```
/// let data = ndarray::array![[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]];
/// let matrix = proxcubic::Matrix::try_from(data.slice(ndarray::s![..;-1, ..;2]))?;
/// assert_eq!(matrix.predict(None, false, &[1.0, 10.0], None)?, [64.0, 31.0]);
/// # Ok::<(), proxcubic::Error>(())
/// ```
#[cfg(feature = "ndarray")]
impl<'a, T: Element> TryFrom<ndarray::ArrayView2<'a, T>> for Matrix<'a> {
    type Error = crate::Error;

    fn try_from(view: ndarray::ArrayView2<'a, T>) -> Result<Self> {
        let strides = [0, 1].map(|axis| view.strides()[axis] as i64);
        // SAFETY: the view borrows these entries for 'a.
        unsafe { Self::strided(view.nrows(), view.ncols(), view.as_ptr(), strides) }
    }
}

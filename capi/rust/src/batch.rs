use std::ops::Range;

use crate::{ffi, sys};

/// The samples whose **mean** a closure is to give. `for i in batch` visits their numbers.
#[derive(Clone, Copy, Debug)]
pub struct Batch<'a> {
    size: usize,
    first: usize,
    indices: Option<&'a [i64]>,
    oldest: usize,
    new_point: bool,
}

impl<'a> Batch<'a> {
    /// # Safety
    /// `batch` is a callback's argument, and `'a` ends with the callback.
    pub(crate) unsafe fn new(batch: *const sys::pxc_batch) -> Self {
        // SAFETY: by the caller.
        let batch = unsafe { &*batch };
        Self {
            size: batch.size as usize,
            first: batch.first as usize,
            // SAFETY: where there are indices, there are `size` of them.
            indices: (!batch.indices.is_null())
                .then(|| unsafe { ffi::input(batch.indices, batch.size) }),
            oldest: batch.oldest as usize,
            new_point: batch.new_point != 0,
        }
    }

    /// The number of samples, counting repeats.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The samples as a range, if the library gave them as one.
    pub fn range(&self) -> Option<Range<usize>> {
        self.indices.is_none().then(|| self.first..self.first + self.size)
    }

    /// The samples' numbers, from zero. One may occur more than once.
    pub fn iter(&self) -> Samples<'a> {
        Samples { batch: *self, positions: 0..self.size }
    }

    /// Online: no later batch names a sample below this.
    pub fn oldest(&self) -> usize {
        self.oldest
    }

    /// Whether x or the samples differ from this closure's last call.
    pub fn is_new_point(&self) -> bool {
        self.new_point
    }
}

impl<'a> IntoIterator for Batch<'a> {
    type Item = usize;
    type IntoIter = Samples<'a>;

    fn into_iter(self) -> Samples<'a> {
        self.iter()
    }
}

/// The numbers of the samples in a [`Batch`].
#[derive(Clone, Debug)]
pub struct Samples<'a> {
    batch: Batch<'a>,
    positions: Range<usize>,
}

impl Iterator for Samples<'_> {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        let k = self.positions.next()?;
        Some(self.batch.indices.map_or(self.batch.first + k, |indices| indices[k] as usize))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.positions.size_hint()
    }
}

impl ExactSizeIterator for Samples<'_> {}

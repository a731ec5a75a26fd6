//! Chooses the scale of a penalty by cross-validation.

use std::ptr;

use crate::error::require_length;
use crate::ffi::{input, int, optional, Handle};
use crate::{penalty, sys, Glm, Outcome, Penalty, Result, Solver};

/// Which point of a cross-validated path is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// That of least mean held-out loss.
    Min,
    /// The largest scale within one standard error of that.
    OneStandardError,
}

/// The settings of [`Solver::choose_scale`]. Change the fields of the default.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Search<'a> {
    /// [`Rule::Min`] by default.
    pub rule: Rule,
    /// The scales to try, falling. Without them, `count` scales fall geometrically.
    pub scales: Option<&'a [f64]>,
    /// 100 by default.
    pub count: usize,
    /// The last of those over the first. Without one it is 0.001, and points are then added until
    /// the least loss is passed.
    pub ratio: Option<f64>,
    /// 5 by default.
    pub folds: usize,
    /// Each row's fold. Without it, rows are dealt by the option `seed`.
    pub fold_of_row: Option<&'a [usize]>,
}

impl Default for Search<'_> {
    fn default() -> Self {
        Self { rule: Rule::Min, scales: None, count: 100, ratio: None, folds: 5, fold_of_row: None }
    }
}

/// One point of a [`Choice`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Candidate {
    /// The multiple of h.
    pub scale: f64,
    /// The mean held-out loss; NaN if too few folds reached this point.
    pub mean: f64,
    /// The standard error of that mean.
    pub standard_error: f64,
    /// Each fold's loss.
    pub losses: Vec<f64>,
    /// How each fold's fit ended.
    pub outcomes: Vec<Outcome>,
}

/// What [`Solver::choose_scale`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Choice {
    /// From the largest scale to the smallest.
    pub points: Vec<Candidate>,
    /// The point of least mean, unless the search was stopped before it could compare two.
    pub best: Option<usize>,
    /// Likewise, the point that the rule takes.
    pub chosen: Option<usize>,
    /// Whether the path was extended as far as could be of use.
    pub past_minimum: bool,
    /// Whether an added point did not converge, and was dropped.
    pub cut_short: bool,
}

impl Solver<'_> {
    /// Chooses the scale of any penalty by cross-validation.
    pub fn choose_scale(
        &mut self,
        glm: &Glm,
        penalty: &Penalty,
        search: &Search,
    ) -> Result<Choice> {
        let fold_of_row = glm.folds_for_c(search.fold_of_row)?;
        let rule = match search.rule {
            Rule::Min => c"min",
            Rule::OneStandardError => c"1se",
        };
        // SAFETY: the handles are borrowed as in `solve`, and each array has the length implied.
        let choice = unsafe {
            Handle::new(sys::pxc_choice_destroy, |out| {
                sys::pxc_choose_scale(
                    self.handle.get_mut(),
                    glm.handle.get(),
                    penalty::handle(Some(penalty)),
                    rule.as_ptr(),
                    int(search.scales.map_or(search.count, <[f64]>::len)),
                    optional(search.scales).1,
                    search.ratio.unwrap_or(0.0),
                    int(search.folds),
                    optional(fold_of_row.as_deref()).1,
                    ptr::null(),
                    None,
                    ptr::null_mut(),
                    0,
                    out,
                )
            })
        }?;
        // SAFETY: the call succeeded, and `choice` lives to the end of this function.
        let found = unsafe { &*choice.get() };
        // SAFETY: each array has an entry, or `folds` entries, for each point.
        let point = |k: usize| unsafe {
            let (first, folds) = (k * search.folds, int(search.folds));
            let outcomes = input(found.outcomes.add(first), folds);
            Candidate {
                scale: *found.scales.add(k),
                mean: *found.means.add(k),
                standard_error: *found.standard_errors.add(k),
                losses: input(found.losses.add(first), folds).to_vec(),
                outcomes: outcomes.iter().copied().map(Outcome::from_code).collect(),
            }
        };
        Ok(Choice {
            points: (0..found.points as usize).map(point).collect(),
            best: found.best.try_into().ok(),
            chosen: found.chosen.try_into().ok(),
            past_minimum: found.past_minimum != 0,
            cut_short: found.cut_short != 0,
        })
    }
}

impl Glm<'_> {
    pub(crate) fn folds_for_c(&self, fold_of_row: Option<&[usize]>) -> Result<Option<Vec<i64>>> {
        let Some(given) = fold_of_row else { return Ok(None) };
        require_length("fold_of_row", given, self.rows, "one for each row")?;
        Ok(Some(given.iter().copied().map(int).collect()))
    }
}

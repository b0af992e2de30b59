//! The caller's column-major buffers.

use crate::model::{Error, Result, System, input};
use faer::{Mat, MatMut, MatRef};
use std::ptr::NonNull;

/// A matrix to read. Entry (i, j), counted from zero, is `data[i + j * ld]`.
#[repr(C)]
pub struct nearsys_matrix {
    /// The entries. May be NULL if there are none.
    pub data: *const f64,
    /// The number of rows.
    pub rows: usize,
    /// The number of columns.
    pub cols: usize,
    /// The leading dimension: at least `rows`.
    pub ld: usize,
}

/// Room for a result, of exactly its shape. It may overlap an input.
#[repr(C)]
pub struct nearsys_output {
    /// The entries. May be NULL if there are none.
    pub data: *mut f64,
    /// The number of rows.
    pub rows: usize,
    /// The number of columns.
    pub cols: usize,
    /// The leading dimension: at least `rows`.
    pub ld: usize,
}

impl nearsys_matrix {
    /// The description of a matrix that the library owns.
    pub(super) fn of(matrix: &Mat<f64>) -> Self {
        Self {
            data: matrix.as_ptr(),
            rows: matrix.nrows(),
            cols: matrix.ncols(),
            ld: matrix.nrows().max(matrix.col_stride().unsigned_abs()),
        }
    }

    /// The address and the column stride, if they can describe memory.
    fn layout(&self, name: &str) -> Result<(*const f64, isize)> {
        let (rows, cols, ld) = (self.rows, self.cols, self.ld);
        let span = ld.max(rows).max(1).checked_mul(cols.max(1));
        if span.is_none_or(|span| span > isize::MAX as usize / size_of::<f64>()) {
            return Err(Error::TooLarge(format!(
                "{name} is {rows}-by-{cols} with leading dimension {ld}, which no memory can hold"
            )));
        }
        if rows == 0 || cols == 0 {
            return Ok((NonNull::dangling().as_ptr(), 0));
        }
        let why = if self.data.is_null() {
            "its data is NULL".into()
        } else if !self.data.is_aligned() {
            "its data is not aligned for doubles".into()
        } else if ld < rows {
            format!("its leading dimension is only {ld}")
        } else {
            return Ok((self.data, ld as isize));
        };
        Err(Error::BadInput(format!(
            "{name} is {rows}-by-{cols}, but {why}"
        )))
    }
}

/// A matrix argument; `None` is NULL.
pub(super) type Given<'a> = Option<&'a nearsys_matrix>;

/// The view of an argument that must be given.
pub(super) unsafe fn required<'a>(name: &str, given: Given<'a>) -> Result<MatRef<'a, f64>> {
    let matrix = given.ok_or_else(|| Error::BadInput(format!("{name} is missing")))?;
    let (data, stride) = matrix.layout(name)?;
    // SAFETY: the layout is sound, and the caller vouches for the memory.
    Ok(unsafe { MatRef::from_raw_parts(data, matrix.rows, matrix.cols, 1, stride) })
}

/// The view of an argument that may be NULL.
pub(super) unsafe fn optional<'a>(name: &str, given: Given<'a>) -> Result<Option<MatRef<'a, f64>>> {
    given.map(|_| unsafe { required(name, given) }).transpose()
}

/// A copy of an argument, refused before it is made if it is too large.
pub(super) unsafe fn copied(name: &str, given: Given<'_>) -> Result<Mat<f64>> {
    let view = unsafe { required(name, given) }?;
    let (rows, cols) = view.shape();
    input::states(name, rows.min(cols))?;
    input::storage(rows.max(1) as f64 * cols as f64)?;
    Ok(view.to_owned())
}

/// A copy of an argument that may be NULL.
pub(super) unsafe fn copied_if_given(name: &str, given: Given<'_>) -> Result<Option<Mat<f64>>> {
    given.map(|_| unsafe { copied(name, given) }).transpose()
}

/// A copy of the caller's system.
pub(super) unsafe fn system([a, b, c, d, e]: [Given<'_>; 5]) -> Result<System> {
    unsafe {
        Ok(System {
            a: copied("A", a)?,
            b: copied("B", b)?,
            c: copied("C", c)?,
            d: copied("D", d)?,
            e: copied_if_given("E", e)?,
        })
    }
}

/// An output argument; `None` is NULL.
pub(super) type Wanted<'a> = Option<&'a nearsys_output>;

/// Where a result goes. It is checked before the solve, and written only after a success.
pub(super) struct Target<'a> {
    pub(super) name: &'static str,
    room: Option<MatMut<'a, f64>>,
}

impl<'a> Target<'a> {
    /// The target of the result `name`, which will have this shape.
    pub(super) unsafe fn new(
        name: &'static str,
        wanted: Wanted<'a>,
        shape: (usize, usize),
    ) -> Result<Self> {
        let Some(&nearsys_output {
            data,
            rows,
            cols,
            ld,
        }) = wanted
        else {
            return Ok(Self { name, room: None });
        };
        let label = format!("the output {name}");
        let data = data.cast_const();
        let (data, stride) = nearsys_matrix {
            data,
            rows,
            cols,
            ld,
        }
        .layout(&label)?;
        if (rows, cols) != shape {
            return Err(Error::BadInput(format!(
                "{label} must be {}-by-{}, but is {rows}-by-{cols}",
                shape.0, shape.1
            )));
        }
        // SAFETY: the layout is sound, and the caller vouches for the memory. A faer view holds a
        // raw pointer, and this one is not used until the inputs have been read for the last time.
        let room = unsafe { MatMut::from_raw_parts_mut(data.cast_mut(), rows, cols, 1, stride) };
        Ok(Self {
            name,
            room: Some(room),
        })
    }

    /// Copies the result to the caller, if it was asked for.
    pub(super) fn write(self, result: &Mat<f64>) {
        if let Some(mut room) = self.room {
            room.copy_from(result);
        }
    }
}

//! The parts of a model that do not touch each other.

use faer::{Mat, MatRef};

/// The connected sets of `0..count`, each ascending, where `linked` joins two indices either way.
pub(crate) fn parts(count: usize, linked: impl Fn(usize, usize) -> bool) -> Vec<Vec<usize>> {
    let mut rest: Vec<usize> = (0..count).rev().collect();
    let mut parts = Vec::new();
    while let Some(first) = rest.pop() {
        let (mut part, mut visited) = (vec![first], 0);
        while let Some(&i) = part.get(visited) {
            part.extend(rest.extract_if(.., |&mut j| linked(j, i) || linked(i, j)));
            visited += 1;
        }
        part.sort_unstable();
        parts.push(part);
    }
    parts
}

/// The sets of states that the square `a` does not couple with each other.
pub(crate) fn diagonal_blocks(a: MatRef<'_, f64>) -> Vec<Vec<usize>> {
    parts(a.nrows(), |i, j| a[(i, j)] != 0.0)
}

/// `a(rows, columns)`.
pub(crate) fn picked(a: MatRef<'_, f64>, rows: &[usize], columns: &[usize]) -> Mat<f64> {
    Mat::from_fn(rows.len(), columns.len(), |i, j| a[(rows[i], columns[j])])
}

/// `a(rows, columns) = block`.
pub(crate) fn place(a: &mut Mat<f64>, rows: &[usize], columns: &[usize], block: MatRef<'_, f64>) {
    for (j, &column) in columns.iter().enumerate() {
        for (i, &row) in rows.iter().enumerate() {
            a[(row, column)] = block[(i, j)];
        }
    }
}

/// For each column of a quasi-triangular `t`, the first row that is not zero, or the diagonal.
pub(super) fn skyline(t: &Mat<f64>) -> Vec<usize> {
    let top = |j: usize| {
        t.col_as_slice(j)[..j]
            .iter()
            .position(|&x| x != 0.0)
            .unwrap_or(j)
    };
    (0..t.ncols()).map(top).collect()
}

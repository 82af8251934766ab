//! Geometric series of history lengths.

/// `terms` lengths from `shortest` to `longest`, then zeros up to `N`. Each is longer than the last.
pub const fn series<const N: usize>(terms: usize, shortest: usize, longest: usize) -> [usize; N] {
    let (mut ratio, mut step) = (1.0, longest as f64);
    while step > 1e-12 {
        let (mut last, mut term) = (shortest as f64, 1);
        while term < terms {
            last *= ratio + step;
            term += 1;
        }
        if last <= longest as f64 {
            ratio += step;
        }
        step /= 2.0;
    }
    let (mut lengths, mut exact, mut least, mut term) = ([0; N], shortest as f64, 0, 0);
    while term < terms {
        let rounded = (exact + 0.5) as usize;
        lengths[term] = if rounded > least { rounded } else { least };
        least = lengths[term] + 1;
        exact *= ratio;
        term += 1;
    }
    lengths
}

#[cfg(test)]
mod tests {
    use super::series;

    #[test]
    fn lengths_grow_by_a_constant_ratio_and_never_repeat() {
        assert_eq!(series(5, 2, 32), [2, 4, 8, 16, 32, 0]);
        assert_eq!(series(6, 1, 8), [1, 2, 3, 4, 5, 8]);
        assert_eq!(series(1, 7, 7), [7]);
    }
}

//! The 21 logical tables (ways) of the CBP 2016 TAGE and their 14 history lengths.

/// Terms in the geometric series of lengths.
pub const STEPS: usize = 18;
/// The terms in use. The last is repeated so that the lanes fill vector registers.
pub const LANE_STEPS: [usize; LANES] = [0, 2, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 15, 17, 17, 17];
pub const LANES: usize = 16;
/// The lane of each way, shortest first. The middle lengths are two-way associative.
pub const WAY_LANES: [usize; WAYS] = [
    0, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 8, 9, 10, 11, 12, 13,
];
pub const WAYS: usize = 21;
/// The first ways, and their lanes, share the banks with short tags.
pub const SHORT_WAYS: usize = 6;
pub const SHORT_LANES: usize = 4;
const SHORTEST: f64 = 6.0;

/// Each way's number in the paper, where step `s` has the tables `2s + 1` and `2s + 2`.
pub const NUMBERS: [u8; WAYS] = {
    let (mut numbers, mut way) = ([0; WAYS], 0);
    while way < WAYS {
        let has_twin = way + 1 < WAYS && WAY_LANES[way + 1] == WAY_LANES[way];
        numbers[way] = 2 * LANE_STEPS[WAY_LANES[way]] as u8 + 2 - has_twin as u8;
        way += 1;
    }
    numbers
};

/// Runs the body once for each listed value, so that what depends on it becomes a constant.
macro_rules! unroll {
    ($name:ident in [$($value:literal)*] $body:block) => { $({ let $name: usize = $value; $body })* };
}
pub(super) use unroll;

const fn power(base: f64, exponent: usize) -> f64 {
    if exponent == 0 {
        1.0
    } else {
        base * power(base, exponent - 1)
    }
}

/// Each lane's length, in a geometric series from 6 to `longest`.
pub const fn lengths(longest: usize) -> [usize; LANES] {
    let (mut ratio, mut step) = (1.0, 1.0);
    while step > 1e-12 {
        if SHORTEST * power(ratio + step, STEPS - 1) <= longest as f64 {
            ratio += step
        } else {
            step /= 2.0
        }
    }
    let (mut lengths, mut lane) = ([0; LANES], 0);
    while lane < LANES {
        lengths[lane] = (SHORTEST * power(ratio, LANE_STEPS[lane]) + 0.5) as usize;
        lane += 1;
    }
    lengths
}

/// `short` in the short lanes and `long` in the others.
pub const fn widths(short: u32, long: u32) -> [u32; LANES] {
    let (mut widths, mut lane) = ([long; LANES], 0);
    while lane < SHORT_LANES {
        widths[lane] = short;
        lane += 1;
    }
    widths
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_lengths_are_those_of_the_cbp_2016_series() {
        assert_eq!(
            super::lengths(3000)[..14],
            [
                6, 12, 26, 37, 54, 78, 112, 161, 232, 335, 482, 695, 1444, 3000
            ]
        );
    }
}

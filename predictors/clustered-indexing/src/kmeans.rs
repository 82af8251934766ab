//! Weighted k-means and the Bayesian information criterion, in integers so that every machine
//! finds the same clusters.

use crate::rates::{Point, SLICES};
use branchmark_api::prelude::*;

pub const MOST_CLUSTERS: usize = 64;
const STARTS: usize = 20;
const MOST_ITERATIONS: usize = 100;

/// Cluster centres. A centre's weight is that of its members.
pub struct Clustering {
    centres: [Point; MOST_CLUSTERS],
    count: usize,
    /// The weighted distance of all points from their centres.
    distortion: u128,
    stable: bool,
}

impl Clustering {
    pub fn count(&self) -> usize {
        self.count
    }

    /// The cluster of `point`; a tie goes to the lowest.
    pub fn nearest(&self, point: &Point) -> usize {
        self.closest(point).1
    }

    fn closest(&self, point: &Point) -> (u32, usize) {
        let distances = self.centres[..self.count]
            .iter()
            .map(|centre| point.distance(centre));
        distances.zip(0..).min().unwrap_or((0, 0))
    }

    /// Iterates from `count` centres drawn from the points by weight, no point twice.
    fn from_random_start(points: &[Point], count: usize, random: &mut Random) -> Self {
        let mut clustering = Self {
            centres: [Point::NOWHERE; MOST_CLUSTERS],
            count: 0,
            distortion: 0,
            stable: false,
        };
        let mut drawn = [usize::MAX; MOST_CLUSTERS];
        let mut left: u64 = points.iter().map(|point| point.weight).sum();
        while clustering.count < count.min(points.len()) {
            let mut ticket =
                ((u128::from(random.bits::<32>().get()) * u128::from(left)) >> 32) as u64;
            for (number, point) in points.iter().enumerate() {
                if drawn[..clustering.count].contains(&number) {
                    continue;
                }
                if ticket < point.weight {
                    (
                        drawn[clustering.count],
                        clustering.centres[clustering.count],
                    ) = (number, *point);
                    left -= point.weight;
                    break;
                }
                ticket -= point.weight;
            }
            clustering.count += 1;
        }
        for _ in 0..MOST_ITERATIONS {
            clustering.iterate(points);
            if clustering.stable {
                break;
            }
        }
        clustering
    }

    /// Moves each centre to the mean of its members, slice by slice over those that ran.
    fn iterate(&mut self, points: &[Point]) {
        let mut sums = [([0u64; SLICES], [0u64; SLICES], 0); MOST_CLUSTERS];
        (self.distortion, self.stable) = (0, true);
        for point in points {
            let (distance, cluster) = self.closest(point);
            self.distortion += u128::from(point.weight) * u128::from(distance);
            let (rates, weights, weight) = &mut sums[cluster];
            *weight += point.weight;
            for slice in 0..SLICES {
                rates[slice] += point.weight * point.rates[slice] as u64;
                weights[slice] += point.weight & point.ran[slice] as u64;
            }
        }
        for (centre, (rates, weights, weight)) in self.centres[..self.count].iter_mut().zip(&sums) {
            // A centre with no members stays where it is.
            let mut moved = Point {
                weight: *weight,
                ..*centre
            };
            if *weight > 0 {
                for slice in 0..SLICES {
                    let mean = (rates[slice] + weights[slice] / 2).checked_div(weights[slice]);
                    (moved.rates[slice], moved.ran[slice]) =
                        mean.map_or((0, 0), |mean| (mean as i16, -1));
                }
            }
            self.stable &= moved == *centre;
            *centre = moved;
        }
    }

    /// The log-likelihood of the points under a spherical Gaussian at each centre, less a charge for
    /// each parameter, as in Pelleg and Moore's X-means. Weights are scaled to average one.
    fn criterion(&self, points: &[Point]) -> i128 {
        let slices = |point: &Point| point.ran.iter().filter(|&&ran| ran != 0).count() as u128;
        let total: u128 = points.iter().map(|point| u128::from(point.weight)).sum();
        let observed: u128 = points
            .iter()
            .map(|point| u128::from(point.weight) * slices(point))
            .sum();
        let membership: i128 = self.centres[..self.count]
            .iter()
            .map(|centre| i128::from(centre.weight) * (log2(centre.weight.into()) - log2(total)))
            .sum();
        // Rounding the rates leaves a variance of about one unit, however well the centres fit.
        let variance = log2(self.distortion + observed) - log2(observed);
        let likelihood = (membership - observed as i128 * variance / 2) * points.len() as i128
            / total.max(1) as i128;
        likelihood - (self.count * (SLICES + 1)) as i128 * log2(points.len() as u128) / 2
    }
}

/// The logarithm of `value`, or of 1 if it is 0, with 16 bits of fraction.
fn log2(value: u128) -> i128 {
    let whole = value.max(1).ilog2();
    let (mut mantissa, mut log) = ((value.max(1) << (127 - whole)) >> 95, i128::from(whole));
    for _ in 0..16 {
        mantissa = (mantissa * mantissa) >> 32;
        let carry = mantissa >> 33;
        (mantissa, log) = (mantissa >> carry, log << 1 | carry as i128);
    }
    log
}

/// The tightest stable clustering into `count` clusters from several starts, or the tightest of all
/// if none is stable.
pub fn cluster(points: &[Point], count: usize) -> Clustering {
    let mut random = Random::initial();
    let mut best = Clustering::from_random_start(points, count, &mut random);
    for _ in 1..STARTS {
        let next = Clustering::from_random_start(points, count, &mut random);
        if (!next.stable, next.distortion) < (!best.stable, best.distortion) {
            best = next;
        }
    }
    best
}

/// The clustering of up to `most` clusters that the criterion scores highest.
pub fn choose(points: &[Point], most: usize) -> Clustering {
    let mut best = cluster(points, 1);
    for count in 2..=most.min(points.len()) {
        let next = cluster(points, count);
        if next.criterion(points) > best.criterion(points) {
            best = next;
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn logarithms_are_right_to_sixteen_bits() {
        assert_eq!(
            [1, 2, 3, 1000, 1 << 100].map(log2),
            [0, 65_536, 103_872, 653_117, 100 << 16]
        );
    }

    #[test]
    fn a_slice_in_which_a_branch_did_not_run_is_not_a_rate_of_zero() {
        let point = |slice: usize, rate, weight| {
            let mut point = Point {
                weight,
                ..Point::NOWHERE
            };
            (point.rates[slice], point.ran[slice]) = (rate, -1);
            point
        };
        let points = [point(0, 1000, 3), point(0, 0, 1), point(1, 400, 50)];
        assert_eq!(points[0].distance(&points[2]), 0);
        assert_eq!(cluster(&points, 1).centres[0].rates[..2], [750, 400]);
    }
}

//! Ranking predictors by their mean over traces.

use crate::{RunRecord, Score};

/// Arithmetic means over the scored parts of all the traces.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Means {
    /// Wrong directions per 1000 instructions.
    pub mpki: f64,
    /// Wrong-path cycles per 1000 instructions.
    pub cyc_wp_pki: Option<f64>,
    /// Instructions per cycle.
    pub ipc: Option<f64>,
}

/// One predictor's place.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Standing<'a> {
    /// From 1, shared by equal means; `None` for a bound or a predictor without means.
    pub rank: Option<usize>,
    /// Its runs, of which there is at least one.
    pub runs: Vec<&'a RunRecord>,
    /// `None` if any run failed or gave no MPKI.
    pub means: Option<Means>,
}

/// Orders predictors by mean MPKI, with those that have none last.
pub fn rank(records: &[RunRecord]) -> Vec<Standing<'_>> {
    let mut sorted: Vec<&RunRecord> = records.iter().collect();
    sorted.sort_by_key(|record| (&record.predictor, &record.trace));
    let mut standings: Vec<Standing> = sorted
        .chunk_by(|a, b| a.predictor == b.predictor)
        .map(|runs| {
            let mean = |rate: fn(&Score) -> Option<f64>| {
                let sum: Option<f64> = runs.iter().map(|run| rate(run.scored.as_ref()?)).sum();
                sum.map(|sum| sum / runs.len() as f64)
            };
            let means = mean(|score| score.mpki).map(|mpki| Means {
                mpki,
                cyc_wp_pki: mean(|score| score.cyc_wp_pki),
                ipc: mean(|score| score.ipc),
            });
            Standing {
                rank: None,
                runs: runs.to_vec(),
                means,
            }
        })
        .collect();
    let mpki = |standing: &Standing| standing.means.map_or(f64::INFINITY, |means| means.mpki);
    let competes = |standing: &Standing| standing.means.is_some() && !standing.runs[0].bound;
    standings.sort_by(|a, b| mpki(a).total_cmp(&mpki(b)));
    let field: Vec<f64> = standings
        .iter()
        .filter(|standing| competes(standing))
        .map(mpki)
        .collect();
    for standing in standings.iter_mut().filter(|standing| competes(standing)) {
        standing.rank = Some(1 + field.partition_point(|&other| other < mpki(standing)));
    }
    standings
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ties_share_a_rank_and_bounds_and_failures_have_none() {
        let runs = [
            ("failed", Some(0.0)),
            ("failed", None),
            ("c", Some(1.0)),
            ("c", Some(5.0)),
            ("b", Some(2.0)),
            ("a", Some(2.0)),
            ("bound", Some(0.0)),
        ];
        let records = runs.map(|(name, mpki)| RunRecord {
            predictor: name.into(),
            bound: name == "bound",
            scored: mpki.map(|_| Score {
                mpki,
                ..Score::default()
            }),
            ..RunRecord::default()
        });
        let places: Vec<_> = rank(&records)
            .iter()
            .map(|standing| (standing.runs[0].predictor.as_str(), standing.rank))
            .collect();
        assert_eq!(
            places,
            [
                ("bound", None),
                ("a", Some(1)),
                ("b", Some(1)),
                ("c", Some(3)),
                ("failed", None)
            ]
        );
    }
}

//! An entry's report in serialised form: a list of names and values.

use branchmark_api::{Report, Statistic};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Value {
    Count(u64),
    Text(String),
}

pub fn serialize<S: Serializer>(report: &Report, out: S) -> Result<S::Ok, S::Error> {
    out.collect_seq(report.entries().iter().map(|(name, value)| match value {
        Statistic::Count(count) => (name, Value::Count(*count)),
        Statistic::Text(text) => (name, Value::Text(text.clone())),
    }))
}

pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Report, D::Error> {
    let mut report = Report::default();
    for (name, value) in Vec::<(String, Value)>::deserialize(input)? {
        match value {
            Value::Count(count) => report.count(name, count),
            Value::Text(text) => report.text(name, text),
        }
    }
    Ok(report)
}

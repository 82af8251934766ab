//! Something that can be run: a built-in preset, with its profile if it has one.

use crate::Profile;
use branchmark_api::driver::{Callbacks, Entry, Preset};

/// Why a name does not give a predictor.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LoadError {
    /// The user named nothing that exists.
    #[error("{0}")]
    Unknown(String),
}

/// A predictor that is ready to run.
#[derive(Clone, Debug)]
pub struct Contestant {
    pub(crate) preset: Preset,
    pub(crate) profile: Option<Profile>,
}

impl From<Preset> for Contestant {
    fn from(preset: Preset) -> Self {
        Self {
            preset,
            profile: None,
        }
    }
}

impl Contestant {
    /// The predictors that `spec` names among the built-in `catalog`.
    pub fn load(spec: &str, catalog: &[Preset]) -> Result<Vec<Self>, LoadError> {
        if let Some(preset) = catalog.iter().find(|preset| preset.name == spec) {
            return Ok(vec![(*preset).into()]);
        }
        let likeness = |name: &str| strsim::jaro_winkler(&spec.to_lowercase(), name);
        let nearest = catalog
            .iter()
            .map(|preset| preset.name)
            .max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        let hint = nearest
            .filter(|name| likeness(name) > 0.8)
            .map(|name| format!("did you mean {name}? "));
        Err(LoadError::Unknown(format!(
            "there is no predictor named {spec:?}; {}`branchmark list` shows them all",
            hint.unwrap_or_default()
        )))
    }

    /// What results call it.
    pub fn name(&self) -> &str {
        self.preset.name
    }

    /// Its counted bits.
    pub fn storage_bits(&self) -> Option<u64> {
        Some(self.preset.bits)
    }

    /// The callbacks that it wrote.
    pub fn callbacks(&self) -> Callbacks {
        self.preset.callbacks
    }

    /// Whether it sees the future, and so is never ranked.
    pub fn is_bound(&self) -> bool {
        self.preset.is_bound()
    }

    /// The bits that its profile leaves in each static branch; 0 if it takes no profile.
    pub fn hint_bits(&self) -> u32 {
        self.preset.hint_bits
    }

    /// The profile that it runs with.
    pub fn profile(&self) -> Option<&Profile> {
        self.profile.as_ref()
    }

    /// Makes one at power-on, in this process, on a thread with [`Self::stack_bytes`] of stack.
    pub(crate) fn build(&self) -> Box<dyn Entry> {
        let mut entry = (self.preset.build)();
        if let Some(profile) = &self.profile {
            entry.set_hints(profile.hints.clone());
        }
        entry
    }

    pub(crate) fn stack_bytes(&self) -> usize {
        self.preset.stack_bytes()
    }
}

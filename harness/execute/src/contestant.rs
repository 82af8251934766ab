//! Something that can be run: a built-in preset or an outside entry, with its profile if it has one.

mod prebuilt;

pub use prebuilt::Prebuilt;

use crate::description::Description;
use crate::proof::Plan;
use crate::worker::{Limits, Member, Request, Task};
use crate::{LoadError, Profile};
use crate::{Loading, Purpose, kit, worker::Watch};
use branchmark_api::driver::{Callbacks, Preset};
use branchmark_audit::package::Graph;
use branchmark_audit::source::Scan;
use branchmark_bridge::{Described, callbacks_from_mask, callbacks_mask};
use branchmark_build::{Declaration, Folder, Hosted, Library};
use branchmark_engine::{Mode, Paired, Settings};
use branchmark_files::Digest;
use std::path::PathBuf;
use std::sync::Arc;

/// The stack of a worker that builds no Rust predictor.
const STACK: usize = 64 << 20;
const LONGEST_NAME: usize = 200;

/// How outside entries are built and run.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// A copy of the CBP 2025 kit, for headers that a C++ entry includes and does not bring.
    pub kit: Option<PathBuf>,
    /// What each run may use.
    pub limits: Limits,
}

#[derive(Clone, Debug)]
enum Code {
    BuiltIn(Preset),
    Outside(Arc<Library>),
}

/// A predictor that is ready to run.
#[derive(Clone, Debug)]
pub struct Contestant {
    name: String,
    code: Code,
    bits: Option<u64>,
    pub(crate) description: Description,
    pub(crate) limits: Limits,
    pub(crate) profile: Option<Profile>,
    /// What predicts directions beside it.
    pub(crate) directions: Option<Preset>,
    /// What the source rules found in an outside Rust entry.
    pub(crate) scan: Option<Arc<Scan>>,
    /// Its runs are proved.
    pub(crate) is_proved: bool,
}

impl From<Preset> for Contestant {
    fn from(preset: Preset) -> Self {
        let preset = preset.unedited();
        Self::new(
            Code::BuiltIn(preset),
            Described::of(&preset).into(),
            Limits::default(),
        )
    }
}

/// The error for a name that is neither a preset nor a folder.
pub(crate) fn unknown(spec: &str, catalog: &[Preset]) -> LoadError {
    let likeness = |name: &str| strsim::jaro_winkler(&spec.to_lowercase(), name);
    let nearest = catalog
        .iter()
        .map(|preset| preset.name)
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let hint = nearest
        .filter(|name| likeness(name) > 0.8)
        .map(|name| format!("did you mean {name}? "));
    LoadError::Unknown(format!(
        "there is no predictor named {spec:?}; {}`branchmark list --presets` shows them all",
        hint.unwrap_or_default()
    ))
}

pub(crate) fn scan(graph: &Graph) -> Result<Scan, LoadError> {
    let name = &graph.entry().name;
    branchmark_audit::source::scan(graph)
        .map_err(|error| LoadError::Unusable(format!("{name}: {error}")))
}

impl Contestant {
    fn new(code: Code, description: Description, limits: Limits) -> Self {
        Self {
            name: description.name.clone(),
            code,
            bits: Some(description.breakdown.bits).filter(|_| !description.is_unbounded),
            description,
            limits,
            profile: None,
            directions: None,
            scan: None,
            is_proved: false,
        }
    }

    /// The predictors that `spec` names: a preset of the built-in `catalog`, every preset of the
    /// entry in a folder, or one as `FOLDER:PRESET`. A folder is built, but not audited.
    pub fn load<'a>(
        spec: &str,
        catalog: &[Preset],
        options: impl Into<Loading<'a>>,
    ) -> Result<Vec<Self>, LoadError> {
        if let Some(preset) = Preset::find(catalog, spec) {
            // Results keep the name that was asked for, since scripts look for it.
            return Ok(vec![Self::from(*preset).renamed(spec.to_owned())]);
        }
        let (folder, preset) = Folder::find(spec)?.ok_or_else(|| unknown(spec, catalog))?;
        Self::build_all(&folder, preset, options)
    }

    /// Builds the entry in `folder`, and gives its presets, or only the one that is `wanted`.
    pub fn build_all<'a>(
        folder: &Folder,
        wanted: Option<&str>,
        options: impl Into<Loading<'a>>,
    ) -> Result<Vec<Self>, LoadError> {
        let scan = match folder {
            Folder::Rust(graph) => Some(Arc::new(scan(graph)?)),
            _ => None,
        };
        Self::build_scanned(folder, scan, wanted, options)
    }

    /// Builds the variants of this predictor that the harness has written into `folder`. The source
    /// rules are for what its author wrote, so they have its findings.
    pub fn build_variants<'a>(
        &self,
        folder: &Folder,
        options: impl Into<Loading<'a>>,
    ) -> Result<Vec<Self>, LoadError> {
        Self::build_scanned(folder, self.scan.clone(), None, options)
    }

    pub(crate) fn build_scanned<'a>(
        folder: &Folder,
        scan: Option<Arc<Scan>>,
        wanted: Option<&str>,
        options: impl Into<Loading<'a>>,
    ) -> Result<Vec<Self>, LoadError> {
        let loading: Loading = options.into();
        let (place, options) = (folder.path().display(), loading.options);
        let mut all = Vec::new();
        for library in folder.build_for(loading.purpose, wanted, options.kit.as_deref())? {
            let hosted = library.hosted.clone();
            let code = Code::Outside(Arc::new(library));
            let bare = Description {
                stack_bytes: STACK,
                ..Description::default()
            };
            let mut bare = Self::new(code.clone(), bare, options.limits);
            if let Some(hosted) = hosted {
                let declared = Declaration::read(folder.path())?;
                bare.name = declared.name_of(hosted.preset.as_deref());
                bare.bits = declared.bits;
                bare.description.callbacks =
                    callbacks_mask(kit::callbacks(hosted.hosting, Mode::Timed));
                loading.note_environment(&bare.name, &hosted);
                all.push(bare);
                continue;
            }
            let described = match bare.library().filter(|it| it.preload().is_some()) {
                Some(library) => crate::debug::describe(&bare, library),
                None => bare.request(Task::Describe, &Settings::default()).ask(None),
            };
            let described =
                described.map_err(|fault| LoadError::Unusable(format!("{place}: {fault}")))?;
            all.extend(described.into_iter().map(|it| Self {
                scan: scan.clone(),
                ..Self::new(code.clone(), it, options.limits)
            }));
        }
        let names: Vec<_> = all.iter().map(|it| it.name.clone()).collect();
        for (index, name) in names.iter().enumerate() {
            let unfit = |c: char| c.is_control() || c == ',' || c == ':';
            if name.is_empty()
                || name.len() > LONGEST_NAME
                || name.contains(unfit)
                || names[..index].contains(name)
            {
                return Err(LoadError::Unusable(format!(
                    "{place}: a predictor cannot be named {name:?}; give each its own name of 1 to {LONGEST_NAME} bytes, with no comma or colon"
                )));
            }
        }
        all.retain(|it| it.is_cpp() || wanted.is_none_or(|wanted| it.name == wanted));
        if all.is_empty() {
            let (wanted, names) = (wanted.unwrap_or_default(), names.join(", "));
            return Err(LoadError::Unknown(format!(
                "{place} has no preset named {wanted:?}; it has {names}"
            )));
        }
        Ok(all)
    }

    /// What results call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The same predictor under another name.
    pub fn renamed(self, name: String) -> Self {
        Self { name, ..self }
    }

    /// Its counted bits, unless it is unbounded; for a C++ entry, those that it declares, if it does.
    pub fn storage_bits(&self) -> Option<u64> {
        self.bits
    }

    /// Its state by field, and its checkpoints; empty for a C++ entry.
    pub fn breakdown(&self) -> &branchmark_audit::Breakdown {
        &self.description.breakdown
    }

    /// The budget that it declares, in bits.
    pub fn budget_bits(&self) -> u64 {
        self.description.breakdown.budget
    }

    /// The preset that predicts directions [beside](Self::beside) it.
    pub fn directions(&self) -> Option<&Preset> {
        self.directions.as_ref()
    }

    /// Whether it comes from a folder, and so runs in a child process.
    pub fn is_outside(&self) -> bool {
        self.preset().is_none()
    }

    /// Whether it is in C or C++, whose storage is not counted.
    pub fn is_cpp(&self) -> bool {
        matches!(&self.code, Code::Outside(library) if library.is_cpp)
    }

    pub(crate) fn library(&self) -> Option<&Library> {
        match &self.code {
            Code::BuiltIn(_) => None,
            Code::Outside(library) => Some(library),
        }
    }

    /// How it is hosted, if it is in C or C++.
    pub fn hosted(&self) -> Option<&Hosted> {
        self.library()?.hosted.as_ref()
    }

    /// Whether it was built to run in this process, with no isolation.
    pub(crate) fn is_debugged(&self) -> bool {
        self.library()
            .is_some_and(|it| it.purpose == Purpose::Debug)
    }

    /// The same predictor of targets, with the built-in `directions` predicting directions for it.
    /// Its storage stays its own. One that predicts no targets is unchanged.
    pub fn beside(self, directions: &Self) -> Result<Self, String> {
        let fit = |it: &&Preset| it.callbacks.predict && it.hint_bits == 0;
        let preset = directions.preset().filter(fit).ok_or_else(|| {
        format!("{} cannot give the directions; name a built-in direction predictor that takes no profile", directions.name)
    })?;
        let directions = self.callbacks().predict_target.then_some(*preset);
        Ok(Self { directions, ..self })
    }

    /// The callbacks that it wrote, with those of the predictor [beside](Self::beside) it.
    pub fn callbacks(&self) -> Callbacks {
        let own = callbacks_from_mask(self.description.callbacks);
        self.directions
            .map_or(own, |it| Paired::callbacks_of(it.callbacks, own))
    }

    /// Whether it sees the future or has no size, and so is never ranked.
    pub fn is_bound(&self) -> bool {
        self.callbacks().foresee || self.callbacks().preview || self.is_unbounded()
    }

    /// Whether it holds an unbounded map.
    pub fn is_unbounded(&self) -> bool {
        self.description.is_unbounded
    }

    /// Why the count of a Rust entry is only its author's word.
    pub fn broken_rule(&self) -> Option<String> {
        let finding = self.scan.as_ref().and_then(|scan| scan.findings.first());
        let by_hand = || "it holds a type whose `impl Storage` is written by hand".to_owned();
        (finding.map(ToString::to_string)).or_else(|| self.description.is_claimed.then(by_hand))
    }

    /// The same predictor, each of whose runs comes with the replay proof or fails. One whose bits
    /// are not counted has nothing to prove, and is unchanged.
    pub fn proved(self) -> Self {
        let is_counted = !self.is_cpp() && !self.is_unbounded() && self.broken_rule().is_none();
        Self {
            is_proved: is_counted,
            ..self
        }
    }

    /// How to prove its next run.
    pub(crate) fn plan(&self) -> Option<Plan> {
        let seed = || self.scan.as_ref().map_or(0, |scan| scan.tokens.seed());
        self.is_proved.then(|| Plan::new(seed()))
    }

    /// The hash of all of it that decides a result but an outside entry's own files: this release's
    /// code, a built-in's name, its partner and its profile.
    pub fn digest(&self) -> Digest {
        let names = [self.preset(), self.directions()].map(|it| it.map(|it| it.name));
        let hints = self.profile().map(|it| it.hints.entries());
        Digest::of_json(&(crate::engine_digest(), crate::bundle_digest(), names, hints))
    }

    /// The bits that its profile leaves in each static branch; 0 if it takes no profile.
    pub fn hint_bits(&self) -> u32 {
        self.description.breakdown.hint_bits
    }

    /// The profile that it runs with.
    pub fn profile(&self) -> Option<&Profile> {
        self.profile.as_ref()
    }

    /// The preset of a built-in predictor, which runs in this process.
    pub fn preset(&self) -> Option<&Preset> {
        match &self.code {
            Code::BuiltIn(preset) => Some(preset),
            Code::Outside(_) => None,
        }
    }

    /// Whether the two can run in one process: both built in, or presets of one Rust library.
    pub(crate) fn shares_with(&self, other: &Self) -> bool {
        match (&self.code, &other.code) {
            (Code::Outside(one), Code::Outside(other)) => Arc::ptr_eq(one, other) && !one.is_cpp,
            (Code::BuiltIn(_), Code::BuiltIn(_)) => true,
            _ => false,
        }
    }

    /// The stack that a thread needs to build and run it.
    pub(crate) fn stack_bytes(&self) -> usize {
        let partner = self.directions.map_or(0, |it| it.stack_bytes());
        self.description.stack_bytes.max(partner)
    }

    pub(crate) fn member(&self) -> Member {
        let hints = self.profile.iter().flat_map(|it| it.hints.entries());
        Member {
            preset: self.description.name.clone(),
            callbacks: self.description.callbacks,
            hints: hints.copied().collect(),
            directions: self.directions.map(|it| it.name.to_owned()),
            proof: self.plan().map(|plan| (plan, self.description.clone())),
        }
    }

    /// Asks a worker to do `task` with it.
    pub(crate) fn request(&self, task: Task, settings: &Settings) -> Request {
        let library = self.library().expect("a built-in preset needs no worker");
        Request {
            task,
            library: library.path.to_path_buf(),
            hosting: self.hosted().map(|it| it.hosting),
            name: self.name.clone(),
            watch: match !library.is_cpp && library.purpose == Purpose::Study {
                true => Watch::AfterCrash,
                false => Watch::Never,
            },
            members: vec![self.member()],
            stack_bytes: self.stack_bytes(),
            trace_name: None,
            settings: settings.clone(),
            threaded: false,
            limits: self.limits,
        }
    }
}

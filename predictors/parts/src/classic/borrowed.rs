//! Presets of another crate's design.

/// Defines `Borrowed<P>`, which behaves as `P`. A preset must be a type of its own crate, so this
/// is how one crate names a size of another's design. It passes on the profile, `predict`,
/// `speculate`, `resolve`, `retire` and `end`, and needs the API's prelude in scope.
#[macro_export]
macro_rules! borrowed {
    () => {
        /// Another crate's design `P`, as a type of this crate.
        #[predictor]
        pub struct Borrowed<P> {
            inner: P,
        }

        #[predictor]
        impl<P: Predictor> Predictor for Borrowed<P> {
            type Checkpoint = P::Checkpoint;

            const HINT_BITS: u32 = P::HINT_BITS;

            fn profile(training: &mut Training) {
                P::profile(training)
            }

            fn predict(&mut self, branch: &Branch) -> (bool, P::Checkpoint) {
                self.inner.predict(branch)
            }

            fn speculate(&mut self, branch: &Outcome) {
                self.inner.speculate(branch)
            }

            fn resolve(&mut self, branch: &Outcome, checkpoint: &P::Checkpoint) {
                self.inner.resolve(branch, checkpoint)
            }

            fn retire(&mut self, branch: &Outcome, checkpoint: &P::Checkpoint) {
                self.inner.retire(branch, checkpoint)
            }

            fn end(&self, report: &mut Report) {
                self.inner.end(report)
            }
        }
    };
}

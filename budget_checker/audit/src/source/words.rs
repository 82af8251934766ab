//! Words that an entry may not use. `macro_rules!` cannot make up a word, so whatever a macro
//! expands to is written somewhere in the source, and the rules need no expansion.

use crate::Rule;

/// A word among its neighbours.
pub struct Word<'a> {
    pub text: &'a str,
    /// The token before it and the two after; a group is its opening bracket.
    pub before: &'a str,
    pub after: [&'a str; 2],
    /// It is in a macro or an attribute, which may put it next to anything.
    pub in_macro: bool,
    /// It is in a `use`, which may give it another name.
    pub in_use: bool,
}

/// The rule that the word breaks, and what to say after it.
pub fn judge(word: &Word) -> Option<(Rule, &'static str)> {
    let may_be_called =
        word.in_macro || word.in_use || word.after[0] == "!" && word.after[1] != "=";
    Some(match word.text {
        "static" if word.before != "'" => (
            Rule::Static,
            "is state outside the count; make it a field, or a `const`",
        ),
        "thread_local" => (
            Rule::ThreadLocal,
            "is state outside the count; make it a field",
        ),
        "unsafe" => (Rule::Unsafe, "can reach any memory; remove it"),
        "extern" if word.after[0] == "crate" => (
            Rule::Std,
            "crate can bring in `std` or `alloc`; remove it, or put it under `#[cfg(test)]`",
        ),
        "std" | "alloc" if word.after == [":", ":"] && word.before != "." => (
            Rule::Std,
            "is not for predictors; use `core`, and `Table` for a collection",
        ),
        "extern" | "no_mangle" | "export_name" | "link_section" | "global_asm" | "naked_asm" => (
            Rule::ForeignCall,
            "links with code that is not audited; remove it",
        ),
        "asm" if may_be_called => (Rule::ForeignCall, "is code that is not audited; remove it"),
        "include" | "include_bytes" | "include_str" | "env" | "option_env" if may_be_called => (
            Rule::Include,
            "can bring in what is not audited; write it out in the source, or rename this",
        ),
        "mod" if word.in_macro => (
            Rule::Include,
            "in a macro can name a file that is not audited; declare the module outside it",
        ),
        "Storage" if word.after[0] == "for" => (
            Rule::StorageImpl,
            "written by hand can claim any size; derive it",
        ),
        // Under whatever name the trait is imported, an `impl` has to name these.
        "BitReader" | "BitWriter" => (
            Rule::StorageImpl,
            "serves only a hand-written `impl Storage`; derive it",
        ),
        "Written" | "Callbacks" | "Declared" | "Preset" | "__private" => (
            Rule::Internals,
            "is a name from the harness's side of the API; use `#[predictor]` and `presets!`, or rename this",
        ),
        _ => return None,
    })
}

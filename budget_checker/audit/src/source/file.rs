//! Walks a crate's module tree, token by token.

use super::computed::Constants;
use super::words::{Word, judge};
use super::{RomTable, Scan, rom};
use crate::package::{Graph, Package};
use crate::{Place, Rule};
use proc_macro2::{Delimiter, Group, LineColumn, TokenStream, TokenTree};
use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};
use syn::{Attribute, ImplItem, Item, spanned::Spanned, visit::Visit};

const MOST_DEPTH: usize = 128;
const MOST_FILES: usize = 4096;

pub struct Reader<'a> {
    pub graph: &'a Graph,
    pub package: &'a Package,
    pub scan: &'a mut Scan,
    pub seen: BTreeSet<PathBuf>,
    pub constants: Constants,
}

/// Where a run of tokens stands.
#[derive(Clone, Copy)]
struct Context<'a> {
    path: &'a Path,
    label: &'a str,
    /// Where the files of its modules are.
    modules: &'a Path,
    tests: &'a [Range<LineColumn>],
    /// The constant or function that it is in.
    item: &'a str,
    in_macro: bool,
    in_use: bool,
    /// Its literals are counted already, or are not data.
    counted: bool,
}

impl Context<'_> {
    fn place(&self, token: &TokenTree) -> Place {
        Place::new(self.label, token.span().start().line)
    }
}

/// An attribute's contents with no spaces.
fn spelling(attribute: &Attribute) -> String {
    let name = attribute.path().get_ident().map(ToString::to_string);
    let list = attribute.meta.require_list().ok();
    let arguments = list.map(|list| format!("({})", list.tokens));
    (name.unwrap_or_default() + &arguments.unwrap_or_default()).replace(' ', "")
}

/// Finds the items under `#[cfg(test)]`, and the constants outside them. The mark counts only on a
/// real item: a macro could strip it from its input.
struct Items<'a> {
    label: &'a str,
    tests: Vec<Range<LineColumn>>,
    constants: &'a mut Constants,
}

impl Items<'_> {
    fn is_test(&mut self, attributes: &[Attribute], item: &impl Spanned) -> bool {
        let mut marks = attributes.iter().map(spelling);
        let is_test = marks.any(|mark| mark == "cfg(test)" || mark.starts_with("cfg(all(test,"));
        if is_test {
            let span = item.span();
            self.tests.push(span.start()..span.end());
        }
        is_test
    }
}

impl<'ast> Visit<'ast> for Items<'_> {
    fn visit_item(&mut self, item: &'ast Item) {
        macro_rules! attributes {
            ($($kind:ident)*) => { match item { $(Item::$kind(it) => &it.attrs[..],)* _ => &[] } };
        }
        let marks =
            attributes!(Const Enum ExternCrate Fn Impl Macro Mod Static Struct Trait Type Use);
        if !self.is_test(marks, item) {
            if let Item::Const(it) = item {
                self.constants.add(self.label, &it.ident, &it.ty, &it.expr);
            }
            syn::visit::visit_item(self, item);
        }
    }

    fn visit_impl_item(&mut self, item: &'ast ImplItem) {
        match item {
            ImplItem::Fn(it) if self.is_test(&it.attrs, item) => return,
            ImplItem::Const(it) if self.is_test(&it.attrs, item) => return,
            ImplItem::Const(it) => self.constants.add(self.label, &it.ident, &it.ty, &it.expr),
            _ => {}
        }
        syn::visit::visit_impl_item(self, item);
    }
}

/// A word or a sign as it is written, or a group's opening bracket.
pub fn text(token: &TokenTree) -> String {
    match token {
        TokenTree::Ident(word) => word.to_string().trim_start_matches("r#").to_owned(),
        TokenTree::Punct(sign) => sign.to_string(),
        TokenTree::Literal(_) => "\"".to_owned(),
        TokenTree::Group(group) => match group.delimiter() {
            Delimiter::Brace => "{",
            Delimiter::Bracket => "[",
            _ => "(",
        }
        .to_owned(),
    }
}

/// The tokens with each group's contents after it, and how deep the groups go.
pub fn flatten(tokens: impl IntoIterator<Item = TokenTree>) -> (Vec<TokenTree>, usize) {
    let (mut flat, mut depth) = (Vec::new(), 0);
    let mut open = vec![TokenStream::from_iter(tokens).into_iter()];
    while let Some(innermost) = open.last_mut() {
        match innermost.next() {
            None => drop(open.pop()),
            Some(token) => {
                if let TokenTree::Group(group) = &token {
                    open.push(group.stream().into_iter());
                    depth = depth.max(open.len());
                }
                flat.push(token);
            }
        }
    }
    (flat, depth)
}

fn parse(source: &str) -> Result<(TokenStream, syn::File), (usize, String)> {
    // The compiler skips such a line, and so could see code in what looks like a comment.
    if source
        .trim_start_matches('\u{feff}')
        .strip_prefix("#!")
        .is_some_and(|rest| !rest.starts_with('['))
    {
        return Err((1, "it starts with a `#!` line; remove that".to_owned()));
    }
    let broken = |error: syn::Error| {
        let message = format!("{error}; `cargo check` gives the compiler's account");
        (error.span().start().line.max(1), message)
    };
    let tokens = source.parse::<TokenStream>();
    let tokens = tokens.map_err(|error| broken(error.into()))?;
    if flatten(tokens.clone()).1 > MOST_DEPTH {
        return Err((1, format!("brackets may nest at most {MOST_DEPTH} deep")));
    }
    Ok((tokens.clone(), syn::parse2(tokens).map_err(broken)?))
}

impl Reader<'_> {
    /// Checks the file at `path`, whose modules' files are in the folder `modules`.
    pub fn read(&mut self, path: &Path, modules: &Path) {
        let label = self.graph.label(path);
        let top = Place::new(&label, 1);
        if self.seen.len() >= MOST_FILES {
            let message = format!("a crate may have at most {MOST_FILES} files");
            return self.scan.find(Rule::Syntax, &top, message);
        }
        if !self.seen.insert(path.to_owned()) {
            return;
        }
        let real = path.canonicalize().ok().filter(|_| path.is_absolute());
        if real.is_some_and(|real| !real.starts_with(&self.package.folder)) {
            let message = "the file is outside its crate's folder; move it in";
            self.scan.find(Rule::Include, &top, message);
        }
        let source = self
            .graph
            .bundle
            .read(path)
            .map_err(|error| (1, error.to_string()));
        let (tokens, file) = match source.and_then(|source| parse(&source)) {
            Ok(parsed) => parsed,
            Err((line, why)) => return self.scan.find(Rule::Syntax, &Place::new(label, line), why),
        };
        let marks: Vec<_> = file.attrs.iter().map(spelling).collect();
        let marked = |mark: &str| marks.iter().any(|it| it == mark);
        if path == self.package.library
            && !marked("no_std")
            && !marked("cfg_attr(not(test),no_std)")
        {
            let message = "the crate links `std`; put `#![no_std]` at its top";
            self.scan.find(Rule::Std, &top, message);
        }
        if marked("cfg(test)") {
            return;
        }
        let mut items = Items {
            label: &label,
            tests: Vec::new(),
            constants: &mut self.constants,
        };
        items.visit_file(&file);
        let context = Context {
            path,
            label: &label,
            modules,
            tests: &items.tests,
            item: "",
            in_macro: false,
            in_use: false,
            counted: false,
        };
        self.walk(tokens, &[], context);
    }

    /// `counted` says which of the comma-separated rows are in a table that is counted already.
    fn walk(&mut self, tokens: TokenStream, counted: &[bool], outer: Context) {
        let in_test = |at| outer.tests.iter().any(|test| test.contains(&at));
        let tokens = tokens.into_iter().filter(|it| !in_test(it.span().start()));
        let tokens: Vec<_> = tokens.collect();
        let texts: Vec<_> = tokens.iter().map(text).collect();
        let (mut context, mut row) = (outer, 0);
        for (index, token) in tokens.iter().enumerate() {
            let near = |by: isize| {
                let found = index.checked_add_signed(by).and_then(|at| texts.get(at));
                found.map_or("", String::as_str)
            };
            context.counted = outer.counted || counted.get(row) == Some(&true);
            match (token, near(0)) {
                (TokenTree::Ident(_), text) => {
                    let word = Word {
                        text,
                        before: near(-1),
                        after: [near(1), near(2)],
                        in_macro: context.in_macro,
                        in_use: context.in_use,
                    };
                    if let Some((rule, why)) = judge(&word) {
                        self.scan
                            .find(rule, &context.place(token), format!("`{text}` {why}"));
                    }
                    match text {
                        "use" => context.in_use = true,
                        "const" | "fn" if !matches!(near(-1), "<" | ",") => context.item = near(1),
                        "mod" if near(2) == ";" => self.module(&context.modules.join(near(1))),
                        "true" | "false" => self.scan.literal_bits += u64::from(!context.counted),
                        _ => {}
                    }
                }
                (TokenTree::Literal(literal), _) if !context.counted => match rom::weigh(literal) {
                    (bits, true) => self.table(bits, token, context),
                    (bits, false) => self.scan.literal_bits += bits,
                },
                (TokenTree::Group(group), "[")
                    if near(-1) == "#" || [near(-2), near(-1)] == ["#", "!"] =>
                {
                    self.attribute(group, near(-1) == "!", context);
                    let name = group.stream().into_iter().next().as_ref().map(text);
                    if matches!(name.as_deref(), Some("derived" | "statistic")) {
                        let field = texts[index..].windows(2).find(|pair| pair[1] == ":");
                        let field = field.map(|pair| pair[0].clone()).unwrap_or_default();
                        self.scan.marks.push((field, context.place(token)));
                    }
                }
                (TokenTree::Group(group), _) => {
                    let is_word = |by: usize| {
                        index >= by && matches!(tokens[index - by], TokenTree::Ident(_))
                    };
                    let called = near(-1) == "!" && is_word(2);
                    let defined = [near(-3), near(-2)] == ["macro_rules", "!"];
                    let is_module = near(-2) == "mod";
                    let modules = context.modules.join(if is_module { near(-1) } else { "" });
                    let table = (!context.counted).then(|| rom::table(group)).flatten();
                    if let Some((bits, _)) = table {
                        self.table(bits, token, context);
                    }
                    let inner = Context {
                        modules: &modules,
                        in_macro: context.in_macro || called || defined,
                        ..context
                    };
                    self.walk(group.stream(), &table.unwrap_or_default().1, inner);
                }
                (_, ",") => row += 1,
                (_, ";") => context.in_use = outer.in_use,
                _ => {}
            }
        }
    }

    fn table(&mut self, bits: u64, token: &TokenTree, context: Context) {
        let (name, place) = (context.item.to_owned(), context.place(token));
        self.scan.rom.push(RomTable { name, place, bits });
    }

    /// Checks the file of the module whose own modules would be in `folder`.
    fn module(&mut self, folder: &Path) {
        for path in [folder.with_extension("rs"), folder.join("mod.rs")] {
            if self.graph.bundle.has(&path) {
                self.read(&path, folder);
            }
        }
    }

    fn attribute(&mut self, group: &Group, is_inner: bool, context: Context) {
        let (tokens, _) = flatten(group.stream());
        let texts: Vec<_> = tokens.iter().map(text).collect();
        let Some(name) = texts.first().map(String::as_str) else {
            return;
        };
        let place = context.place(&tokens[0]);
        let sets = |key: &str, sign: &str| {
            let at = texts.windows(2).position(|pair| pair == [key, sign]);
            at.filter(|&at| at == 0 || matches!(name, "cfg_attr" | "predictor"))
        };
        let value = |at: usize| match syn::parse2(tokens.get(at + 2)?.clone().into()) {
            Ok(syn::Lit::Str(value)) => Some(value.value()),
            _ => None,
        };
        if let Some(at) = sets("path", "=") {
            let message = "`#[path]` can name any file; keep each module where its name puts it";
            self.scan.find(Rule::Include, &place, message);
            // The entry has failed; this shows what else is wrong behind the attribute.
            let beside = context.path.parent().unwrap_or(context.path);
            let named = value(at).and_then(|path| beside.join(path).canonicalize().ok());
            if let Some(path) = named.filter(|path| path.is_file()) {
                self.read(&path, path.parent().unwrap_or(&path));
            }
        }
        if is_inner && sets("feature", "(").is_some() {
            let message = "an unstable feature can get round these rules; remove it";
            self.scan.find(Rule::Unsafe, &place, message);
        }
        if let Some(preset) = sets("name", "=").and_then(value) {
            self.scan.declarations.entry(preset).or_insert(place);
        }
        let is_prose = matches!(name, "doc" | "predictor") && !context.in_macro;
        let inner = Context {
            in_macro: true,
            counted: context.counted || is_prose,
            ..context
        };
        self.walk(group.stream(), &[], inner);
    }
}

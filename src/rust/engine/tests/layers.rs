//! The engine's modules form layers: no cycle among siblings, and no use of a higher folder.
//!
//! The sources are read as text. Every path that starts with `crate`, `super` or `self`
//! counts as a use, and is followed through re-exports. Comments and unit tests do not
//! count, nor does a method call on a type that the module never names.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// The folders in the order of ARCHITECTURE.md. Each may use only those after it.
const LAYERS: [&str; 6] = ["methods", "exact", "sample", "approx", "run", "numeric"];

/// The segments of a path. A module's path starts below the crate root.
type Segments = Vec<String>;

/// The source of each module.
type Sources = BTreeMap<Segments, String>;

/// For each module, the siblings that it or its descendants use.
type Uses = BTreeMap<Segments, BTreeSet<Segments>>;

/// The paths that one module names.
#[derive(Default)]
struct Module {
    paths: Vec<Segments>,
    /// The path behind each name that a `use` brings in.
    imports: BTreeMap<String, Segments>,
}

fn read_sources(folder: &Path, parent: &[String], sources: &mut Sources) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let stem = path.file_stem().unwrap().to_string_lossy().into_owned();
        let is_parent = stem == "mod" || stem == "lib";
        let module = if is_parent { parent.to_vec() } else { [parent, &[stem]].concat() };
        if path.is_dir() {
            read_sources(&path, &module, sources);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            sources.insert(module, fs::read_to_string(&path).unwrap());
        }
    }
}

/// The words, `::` and single signs of a source, without its comments and unit tests.
fn tokenize(source: &str) -> Vec<String> {
    let source = source.replace('\r', "");
    let code = source.split("#[cfg(test)]\nmod tests").next().unwrap();
    let mut spaced = String::new();
    for line in code.lines().map(|line| line.split("//").next().unwrap()) {
        for piece in line.split_inclusive("::") {
            let before = piece.strip_suffix("::");
            for sign in before.unwrap_or(piece).chars() {
                if sign.is_alphanumeric() || sign == '_' {
                    spaced.push(sign);
                } else {
                    spaced.extend([' ', sign, ' ']);
                }
            }
            spaced.push_str(if before.is_some() { " :: " } else { " " });
        }
    }
    spaced.split_whitespace().map(String::from).collect()
}

/// Takes a path from the front of `tokens`, and adds each of its leaves with the name that it binds.
fn parse_tree(tokens: &mut &[String], mut path: Segments, leaves: &mut Vec<(String, Segments)>) {
    let first = tokens[0].clone();
    *tokens = &tokens[1..];
    if first == "{" {
        while tokens[0] != "}" {
            parse_tree(tokens, path.clone(), leaves);
            *tokens = &tokens[usize::from(tokens[0] == ",")..];
        }
        *tokens = &tokens[1..];
        return;
    }
    if first != "self" || path.is_empty() {
        path.push(first);
    }
    match *tokens {
        [next, rest @ ..] if next == "::" => {
            *tokens = rest;
            parse_tree(tokens, path, leaves);
        }
        [next, alias, rest @ ..] if next == "as" => {
            *tokens = rest;
            leaves.push((alias.clone(), path));
        }
        _ => leaves.push((path[path.len() - 1].clone(), path)),
    }
}

fn parse_module(source: &str) -> Module {
    let (tokens, mut module) = (tokenize(source), Module::default());
    let mut rest = tokens.as_slice();
    while let [first, second, ..] = rest {
        let is_import = first == "use";
        let is_path = ["crate", "super", "self"].contains(&first.as_str()) && second == "::";
        let mut leaves = Vec::new();
        rest = &rest[usize::from(!is_path)..];
        if is_import || is_path {
            parse_tree(&mut rest, Vec::new(), &mut leaves);
        }
        for (name, path) in leaves {
            assert_ne!(name, "*", "a glob import hides what it uses: {}", path.join("::"));
            module.imports.extend(is_import.then(|| (name, path.clone())));
            module.paths.push(path);
        }
    }
    module
}

/// Adds the modules that `path`, written in the module `from`, leads through.
fn follow(
    modules: &BTreeMap<Segments, Module>,
    from: &[String],
    path: &[String],
    reached: &mut BTreeSet<Segments>,
) {
    let mut current = from.to_vec();
    for (place, segment) in path.iter().enumerate() {
        let child = [&current[..], &path[place..=place]].concat();
        match segment.as_str() {
            "crate" => current.clear(),
            "super" => current.truncate(current.len() - 1),
            "self" => {}
            _ if modules.contains_key(&child) => current = child,
            // Another crate, or an import that is followed by itself.
            _ if place == 0 => return,
            _ => {
                if let Some(import) = modules[&current].imports.get(segment) {
                    follow(modules, &current, &[import, &path[place + 1..]].concat(), reached);
                }
                break;
            }
        }
    }
    reached.insert(current);
}

fn sibling_uses(sources: &Sources) -> Uses {
    let modules: BTreeMap<Segments, Module> =
        sources.iter().map(|(name, source)| (name.clone(), parse_module(source))).collect();
    let mut uses = Uses::new();
    for (user, module) in &modules {
        let mut reached = BTreeSet::new();
        module.paths.iter().for_each(|path| follow(&modules, user, path, &mut reached));
        for used in reached {
            // The two part below their last common ancestor, unless one contains the other.
            if let Some(depth) = user.iter().zip(&used).position(|(a, b)| a != b) {
                uses.entry(user[..=depth].to_vec()).or_default().insert(used[..=depth].to_vec());
            }
        }
    }
    uses
}

/// The modules that use themselves by way of their siblings.
fn modules_in_cycles(uses: &Uses) -> Vec<String> {
    let is_in_cycle = |start: &&Segments| {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![*start]);
        while let Some(module) = pending.pop() {
            pending
                .extend(uses.get(module).into_iter().flatten().filter(|&next| seen.insert(next)));
        }
        seen.contains(start)
    };
    uses.keys().filter(is_in_cycle).map(|module| module.join("::")).collect()
}

/// The uses of a higher folder. The single files at the root lie below all folders.
fn upward_uses(uses: &Uses) -> Vec<String> {
    let depth = |name: &str| LAYERS.iter().position(|&layer| layer == name).unwrap_or(LAYERS.len());
    let mut upward = Vec::new();
    for (user, used) in uses.iter().filter(|(user, _)| user.len() == 1) {
        let higher = used.iter().filter(|used| depth(&used[0]) < depth(&user[0]));
        upward.extend(higher.map(|used| format!("{} uses {}", user[0], used[0])));
    }
    upward
}

fn engine_sources() -> Sources {
    let mut sources = Sources::new();
    read_sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut sources);
    sources
}

/// The uses in the engine after a `line` is put at the top of a `module`.
fn uses_with(module: &str, line: &str) -> Uses {
    let mut sources = engine_sources();
    let module: Segments = module.split("::").map(String::from).collect();
    sources.get_mut(&module).unwrap().insert_str(0, &format!("{line}\n"));
    sibling_uses(&sources)
}

#[test]
fn sibling_modules_form_no_cycle() {
    assert_eq!(modules_in_cycles(&sibling_uses(&engine_sources())), [""; 0]);
}

#[test]
fn a_folder_uses_only_those_below_it() {
    assert_eq!(upward_uses(&sibling_uses(&engine_sources())), [""; 0]);
}

#[test]
fn every_folder_has_a_layer() {
    let sources = engine_sources();
    let folders = sources.keys().filter(|module| module.len() > 1).map(|module| &*module[0]);
    assert_eq!(folders.collect::<BTreeSet<_>>(), BTreeSet::from(LAYERS));
}

#[test]
fn a_cycle_is_found_however_the_path_is_written() {
    for line in [
        "use super::score_sum::ScoreSum;",
        "use crate::{exact::{score_sum::{self as sums}}, Tail};",
        "fn f() { super::score_sum::ScoreSum::new(Vec::<Urn>::new(), 0); }",
    ] {
        let cycle = modules_in_cycles(&uses_with("exact::shift", line));
        let wanted = ["exact::fourier", "exact::handover", "exact::score_sum", "exact::shift"];
        assert_eq!(cycle, wanted, "{line}");
    }
    let through_export = uses_with("run::budget", "use super::Method;");
    assert!(modules_in_cycles(&through_export).contains(&"run::choice".to_string()));
    let comment = uses_with("exact::shift", "// See super::score_sum::ScoreSum.");
    assert_eq!(modules_in_cycles(&comment), [""; 0]);
}

#[test]
fn an_upward_use_is_found() {
    let uses = uses_with("numeric::root", "use crate::run::Run;");
    assert_eq!(upward_uses(&uses), ["numeric uses run"]);
}

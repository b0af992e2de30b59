//! A folder of `src/` imports only those below it, and no problem imports another.

use std::path::{Path, PathBuf};

const LAYERS: [&str; 16] = [
    "ffi",
    "record",
    "published",
    "systems",
    "problems",
    "repair",
    "fitting",
    "nearest",
    "engines",
    "select",
    "certify",
    "analysis",
    "model",
    "optim",
    "linalg",
    "runtime",
];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    paths
        .flat_map(|path| {
            if path.is_dir() {
                sources(&path)
            } else {
                vec![path]
            }
        })
        .collect()
}

/// What follows each `crate::` in the code of a file, leaving out comments and tests.
fn imports(path: &Path) -> Vec<String> {
    let text = std::fs::read_to_string(path).unwrap();
    let code = text.lines().take_while(|line| *line != "#[cfg(test)]");
    let lines = code.filter(|line| !line.trim_start().starts_with("//"));
    lines
        .flat_map(|line| line.split("crate::").skip(1))
        .map(String::from)
        .collect()
}

#[test]
fn imports_point_down() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let folders = root
        .read_dir()
        .unwrap()
        .filter(|entry| entry.as_ref().unwrap().path().is_dir());
    assert_eq!(folders.count(), LAYERS.len());
    for (level, layer) in LAYERS.iter().enumerate().skip(1) {
        for path in sources(&root.join(layer))
            .iter()
            .filter(|path| !path.ends_with("tests.rs"))
        {
            let problem = path.strip_prefix(root.join("problems")).ok();
            let own =
                problem.map(|rest| format!("problems::{}", rest.iter().next().unwrap().display()));
            for import in imports(path) {
                let below = LAYERS[level..].iter().any(|name| import.starts_with(name));
                let sideways = import.starts_with("problems")
                    && own.as_ref().is_some_and(|own| !import.starts_with(own));
                assert!(below && !sideways, "{} imports {import}", path.display());
            }
        }
    }
}

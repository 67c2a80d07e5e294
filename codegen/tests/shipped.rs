//! Each system's spec keeps its released versions, and has a current reference page.

use std::path::Path;
use std::{env, fs};

fn check_page(system: &str, spec: &str) {
    let path = format!("../docs/reference/{system}.md");
    let page = binspec_codegen::document(&binspec_codegen::check(spec).unwrap(), None).unwrap();
    if env::var_os("BINSPEC_UPDATE_DOCS").is_some() {
        fs::write(&path, &page).unwrap();
    }
    assert!(
        fs::read_to_string(&path).is_ok_and(|written| written.replace("\r\n", "\n") == page),
        "docs/reference/{system}.md is out of date. Run: BINSPEC_UPDATE_DOCS=1 cargo test -p binspec-codegen --test shipped"
    );
}

macro_rules! systems {
    ($($system:ident)*) => {
        $(mod $system {
            const SPEC: &str = concat!("../spec/", stringify!($system), "/", stringify!($system), ".bspec");

            #[test]
            fn released_versions_are_frozen() {
                binspec_codegen::assert_frozen(SPEC, concat!("../tests/released/", stringify!($system)));
            }

            #[test]
            fn reference_page_is_current() {
                super::check_page(stringify!($system), SPEC);
            }
        })*

        #[test]
        fn no_system_is_left_out() {
            for entry in fs::read_dir("../spec").unwrap().map(|entry| entry.unwrap().path()).filter(|it| it.is_dir()) {
                let is_listed = [$(stringify!($system)),*].iter().any(|system| entry.ends_with(Path::new(system)));
                assert!(is_listed, "add {} to `systems!`", entry.display());
            }
        }
    };
}

systems!(arkimet ctds opensearch sharded tiledb);

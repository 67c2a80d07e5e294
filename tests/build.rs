//! Compiles each spec in `specs/`.

fn main() -> Result<(), binspec_codegen::Error> {
    let specs = ["corners", "names", "places", "shapes", "station", "values", "versions"]
        .map(|name| format!("specs/{name}.bspec"));
    binspec_codegen::Config::new().arbitrary(true).extensions("crate::algorithms").compile(&specs)
}

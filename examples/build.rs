fn main() -> Result<(), binspec_codegen::Error> {
    binspec_codegen::Config::new().views(false).compile(&["specs/png.bspec", "specs/wav.bspec", "specs/zip.bspec"])
}

fn main() -> Result<(), binspec_codegen::Error> {
    binspec_codegen::Config::new().views(false).compile(&["workloads.bspec"])
}

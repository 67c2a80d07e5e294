fn main() -> Result<(), binspec_codegen::Error> {
    binspec_codegen::Config::new().compile(&["workloads.bspec"])
}

//! `binspec ctds multifile`

use crate::io;
use anyhow::Result;
use binspec_stores::ctds::MultiFile;
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// A MultiFile, such as a table's table.mf, or - for standard input
    file: PathBuf,
    /// The member to print; each one before the last is opened as a nested MultiFile
    #[arg(value_name = "MEMBER")]
    members: Vec<String>,
}

pub fn run(args: &Args) -> Result<()> {
    io::with_file(&args.file, |file| print(MultiFile::open(file)?, &args.members))
}

fn print(container: MultiFile, members: &[String]) -> Result<()> {
    let Some((last, outer)) = members.split_last() else {
        let files: Vec<_> = container.members().map(|(name, size)| json!({"name": name, "size": size})).collect();
        return io::print_json(&json!({"block_size": container.block_size(), "files": files}));
    };
    let mut member = outer.iter().try_fold(container, |container, name| container.nested(name))?.member(last)?;
    let mut out = io::stdout();
    std::io::copy(&mut member, &mut out)?;
    out.finish()
}

//! The stores against their formats' own software, side by side, with results checked to be equal.
//!
//! Arguments name the systems to run; the default is all. With `--tenfold`, our side runs again on ten times the data,
//! and so do the commands that stream. `PYTHON` names an interpreter that has the packages of `requirements.txt`.

mod ctds;
mod harness;
mod sharded;
mod tiledb;

use harness::{Pass, Row};

fn pass(scale: usize, named: &[String]) -> Pass {
    let mut pass = Pass::new(scale);
    for (name, run) in [("tiledb", tiledb::run as fn(&mut Pass)), ("ctds", ctds::run), ("sharded", sharded::run)] {
        if named.is_empty() || named.iter().any(|wanted| wanted == name) {
            run(&mut pass);
        }
    }
    pass
}

fn main() {
    let (flags, named): (Vec<_>, Vec<_>) = std::env::args().skip(1).partition(|word| word == "--tenfold");
    let (plain, tenfold) = (pass(1, &named), (!flags.is_empty()).then(|| pass(10, &named)));
    println!("| work | peer | peer's CPU | our CPU | ratio | peer's wall | our wall | growth |");
    println!("| --- | --- | --- | --- | --- | --- | --- | --- |");
    for (index, Row { work, ours, peer }) in plain.rows.iter().enumerate() {
        let (name, peer) = peer.as_ref().expect("peers run at the plain size");
        let cpu = format!("{:.4} | {:.4} | {:.1}", peer.cpu, ours.cpu, peer.cpu / ours.cpu);
        let growth = tenfold.as_ref().map(|tenfold| format!("{:.1}", tenfold.rows[index].ours.cpu / ours.cpu));
        println!("| {work} | {name} | {cpu} | {:.4} | {:.4} | {} |", peer.wall, ours.wall, growth.unwrap_or_default());
    }
    if let Some(tenfold) = tenfold {
        print!("\n| data | command | peak MB | CPU |\n| --- | --- | --- | --- |\n{}", tenfold.commands);
    }
}

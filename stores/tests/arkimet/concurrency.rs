//! Several programs on one dataset.

use crate::arkimet::{Error, State, TimeRange};
use crate::support::{Sandbox, grib, options};
use std::thread;

/// Each round adds a pair of messages before all the others, so that each repack moves every message.
const ROUNDS: u8 = 20;

fn pair(round: u8) -> Vec<u8> {
    [grib(1, ROUNDS - round, 1), grib(1, ROUNDS - round, 2)].concat()
}

#[test]
fn a_query_sees_a_segment_before_or_after_each_import_and_repack() {
    for is_dir in [false, true] {
        let sandbox = Sandbox::new("");
        sandbox.import("in.grib", &pair(0));
        if is_dir {
            sandbox.make_dir_segment("2020/03-01.grib");
        }
        let states: Vec<Vec<u8>> = (0..=ROUNDS).map(|last| (0..=last).rev().flat_map(pair).collect()).collect();
        thread::scope(|scope| {
            let writer = scope.spawn(|| {
                for round in 1..=ROUNDS {
                    sandbox.import("in.grib", &pair(round));
                    assert_eq!(sandbox.repack(&options()).unwrap().actions.len(), 1);
                }
            });
            while !writer.is_finished() {
                assert!(states.contains(&sandbox.try_data().unwrap()));
            }
        });
        assert_eq!(sandbox.try_data().ok().as_ref(), states.last());
    }
}

#[test]
fn a_query_sees_a_segment_once_while_it_is_archived() {
    let (sandbox, data) =
        (Sandbox::new("archive age = 0"), (2..22).flat_map(|day| grib(day, 0, 1)).collect::<Vec<_>>());
    sandbox.import("in.grib", &data);
    thread::scope(|scope| {
        let writer = scope.spawn(|| {
            for day in 3..23 {
                let now = options().with_now(format!("2020-03-{day:02}T00:00:00Z").parse().ok());
                assert_eq!(sandbox.repack(&now).unwrap().actions.len(), 1);
            }
        });
        while !writer.is_finished() {
            assert_eq!(sandbox.try_data().unwrap(), data);
        }
    });
}

#[test]
fn an_import_during_a_query_neither_waits_nor_shows() {
    let (sandbox, mut seen) = (Sandbox::new(""), 0);
    sandbox.import("in.grib", &pair(0));
    let query = sandbox.dataset().query(TimeRange::default(), |_| {
        seen += 1;
        sandbox.import("in.grib", &pair(seen));
        Ok::<(), Error>(())
    });
    assert_eq!((query.ok(), seen, sandbox.try_records().unwrap().len()), (Some(()), 2, 6));
}

#[test]
fn imports_at_once_lose_nothing() {
    let sandbox = &Sandbox::new("");
    thread::scope(|scope| {
        for parameter in 0..4 {
            scope.spawn(move || {
                (0..5).for_each(|_| sandbox.import(&format!("{parameter}.grib"), &grib(1, 0, parameter)))
            });
        }
    });
    assert_eq!(sandbox.try_records().unwrap().len(), 20);
    assert_eq!(sandbox.states(&options().with_accurate(true))["2020/03-01.grib"], [State::Ok]);
}

#[cfg(target_os = "linux")]
mod arkimets_locks {
    use super::*;
    use nix::fcntl::{FcntlArg, fcntl};
    use nix::libc::{F_RDLCK, F_UNLCK, F_WRLCK, flock};
    use std::fs::File;

    fn byte(kind: i32, byte: i64) -> flock {
        flock { l_type: kind as _, l_whence: 0, l_start: byte as _, l_len: 1, l_pid: 0 }
    }

    fn open(sandbox: &Sandbox) -> File {
        File::options().read(true).write(true).open(sandbox.path("lock")).unwrap()
    }

    /// The kind of lock that others hold on bytes 0 and 1.
    fn held(sandbox: &Sandbox) -> [i32; 2] {
        [0, 1].map(|at| {
            let mut probe = byte(F_WRLCK, at);
            fcntl(open(sandbox), FcntlArg::F_OFD_GETLK(&mut probe)).unwrap();
            probe.l_type.into()
        })
    }

    #[test]
    fn queries_share_byte_0_and_writers_hold_byte_1() {
        let (sandbox, mut seen) = (Sandbox::new(""), Vec::new());
        sandbox.import("in.grib", &grib(1, 0, 1));
        let look = |_| {
            seen.push(held(&sandbox));
            Ok::<(), Error>(())
        };
        sandbox.dataset().query(TimeRange::default(), look).unwrap();
        sandbox.dataset().fix(&options(), |_| seen.push(held(&sandbox))).unwrap();
        assert_eq!((seen, held(&sandbox)), (vec![[F_RDLCK, F_UNLCK], [F_UNLCK, F_WRLCK]], [F_UNLCK; 2]));
    }

    #[test]
    fn repack_waits_for_a_query_before_it_moves_messages() {
        let sandbox = Sandbox::new("");
        (0..2).for_each(|round| sandbox.import("in.grib", &pair(round)));
        let query = open(&sandbox);
        fcntl(&query, FcntlArg::F_OFD_SETLK(&byte(F_RDLCK, 0))).unwrap();
        thread::scope(|scope| {
            let repack = scope.spawn(|| sandbox.repack(&options()).unwrap());
            thread::sleep(std::time::Duration::from_millis(500));
            let seen = (repack.is_finished(), sandbox.read("2020/03-01.grib"));
            drop(query);
            assert_eq!(seen, (false, [pair(0), pair(1)].concat()));
        });
        assert_eq!(sandbox.read("2020/03-01.grib"), [pair(1), pair(0)].concat());
    }
}

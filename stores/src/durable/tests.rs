use super::faults::{Fault, with_fault};
use super::*;

fn names(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn a_file_is_old_or_new_whichever_step_fails() {
    for fault in [Fault::Crash, Fault::FullDisk, Fault::Once] {
        let mut seen = Vec::new();
        for at in 0.. {
            let folder = tempfile::tempdir().unwrap();
            let file = folder.path().join("file");
            fs::write(&file, "old").unwrap();
            let Some(result) = with_fault(fault, at, || write_file(&file, b"new")) else { break };
            assert!(result.is_err());
            assert!(fault == Fault::Crash || names(folder.path()) == ["file"]);
            seen.push(fs::read_to_string(&file).unwrap());
        }
        seen.dedup();
        assert_eq!(seen, ["old", "new"]);
    }
}

#[test]
#[cfg(unix)]
fn new_folders_and_new_names_are_synced() {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path();
    let synced = faults::synced_folders(|| crate::Location::from(root).join("a/b/file").put(b"x").unwrap());
    assert_eq!(synced, [root.into(), root.join("a"), root.join("a/b")]);

    let staged = StagedFolder::new(&root.join("table")).unwrap();
    let hidden = staged.path().to_owned();
    fs::create_dir(hidden.join("inner")).unwrap();
    assert_eq!(faults::synced_folders(|| staged.publish().unwrap()), [hidden.join("inner"), hidden, root.into()]);
}

#[test]
#[cfg(unix)]
fn a_link_stays_one_even_if_it_leads_nowhere_yet() {
    let folder = tempfile::tempdir().unwrap();
    let link = folder.path().join("link");
    std::os::unix::fs::symlink("file", &link).unwrap();
    for content in ["first", "second"] {
        write_file(&link, content.as_bytes()).unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read_to_string(folder.path().join("file")).unwrap(), content);
    }
}

#[test]
#[cfg(unix)]
fn a_second_write_of_a_folder_clears_up_after_a_killed_one_but_not_a_running_one() {
    let folder = tempfile::tempdir().unwrap();
    let target = folder.path().join("table");
    let running = StagedFolder::new(&target).unwrap();
    let killed = StagedFolder::new(&target).unwrap();
    fs::write(killed.path().join("half"), "").unwrap();
    with_fault(Fault::Crash, 0, || drop(killed)).unwrap();
    assert_eq!(names(folder.path()).iter().filter(|name| is_staged(name)).count(), 2);

    let second = StagedFolder::new(&target).unwrap();
    fs::write(second.path().join("whole"), "").unwrap();
    second.publish().unwrap();
    assert_eq!(names(folder.path()), [running.path().file_name().unwrap().to_str().unwrap(), "table"]);
    assert!(running.publish().is_err());
    assert_eq!((names(folder.path()), names(&target)), (vec!["table".into()], vec!["whole".into()]));
}

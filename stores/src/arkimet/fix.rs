//! Bringing indexes in line with the data.

use super::check::{Finding, State, survey};
use super::dataset::Dataset;
use super::error::Result;
use super::maintenance::{Action, Event, Observer, Options};
use super::recovery::read_journal;
use super::rescan::rescan;
use super::writer::Writer;

impl Dataset {
    /// Rescans unaligned segments and deindexes missing ones, in archives too. It never changes indexed messages.
    /// Messages whose records were removed stay out of the index.
    ///
    /// What it cannot repair is no error: it is left as it is, and reported as [`Action::NeedsManualFix`].
    pub fn fix(&self, options: &Options, mut observe: impl FnMut(Event)) -> Result<()> {
        let observer = &mut Observer(&mut observe);
        let mut main = Writer::open(self.root(), options.dry_run, observer)?;
        for root in main.root.online_archives()? {
            fix_folder(&mut Writer::open(root, options.dry_run, observer)?, options, observer)?;
        }
        fix_folder(&mut main, options, observer)
    }
}

fn fix_folder(writer: &mut Writer, options: &Options, observer: &mut Observer) -> Result<()> {
    let mut findings = survey(&writer.root, &writer.manifest, options, observer)?;
    // Only in a dry run is there still a journal, and what recovery would leave of its segments is not known.
    let unfinished = read_journal(&writer.root)?;
    findings.retain(|finding| unfinished.iter().all(|line| line.segment != finding.segment.name));
    findings.retain(|finding| !matches!(finding.condition.state, State::Ok | State::Dirty | State::Deleted));
    let mut fix_all = |writer: &mut Writer| {
        for (done, finding) in findings.iter().enumerate() {
            observer.progress("fixing", done, findings.len());
            if let Some(action) = fix_segment(writer, finding, options, observer)? {
                observer.acted(&finding.segment.label, action);
            }
        }
        Ok(())
    };
    if options.dry_run {
        return fix_all(writer);
    }
    writer.transact(fix_all)?;
    if !writer.manifest.exists && !writer.root.is_archive() {
        writer.manifest.save(writer.disk)?;
    }
    writer.disk.remove(&writer.root.repack_ban())
}

fn fix_segment(
    writer: &mut Writer,
    finding: &Finding,
    options: &Options,
    observer: &mut Observer,
) -> Result<Option<Action>> {
    let Finding { segment, condition, .. } = finding;
    let (reason, action) = match condition.state {
        State::Unaligned => match rescan(writer, segment, options, observer) {
            Err(error) if error.is_damage() => (error.to_string(), Some(Action::NeedsManualFix)),
            other => return other.map(Some),
        },
        State::Missing if segment.lacks_only_sequence()? => (condition.reason.clone(), Some(Action::NeedsManualFix)),
        State::Missing => {
            if !options.dry_run {
                writer.deindex(segment)?;
            }
            return Ok(Some(Action::Deindexed));
        }
        state => (condition.reason.clone(), (state == State::Corrupted).then_some(Action::NeedsManualFix)),
    };
    observer.warn(&segment.label, format!("left as it is: {reason}"));
    Ok(action)
}

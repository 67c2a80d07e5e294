//! The page of `explain --html`: a fixed script over a JSON description of the trace.

use binspec_interpreter::{Label, Part, Trace};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::fmt::Write;

/// Bytes go into the page in blocks of this size.
const BLOCK: u64 = 256;
/// The file, or a decoded region, is included whole up to this size; beyond it, only where shown fields start and end.
const WHOLE: usize = 1 << 20;
/// No more blocks than this are included, but for those around the fault.
const MOST_BLOCKS: usize = 32 << 10;

pub fn page(title: &str, bytes: &[u8], trace: &Trace) -> String {
    let mut page = Page { bytes, trace, blocks: BTreeMap::new(), allowance: MOST_BLOCKS };
    let root = page.tree();
    let regions = page.blocks.iter().map(|(&region, blocks)| {
        let name = region.map_or("file", |index| &trace.regions[index].transform);
        (key(region).to_string(), json!({"name": name, "size": page.content(region).len(), "blocks": blocks}))
    });
    let (regions, error) = (Value::Object(regions.collect()), trace.error.as_ref().map(ToString::to_string));
    let offset = trace.error.as_ref().and_then(|error| error.decoded_offsets().last().or(error.offset()));
    let data = json!({"title": title, "error": error, "errorOffset": offset, "block": BLOCK, "regions": regions});
    let data = format!(r#"{},"root":{root}}}"#, data.to_string().strip_suffix('}').unwrap_or_default());
    // With no `<` in it, no text from the file can end the element that holds the data.
    let data = data.replace('<', "\\u003c");
    let (style, script) = (include_str!("page.css"), include_str!("page.js"));
    format!(include_str!("page.html"), style = style, data = data, script = script)
}

fn key(region: Option<usize>) -> usize {
    region.map_or(0, |index| index + 1)
}

struct Page<'a> {
    bytes: &'a [u8],
    trace: &'a Trace,
    /// The hex of each included block, by region and number.
    blocks: BTreeMap<Option<usize>, BTreeMap<u64, String>>,
    allowance: usize,
}

impl<'a> Page<'a> {
    fn content(&self, region: Option<usize>) -> &'a [u8] {
        region.map_or(self.bytes, |index| &self.trace.regions[index].bytes)
    }

    /// The JSON of all parts: for each, an array whose last element lists its children. A trace may nest too deeply for
    /// recursion, and so for a `Value`.
    fn tree(&mut self) -> String {
        let (mut json, mut open) = (String::new(), vec![std::slice::from_ref(&self.trace.root).iter()]);
        while let Some(siblings) = open.last_mut() {
            if let Some(part) = siblings.next() {
                json += if json.ends_with(']') { ",[" } else { "[" };
                self.members(part).iter().for_each(|member| json += &format!("{member},"));
                json += "[";
                open.push(part.children.iter());
            } else {
                open.pop();
                json += if open.is_empty() { "" } else { "]]" };
            }
        }
        json
    }

    fn members(&mut self, part: &Part) -> [Value; 6] {
        let size = self.content(part.region).len();
        if !self.blocks.contains_key(&part.region) {
            self.include(part.region, 0, if size <= WHOLE { size as u64 } else { 0 }, false);
        }
        let end = part.offset + part.length;
        for edge in [part.offset, end] {
            self.include(part.region, edge.saturating_sub(BLOCK), edge + BLOCK, !part.complete);
        }
        let name = match &part.label {
            Label::Name(name) => name.clone(),
            Label::Index(index) => format!("[{index}]"),
            Label::Folded(count) => format!("… {count} more"),
            Label::Prefix => "(prefix)".to_owned(),
            Label::Target => "(target)".to_owned(),
            Label::Decoded => format!("(via {})", part.region.map_or("", |index| &self.trace.regions[index].transform)),
            _ => "(value)".to_owned(),
        };
        [
            json!(name),
            json!(key(part.region)),
            json!(part.offset),
            json!(part.length),
            json!(part.value),
            json!(part.complete),
        ]
    }

    fn include(&mut self, region: Option<usize>, start: u64, end: u64, always: bool) {
        let (content, blocks) = (self.content(region), self.blocks.entry(region).or_default());
        for number in start / BLOCK..end.div_ceil(BLOCK) {
            let Some(block) = content.chunks(BLOCK as usize).nth(number as usize) else { return };
            if (always || self.allowance > 0) && !blocks.contains_key(&number) {
                self.allowance = self.allowance.saturating_sub(1);
                let hex = blocks.entry(number).or_default();
                block.iter().for_each(|byte| write!(hex, "{byte:02x}").expect("a string takes any text"));
            }
        }
    }
}

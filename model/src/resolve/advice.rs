//! Help for names that people bring from other languages and formats.

use crate::builtin;
use crate::diagnostic::Diagnostic;
use crate::reserved;

pub fn on_type(fault: Diagnostic, name: &str) -> Diagnostic {
    let lower = name.to_lowercase();
    if let Some(same) = synonym(&lower) {
        return fault.replace_with(&same);
    }
    let fault = fault.suggest_builtin(name, builtin::names());
    let digits = lower.trim_start_matches(|c: char| !c.is_ascii_digit());
    let (stem, width) = (&lower[..lower.len() - digits.len()], digits.split(|c: char| !c.is_ascii_digit()).next());
    let help = match (stem, width.and_then(|width| width.parse::<u32>().ok())) {
        _ if fault.help.is_some() => return fault,
        ("string", None) => "text is `str[n]`, with a length, a length's type or `..`".to_owned(),
        ("vec", None) => "a list is `T[n]`, with a count, a count's type or `..`".to_owned(),
        ("option", None) => "a field is optional if it has `if`, `since`, `before` or `null`".to_owned(),
        ("f" | "bf" | "float", Some(bits @ (8 | 16))) => {
            format!("floats are `f32` and `f64`; `u{bits}` keeps the bits of this one, but not its value")
        }
        ("u" | "i" | "f" | "uint" | "int" | "float", Some(bits @ 65..)) if bits % 8 == 0 => {
            format!("a number has at most 64 bits; `bytes[{}]` keeps the bytes of this one", bits / 8)
        }
        _ if ["varint", "varlong", "vint", "leb128", "zigzag", "vlq"].iter().any(|word| lower.contains(word)) => {
            let built_in: Vec<_> = builtin::coded().map(|(name, int)| format!("`{name}` (a `{int}`)")).collect();
            format!(
                "integers of variable length are coded in many ways, and the wrong one reads wrong numbers. Built in: \
                 {}. `varint` is unsigned LEB128. `u8[until |byte| byte < 0x80]` keeps the bytes of another coding",
                built_in.join(", ").replace("a `i", "an `i")
            )
        }
        _ => return fault,
    };
    fault.help(help)
}

/// The builtin that reads just what a type of this name does elsewhere.
fn synonym(name: &str) -> Option<String> {
    let name = name.strip_suffix("_t").unwrap_or(name);
    let sized = |(long, short): (&str, &str)| Some(format!("{short}{}", name.strip_prefix(long)?));
    match name {
        "double" => Some("f64".to_owned()),
        "uvarint" | "uleb128" => Some("varint".to_owned()),
        _ => [("uint", "u"), ("int", "i"), ("float", "f"), ("", "")]
            .into_iter()
            .filter_map(sized)
            // Elsewhere `int4` is as often 4 bytes as 4 bits.
            .find(|short| {
                builtin::find(short).is_some() && ["16", "32", "64"].iter().any(|bits| short.contains(bits))
                    || matches!(short.as_str(), "u8" | "i8")
            }),
    }
}

pub fn on_function(fault: Diagnostic, name: &str) -> Diagnostic {
    let fault = match name {
        "peek" => return fault.help("give the type to look at: `peek<u8>()`"),
        _ if reserved::METHODS.contains(&name) => return fault.help(format!("it is a method: `x.{name}(…)`")),
        _ if fault.help.is_some() => return fault,
        _ => fault.suggest_builtin(name, reserved::FUNCTIONS),
    };
    if fault.help.is_none() && name.to_lowercase().starts_with("crc") {
        return fault
            .help("`crc32` is zlib's; write another as `crc(x, width, polynomial, initial, reflected, final_xor)`");
    }
    fault
}

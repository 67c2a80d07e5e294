//! The formats of messages.

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Format {
    Grib,
    Bufr,
    Vm2,
    Odim,
    NetCdf,
    Jpeg,
}

impl Format {
    pub fn of_extension(extension: &str) -> Option<Format> {
        Some(match extension.to_ascii_lowercase().as_str() {
            "grib" | "grib1" | "grib2" => Format::Grib,
            "bufr" => Format::Bufr,
            "vm2" => Format::Vm2,
            "odimh5" => Format::Odim,
            "nc" => Format::NetCdf,
            "jpeg" => Format::Jpeg,
            _ => return None,
        })
    }

    /// As in sources, and as the extension of segments.
    pub fn name(self) -> &'static str {
        match self {
            Format::Grib => "grib",
            Format::Bufr => "bufr",
            Format::Vm2 => "vm2",
            Format::Odim => "odimh5",
            Format::NetCdf => "nc",
            Format::Jpeg => "jpeg",
        }
    }

    pub fn can_be_scanned(self) -> bool {
        matches!(self, Format::Grib | Format::Bufr | Format::Vm2)
    }

    /// What follows each message in a file, and is not counted in its size.
    pub fn terminator(self) -> &'static [u8] {
        if self == Format::Vm2 { b"\n" } else { b"" }
    }
}

//! The checksums of spec expressions.
#![allow(missing_docs)]

#[cfg(feature = "crc")]
pub fn crc32(bytes: &[u8]) -> u32 {
    crc32fast::hash(bytes)
}

/// A CRC by its catalogue parameters. `initial` is given unreflected, as catalogues do.
pub struct Crc {
    table: [u64; 256],
    width: u32,
    initial: u64,
    reflected: bool,
    final_xor: u64,
}

// The parameters come from a spec at run time in the interpreter, which the crc crate's static algorithms rule out.
impl Crc {
    /// `width` is from 1 to 64.
    pub const fn new(width: u8, polynomial: u64, initial: u64, reflected: bool, final_xor: u64) -> Crc {
        let width = width as u32;
        let high_polynomial = polynomial << (64 - width);
        let mut table = [0; 256];
        let mut byte = 0;
        while byte < 256 {
            let mut entry = (byte as u64) << 56;
            let mut bit = 0;
            while bit < 8 {
                entry = entry << 1 ^ if entry >> 63 == 1 { high_polynomial } else { 0 };
                bit += 1;
            }
            table[byte] = entry;
            byte += 1;
        }
        Crc { table, width, initial, reflected, final_xor }
    }

    pub fn of(&self, bytes: &[u8]) -> u64 {
        let register = bytes.iter().fold(self.initial << (64 - self.width), |register, &byte| {
            let byte = if self.reflected { byte.reverse_bits() } else { byte };
            register << 8 ^ self.table[usize::from((register >> 56) as u8 ^ byte)]
        });
        self.final_xor ^ if self.reflected { register.reverse_bits() } else { register >> (64 - self.width) }
    }
}

#[cfg(test)]
mod tests {
    use super::Crc;

    #[test]
    fn catalogue_check_values() {
        let all = 0xffff_ffff;
        assert_eq!(Crc::new(32, 0x04c1_1db7, all, false, all).of(b"123456789"), 0xfc89_1918);
        assert_eq!(Crc::new(32, 0x04c1_1db7, all, true, all).of(b"123456789"), 0xcbf4_3926);
        assert_eq!(Crc::new(16, 0x1021, 0xb2aa, true, 0).of(b"123456789"), 0x63d0);
        assert_eq!(Crc::new(5, 0x05, 0x1f, true, 0x1f).of(b"123456789"), 0x19);
    }
}

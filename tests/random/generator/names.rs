//! Names that generated code could trip over.

/// For fields, parameters and functions.
pub const VALUES: &str = "
    type self Self super crate fn gen async await loop mod move mut ref dyn impl box try use pub static trait return
    struct enum const where size in unsafe union macro_rules r
    Ok Err Some None Option Result Vec Box drop default clone new eq fmt len map into from std core serde binrw
    usize char i128 string
    src out at rt args value budget numbers run params input output reader writer other payload kept item items index count
    region content start end begun outer tag arm found furthest earlier narrow number stored difference mapped followed
    argument distance offset base list data big_endian unnamed left right owned decode encode view measure to_bytes derived
    value_2 value2 Value VALUE value_ _value va_lue value_at value_start value_bytes has_value with_value count_2 tag_2 src_2
    aB a_b ab AB x X read_option write_option read_result view_vec pack_box unpack_box read_a write_a
";

/// For types and variants.
pub const TYPES: &str = "
    Result Option Ok Err Some None Vec Box String Self Default Clone Copy Debug PartialEq Eq Hash Into From Sized Send Drop
    Iterator Fn Formatter Serialize Deserialize Visitor Field Value Arbitrary Described OwnedParams
    Args Params Error Input Output Text Num Budget Codec Pointer Items Endian View Unlisted Unlisted2 Other Item Target
    U8 U64 F32 Bool Str Usize Rt Std Core Derived Spec Name NAME MinSize
    A B D E R S T W AB Ab A_B a_b A1 A_1 AView AParams ABParams OptionView OptionParams ResultView VecView
    self crate super type option rt std derived usize lower_case
";

pub const CONSTANTS: &str = "
    A B T N OK Ok None NAME SPEC MAX MIN_SIZE EXTENSIONS FIELDS VARIANTS ENDIAN SELF Self limit aB src out value budget type
";

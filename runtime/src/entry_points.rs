//! What makes a generated type usable by itself. It is all inline, so only what a program calls is compiled.

/// Gives a type its own functions and binrw's traits, and if it has a writer, [`Codec`](crate::Codec).
///
/// The first line has its names and its `Params`. Then come its reader and writer, and what they get from the `Args`
/// after the stream and the value. The words at the end name the groups of `entry_points!` that it has too.
#[doc(hidden)]
#[macro_export]
macro_rules! codec {
    (
        $name:ident $spelling:literal $params:ty, min_size $min_size:literal, $(versions $versions:expr,)?
        |$args:ident| $read:ident $arguments:tt $(, $write:ident $write_arguments:tt read_back $read_back:expr)?;
        $($group:ident)*
    ) => {
        impl $crate::binrw::BinRead for $name {
            type Args<'a> = $crate::Args<$params>;

            #[inline]
            fn read_options<__Reader: ::std::io::Read + ::std::io::Seek>(
                reader: &mut __Reader,
                endian: $crate::binrw::Endian,
                mut args: $crate::args_of!($name),
            ) -> $crate::binrw::BinResult<Self> {
                args.endian.get_or_insert(endian);
                $crate::read_stream(reader, $spelling, $min_size, &args, Self::__read)
            }
        }

        impl $name {
            #[inline]
            fn __check(args: &$crate::args_of!($name)) -> $crate::Result<()> {
                $($crate::given_version(args.version, $versions)?;)?
                ::core::result::Result::Ok(())
            }

            #[inline]
            fn __read(src: &mut $crate::Input<'_>, $args: &$crate::args_of!($name)) -> $crate::Result<Self> {
                Self::__check($args)?;
                $crate::call!($read (src) $arguments)
            }

            /// Reads a value that fills `bytes`.
            #[inline]
            pub fn decode(bytes: &[::core::primitive::u8], args: $crate::args_of!($name)) -> $crate::Result<Self> {
                $crate::decode(bytes, $spelling, &args, Self::__read)
            }

            /// Reads a value from the start of `bytes`, and tells how many it took.
            #[inline]
            pub fn decode_prefix(
                bytes: &[::core::primitive::u8],
                args: $crate::args_of!($name),
            ) -> $crate::Result<(Self, ::core::primitive::usize)> {
                $crate::decode_prefix(bytes, $spelling, &args, Self::__read)
            }
        }

        $($crate::writer!($name $spelling $params, $min_size, $write $read_back, |$args| $write_arguments);)?
        $($crate::entry_points!($group $name);)*
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! args_of {
    ($name:ident) => { <$name as $crate::binrw::BinRead>::Args<'_> };
}

#[doc(hidden)]
#[macro_export]
macro_rules! call {
    ($function:ident ($($first:expr),*) ($($rest:expr),* $(,)?)) => { $function($($first,)* $($rest),*) };
}

#[doc(hidden)]
#[macro_export]
macro_rules! writer {
    ($name:ident $spelling:literal $params:ty, $min_size:literal, $write:ident $read_back:expr, |$args:ident| $arguments:tt) => {
        impl $crate::Codec for $name {
            type Params<'a> = $params;
            const NAME: &'static ::core::primitive::str = $spelling;
            const MIN_SIZE: ::core::primitive::u64 = $min_size;
            const READ_BACK: ::core::option::Option<::core::primitive::bool> = $read_back;

            #[inline]
            fn read_from(src: &mut $crate::Input<'_>, args: &$crate::args_of!($name)) -> $crate::Result<Self> {
                Self::__read(src, args)
            }

            #[inline]
            fn write_to(&self, out: &mut $crate::Output<'_>, $args: &$crate::args_of!($name)) -> $crate::Result<()> {
                Self::__check($args)?;
                $crate::call!($write (out, self) $arguments)
            }
        }

        impl $name {
            /// Writes the value.
            #[inline]
            pub fn encode(&self, args: $crate::args_of!($name)) -> $crate::Result<::std::vec::Vec<::core::primitive::u8>> {
                $crate::Codec::encode(self, args)
            }

            /// The length of what `encode` gives.
            #[inline]
            pub fn measure(&self, args: $crate::args_of!($name)) -> $crate::Result<::core::primitive::u64> {
                $crate::Codec::measure(self, args)
            }
        }

        impl $crate::binrw::BinWrite for $name {
            type Args<'a> = $crate::Args<$params>;

            #[inline]
            fn write_options<__Writer: ::std::io::Write + ::std::io::Seek>(
                &self,
                writer: &mut __Writer,
                endian: $crate::binrw::Endian,
                args: $crate::args_of!($name),
            ) -> $crate::binrw::BinResult<()> {
                $crate::write_stream(self, writer, endian, args)
            }
        }
    };
}

/// The entry points that only some types have.
#[doc(hidden)]
#[macro_export]
macro_rules! entry_points {
    (from_bytes $name:ident) => {
        impl $name {
            /// Reads a value that fills `bytes`.
            #[inline]
            pub fn from_bytes(bytes: &[::core::primitive::u8]) -> $crate::Result<Self> {
                Self::decode(bytes, $crate::Args::new(()))
            }
        }
    };
    (to_bytes $name:ident) => {
        impl $name {
            /// Writes the value.
            #[inline]
            pub fn to_bytes(&self) -> $crate::Result<::std::vec::Vec<::core::primitive::u8>> {
                $crate::Codec::encode(self, $crate::Args::new(()))
            }

            /// The length of what `to_bytes` gives.
            #[inline]
            pub fn encoded_size(&self) -> $crate::Result<::core::primitive::u64> {
                $crate::Codec::measure(self, $crate::Args::new(()))
            }
        }
    };
    (own_endian $name:ident) => {
        impl $crate::binrw::meta::ReadEndian for $name {
            const ENDIAN: $crate::binrw::meta::EndianKind = $crate::binrw::meta::EndianKind::None;
        }

        impl $crate::binrw::meta::WriteEndian for $name {
            const ENDIAN: $crate::binrw::meta::EndianKind = $crate::binrw::meta::EndianKind::None;
        }
    };
    (from_str $name:ident) => {
        impl ::core::str::FromStr for $name {
            type Err = $crate::Error;

            #[inline]
            fn from_str(text: &::core::primitive::str) -> $crate::Result<Self> {
                Self::from_bytes(text.as_bytes())
            }
        }
    };
    (display $name:ident) => {
        /// A value that cannot be written shows as its error in angle brackets; `to_bytes` returns the error itself.
        impl ::core::fmt::Display for $name {
            #[inline]
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                $crate::display(self.to_bytes(), f)
            }
        }
    };
}

/// Gives a type that has `codec!` its `view` function.
#[doc(hidden)]
#[macro_export]
macro_rules! view {
    ($name:ident $spelling:literal $view:ty, |$args:ident| $read:ident $arguments:tt) => {
        impl $name {
            /// Reads from the start of `source`, leaving pointers and long lists until they are asked for.
            #[inline]
            pub fn view<'a>(source: &'a dyn $crate::view::ReadAt, args: $crate::args_of!($name)) -> $crate::Result<$view> {
                let $args = &args;
                $crate::view::open($spelling, source, $args.limits, |src| {
                    Self::__check($args)?;
                    $crate::call!($read (src) $arguments)
                })
            }
        }
    };
}

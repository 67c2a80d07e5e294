//! The workloads with binrw's derive, as a careful user would write them.

use binrw::binrw;

macro_rules! counted {
    ($name:ident, $item:ty, $endian:ident) => {
        #[binrw]
        #[derive(Debug, PartialEq)]
        pub struct $name {
            #[bw(try_calc = u32::try_from(items.len()))]
            count: u32,
            #[br(count = count, $endian)]
            #[bw($endian)]
            pub items: Vec<$item>,
        }
    };
}
counted!(Trades, Trade, little);
counted!(Points, Point, big);
counted!(Doubles, f64, big);
counted!(Words, u32, big);

#[binrw]
#[derive(Debug, PartialEq)]
pub struct Trade {
    pub id: u64,
    pub time: i64,
    pub price: f64,
    pub amount: f32,
    pub venue: u32,
    pub flags: u16,
    pub side: u8,
}

#[binrw]
#[derive(Debug, PartialEq)]
pub struct Point {
    pub x: i32,
    pub y: i32,
    pub z: f32,
    pub intensity: u16,
}

macro_rules! versioned {
    ($name:ident, $item:ty) => {
        #[binrw]
        #[derive(Debug, PartialEq)]
        pub struct $name {
            #[br(assert((1..=2).contains(&version)))]
            pub version: u8,
            #[bw(try_calc = u32::try_from(items.len()))]
            count: u32,
            #[br(count = count, args { inner: (version,) })]
            pub items: Vec<$item>,
        }
    };
}
versioned!(Events, Event);
versioned!(Accounts, Account);

#[binrw]
#[br(import(version: u8))]
#[derive(Debug, PartialEq)]
pub struct Event {
    #[bw(try_calc = u8::try_from(name.len()))]
    length: u8,
    #[br(count = length, try_map = String::from_utf8)]
    #[bw(map = String::as_bytes)]
    pub name: String,
    pub value: Value,
    pub time: u64,
    #[br(if(version >= 2))]
    pub source: Option<u16>,
}

#[binrw]
#[br(return_unexpected_error)]
#[derive(Debug, PartialEq)]
pub enum Value {
    #[brw(magic = 0u8)]
    Count(u32),
    #[brw(magic = 1u8)]
    Ratio(f64),
    #[brw(magic = 2u8)]
    Missing,
}

#[binrw]
#[br(import(version: u8))]
#[derive(Debug, PartialEq)]
pub struct Account {
    pub id: u32,
    pub group: u16,
    #[bw(try_calc = u8::try_from(user.len()))]
    user_length: u8,
    #[br(count = user_length, try_map = String::from_utf8)]
    #[bw(map = String::as_bytes)]
    pub user: String,
    #[bw(try_calc = u16::try_from(host.len()))]
    host_length: u16,
    #[br(count = host_length, try_map = String::from_utf8)]
    #[bw(map = String::as_bytes)]
    pub host: String,
    #[bw(calc = u8::from(quota.is_some()))]
    has_quota: u8,
    #[br(if(has_quota == 1))]
    pub quota: Option<u64>,
    #[br(if(version >= 2))]
    pub expiry: Option<u32>,
}

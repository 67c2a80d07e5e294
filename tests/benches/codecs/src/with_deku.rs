//! The workloads with deku. Its strings stay bytes, which spares it the check for UTF-8.

use deku::prelude::*;

#[derive(DekuRead, DekuWrite)]
pub struct Trades {
    #[deku(endian = "little")]
    count: u32,
    #[deku(count = "count")]
    items: Vec<Trade>,
}

#[derive(DekuRead, DekuWrite)]
#[deku(endian = "little")]
struct Trade {
    id: u64,
    time: i64,
    price: f64,
    amount: f32,
    venue: u32,
    flags: u16,
    side: u8,
}

#[derive(DekuRead, DekuWrite)]
pub struct Points {
    #[deku(endian = "little")]
    count: u32,
    #[deku(count = "count")]
    items: Vec<Point>,
}

#[derive(DekuRead, DekuWrite)]
#[deku(endian = "big")]
struct Point {
    x: i32,
    y: i32,
    z: f32,
    intensity: u16,
}

#[derive(DekuRead, DekuWrite)]
pub struct Doubles {
    #[deku(endian = "little")]
    count: u32,
    #[deku(count = "count", endian = "big")]
    items: Vec<f64>,
}

#[derive(DekuRead, DekuWrite)]
pub struct Words {
    #[deku(endian = "little")]
    count: u32,
    #[deku(count = "count", endian = "big")]
    items: Vec<u32>,
}

#[derive(DekuRead, DekuWrite)]
pub struct Events {
    version: u8,
    #[deku(endian = "little")]
    count: u32,
    #[deku(count = "count", ctx = "*version")]
    items: Vec<Event>,
}

#[derive(DekuRead, DekuWrite)]
#[deku(ctx = "version: u8")]
struct Event {
    length: u8,
    #[deku(count = "length")]
    name: Vec<u8>,
    value: Value,
    #[deku(endian = "little")]
    time: u64,
    #[deku(cond = "version >= 2", endian = "little")]
    source: Option<u16>,
}

#[derive(DekuRead, DekuWrite)]
#[deku(id_type = "u8", endian = "little")]
enum Value {
    #[deku(id = 0)]
    Count(u32),
    #[deku(id = 1)]
    Ratio(f64),
    #[deku(id = 2)]
    Missing,
}

#[derive(DekuRead, DekuWrite)]
pub struct Accounts {
    version: u8,
    #[deku(endian = "little")]
    count: u32,
    #[deku(count = "count", ctx = "*version")]
    items: Vec<Account>,
}

#[derive(DekuRead, DekuWrite)]
#[deku(ctx = "version: u8", endian = "little")]
struct Account {
    id: u32,
    group: u16,
    user_length: u8,
    #[deku(count = "user_length")]
    user: Vec<u8>,
    host_length: u16,
    #[deku(count = "host_length")]
    host: Vec<u8>,
    has_quota: u8,
    #[deku(cond = "*has_quota == 1")]
    quota: Option<u64>,
    #[deku(cond = "version >= 2")]
    expiry: Option<u32>,
}

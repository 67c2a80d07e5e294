//! About a megabyte of each workload.

use crate::generated::{Account, Accounts, Doubles, Event, EventValue, Events, Point, Points, Trade, Trades, Words};

/// `count` values, each made from a different well-mixed number.
fn many<T>(count: u64, make: impl Fn(u64) -> T) -> Vec<T> {
    let mix = |value: u64| (value ^ value >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (1..=count).map(|index| make(mix(mix(index)) >> 8)).collect()
}

/// Of 4 to 19 letters.
fn word(seed: u64) -> &'static str {
    &"abcdefghijklmnopqrstuvwxyz"[(seed % 7) as usize..][..4 + (seed / 7 % 16) as usize]
}

pub fn trades() -> Trades {
    let (count, side) = (30_000, |n| (n % 2) as u8);
    let items = many(count, |n| Trade {
        id: n,
        time: n as i64 / 3,
        price: n as f64,
        amount: n as f32,
        venue: n as u32,
        flags: n as u16,
        side: side(n),
    });
    Trades { items }
}

pub fn points() -> Points {
    Points { items: many(75_000, |n| Point { x: n as i32, y: (n >> 9) as i32, z: n as f32, intensity: n as u16 }) }
}

pub fn doubles() -> Doubles {
    Doubles { items: many(130_000, |n| n as f64) }
}

pub fn words() -> Words {
    Words { items: many(260_000, |n| n as u32) }
}

pub fn events() -> Events {
    let value = |n: u64| match n % 3 {
        0 => EventValue::Count(n as u32),
        1 => EventValue::Ratio(n as f64),
        _ => EventValue::Missing,
    };
    let items =
        many(38_000, |n| Event { name: word(n >> 20).into(), value: value(n), time: n, source: Some(n as u16) });
    Events { version: 2, items }
}

pub fn accounts() -> Accounts {
    let items = many(26_000, |n| Account {
        id: n as u32,
        group: n as u16,
        user: word(n >> 10).into(),
        host: word(n >> 30).into(),
        quota: (n % 2 == 0).then_some(n),
        expiry: Some((n >> 4) as u32),
    });
    Accounts { version: 2, items }
}

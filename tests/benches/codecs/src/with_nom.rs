//! The workloads with nom, into the same types as derive's.

use crate::with_derive::{Account, Accounts, Doubles, Event, Events, Point, Points, Trade, Trades, Value, Words};
use nom::combinator::{cond, fail};
use nom::multi::{count, length_data};
use nom::number::complete::{
    be_f32, be_f64, be_i32, be_u16, be_u32, le_f32, le_f64, le_i64, le_u8, le_u16, le_u32, le_u64,
};
use nom::{IResult, Parser};

type Parsed<'a, T> = IResult<&'a [u8], T>;

fn counted<'a, T>(input: &'a [u8], item: impl Fn(&'a [u8]) -> Parsed<'a, T>) -> Parsed<'a, Vec<T>> {
    let (input, items) = le_u32(input)?;
    count(item, items as usize).parse(input)
}

fn text<'a, N: nom::ToUsize>(input: &'a [u8], length: impl Fn(&'a [u8]) -> Parsed<'a, N>) -> Parsed<'a, String> {
    length_data(length).map_res(str::from_utf8).map(String::from).parse(input)
}

pub fn trades(input: &[u8]) -> Parsed<'_, Trades> {
    let trade = |input| {
        let (input, (id, time, price, amount, venue, flags, side)) =
            (le_u64, le_i64, le_f64, le_f32, le_u32, le_u16, le_u8).parse(input)?;
        Ok((input, Trade { id, time, price, amount, venue, flags, side }))
    };
    counted(input, trade).map(|(rest, items)| (rest, Trades { items }))
}

pub fn points(input: &[u8]) -> Parsed<'_, Points> {
    let point =
        |input| (be_i32, be_i32, be_f32, be_u16).map(|(x, y, z, intensity)| Point { x, y, z, intensity }).parse(input);
    counted(input, point).map(|(rest, items)| (rest, Points { items }))
}

pub fn doubles(input: &[u8]) -> Parsed<'_, Doubles> {
    counted(input, be_f64).map(|(rest, items)| (rest, Doubles { items }))
}

pub fn words(input: &[u8]) -> Parsed<'_, Words> {
    counted(input, be_u32).map(|(rest, items)| (rest, Words { items }))
}

pub fn events(input: &[u8]) -> Parsed<'_, Events> {
    let (input, version) = le_u8(input)?;
    let event = |input| {
        let (input, name) = text(input, le_u8)?;
        let (input, value) = match le_u8(input)? {
            (input, 0) => le_u32.map(Value::Count).parse(input)?,
            (input, 1) => le_f64.map(Value::Ratio).parse(input)?,
            (input, 2) => (input, Value::Missing),
            (input, _) => fail().parse(input)?,
        };
        let (input, (time, source)) = (le_u64, cond(version >= 2, le_u16)).parse(input)?;
        Ok((input, Event { name, value, time, source }))
    };
    counted(input, event).map(|(rest, items)| (rest, Events { version, items }))
}

pub fn accounts(input: &[u8]) -> Parsed<'_, Accounts> {
    let (input, version) = le_u8(input)?;
    let account = |input| {
        let (input, (id, group)) = (le_u32, le_u16).parse(input)?;
        let (input, user) = text(input, le_u8)?;
        let (input, host) = text(input, le_u16)?;
        let (input, has_quota) = le_u8(input)?;
        let (input, (quota, expiry)) = (cond(has_quota == 1, le_u64), cond(version >= 2, le_u32)).parse(input)?;
        Ok((input, Account { id, group, user, host, quota, expiry }))
    };
    counted(input, account).map(|(rest, items)| (rest, Accounts { version, items }))
}

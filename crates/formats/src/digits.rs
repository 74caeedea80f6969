//! Fast paths for numbers that are written in plain digits. Each returns `None` for any text that it
//! does not handle, which may still be a number.

/// This many digits cannot overflow 64 bits.
const MAX_DIGITS: usize = 19;

const POWERS_OF_TEN: [u64; MAX_DIGITS + 1] = {
    let mut powers = [1; MAX_DIGITS + 1];
    let mut exponent = 1;
    while exponent <= MAX_DIGITS {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

/// The value of a text that is only digits.
#[inline]
pub(crate) fn digits(text: &[u8]) -> Option<u64> {
    if !(1..=MAX_DIGITS).contains(&text.len()) {
        return None;
    }
    let mut number = 0;
    for byte in text {
        let digit = byte.wrapping_sub(b'0');
        if digit > 9 {
            return None;
        }
        number = 10 * number + u64::from(digit);
    }
    Some(number)
}

/// The value of the first `length` bytes of some ASCII, if they are all of its leading digits. It
/// is faster than [`digits`], but needs 8 more bytes after them.
#[inline(always)]
pub(crate) fn whole_at_start(ascii: &[u8], length: usize) -> Option<u64> {
    if let 1..8 = length {
        let (values, count) = leading_digits(ascii)?;
        return (count as usize == length).then(|| join_digits(values << (64 - 8 * length)));
    }
    let (number, found) = append_digits(0, ascii)?;
    (found == length && (1..=MAX_DIGITS).contains(&length)).then_some(number)
}

/// The same for digits with a decimal point among them. The result is that of `str::parse`.
#[inline(always)]
pub(crate) fn decimal_at_start(ascii: &[u8], length: usize) -> Option<f64> {
    let (whole, before) = append_digits(0, ascii)?;
    let (number, after) = append_digits(whole, ascii[before..].strip_prefix(b".")?)?;
    (before + 1 + after == length && before + after <= MAX_DIGITS && number > 0)
        .then(|| quotient(number, POWERS_OF_TEN[after]))
}

/// Appends the leading digits of some ASCII to a number, which wraps if it overflows. Also returns
/// how many they are.
#[inline(always)]
fn append_digits(mut number: u64, ascii: &[u8]) -> Option<(u64, usize)> {
    let mut length = 0;
    loop {
        let (values, count) = leading_digits(ascii.get(length..)?)?;
        // Shifting out the other bytes leaves leading zeros.
        let part = join_digits(values.unbounded_shl(64 - 8 * count));
        number = number
            .wrapping_mul(POWERS_OF_TEN[count as usize])
            .wrapping_add(part);
        length += count as usize;
        if count < 8 {
            return Some((number, length));
        }
    }
}

/// The first 8 bytes of some ASCII, with each digit replaced by its value, and the number of leading
/// digits among them.
#[inline(always)]
fn leading_digits(ascii: &[u8]) -> Option<(u64, u32)> {
    const EACH_BYTE: u64 = u64::MAX / 0xFF;
    let values = u64::from_le_bytes(*ascii.first_chunk()?) ^ (EACH_BYTE * 0x30);
    let above_nine = values.wrapping_add(EACH_BYTE * 0x76) & (EACH_BYTE * 0x80);
    Some((values, above_nine.trailing_zeros() / 8))
}

/// The number whose digits are the 8 bytes of `values`, from the lowest. Neighbours are joined three
/// times, as in Lemire, "Number parsing at a gigabyte per second", 2021.
#[inline(always)]
fn join_digits(values: u64) -> u64 {
    let twos = values.wrapping_mul(1 + (10 << 8)) >> 8 & 0x00FF_00FF_00FF_00FF;
    let fours = twos.wrapping_mul(1 + (100 << 16)) >> 16 & 0x0000_FFFF_0000_FFFF;
    fours.wrapping_mul(1 + (10_000 << 32)) >> 32
}

/// The float that is nearest to the quotient of two positive numbers.
#[inline(always)]
fn quotient(dividend: u64, divisor: u64) -> f64 {
    // Both are shifted so that the whole quotient has 62 or 63 bits, of which a float keeps 53. Setting
    // its last bit when there is a remainder then makes it round as the exact quotient would.
    let (up, down) = (dividend.leading_zeros() + 62, divisor.leading_zeros());
    let (dividend, divisor) = (u128::from(dividend) << up, u128::from(divisor << down));
    let whole = dividend / divisor;
    let bits = whole as i64 | i64::from(whole * divisor != dividend);
    let power_of_two = f64::from_bits(u64::from(1023 + down - up) << 52);
    bits as f64 * power_of_two
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random_text::samples;

    #[test]
    fn the_fast_paths_agree_with_the_standard_library() {
        let pattern = "[0-9]{0,11}\\.[0-9]{0,18}|[0-9]{1,21}|[0-9.:/e-]{0,9}";
        // These are half way between two floats, or just beside it.
        let ties = [
            "9007199254740993.0",
            "9007199254740993.001",
            "4503599627370497.5",
        ];
        let mut taken = [0; 2];
        for text in samples(pattern, 30_000)
            .into_iter()
            .chain(ties.map(String::from))
        {
            let row = format!("{text},12345678");
            let whole = whole_at_start(row.as_bytes(), text.len());
            assert_eq!(whole, digits(text.as_bytes()), "{text}");
            if whole.is_some() {
                assert_eq!(whole, text.parse().ok());
                taken[0] += 1;
            }
            if let Some(decimal) = decimal_at_start(row.as_bytes(), text.len()) {
                assert_eq!(Ok(decimal), text.parse(), "{text}");
                taken[1] += 1;
            }
        }
        assert!(taken.iter().all(|&count| count > 5000), "{taken:?}");
    }
}

use super::*;

fn names(registers: &[Register]) -> String {
    let name = |register: &Register| match register.0 {
        number @ 0..31 => format!(" x{number}"),
        31 => " sp".into(),
        number @ 32..64 => format!(" v{}", number - 32),
        64 => " flags".into(),
        _ => " zero".into(),
    };
    registers.iter().map(name).collect()
}

fn describe(word: u32) -> String {
    let Some(it) = decode(word) else {
        return "unknown".into();
    };
    let mut text = format!(
        "{:?}{} ->{}",
        it.class,
        names(&it.inputs),
        names(&it.outputs)
    );
    if let Some(access) = it.access {
        text += &format!(", {} bytes", access.size);
        if access.base_update {
            text += ", base update";
        }
        if access.index != Register::ZERO {
            text += ", offset register";
        }
    }
    text
}

#[test]
fn the_listing_decodes_as_it_says() {
    for line in include_str!("listing.txt")
        .lines()
        .filter(|line| !line.starts_with('#'))
    {
        let fields: Vec<_> = line.split('|').map(str::trim).collect();
        let word = u32::from_str_radix(fields[0], 16).unwrap();
        assert_eq!(describe(word), fields[2], "{}", fields[1]);
    }
}

/// x0 is an address, x2 is -1 in its low half, and x3 is 0 in its low half.
fn value(register: Register) -> u64 {
    [0x1010, 0, 0x1_ffff_ffff, 1 << 32]
        .get(usize::from(register.0))
        .map_or(0, |&it| it)
}

#[test]
fn addresses_follow_from_the_registers() {
    for (word, assembly, address) in [
        (0xf940_0401, "ldr x1, [x0, #8]", 0x1018),
        (0xf862_d801, "ldr x1, [x0, w2, sxtw #3]", 0x1008),
        (0xf81f_8c01, "str x1, [x0, #-8]!", 0x1008),
        (0xf840_8401, "ldr x1, [x0], #8", 0x1010),
        (0x58ff_ffe1, "ldr x1, #-4", 0x3fc),
        (0xd50b_7420, "dc zva, x0", 0x1000),
        (0xa97f_0c01, "ldp x1, x3, [x0, #-16]", 0x1000),
    ] {
        let access = decode(word).unwrap().access.unwrap();
        assert_eq!(access.address(0x400, value), address, "{assembly}");
    }
}

#[test]
fn bit_tests_look_at_the_right_bits() {
    let next = |word| decode(word).unwrap().flow.next_pc(0x400, value);
    assert_eq!(next(0xb707_ffc2), 0x3f8, "tbnz x2, #32, #-8");
    assert_eq!(next(0x3400_0043), 0x408, "cbz w3, #8");
    assert_eq!(next(0xb400_0043), 0x404, "cbz x3, #8");
}

#[test]
fn conditions_mean_what_a_comparison_means() {
    let numbers = [i8::MIN, -1, 0, 1, i8::MAX];
    for (a, b) in numbers.into_iter().flat_map(|a| numbers.map(|b| (a, b))) {
        let (difference, overflow) = a.overflowing_sub(b);
        let (left, right) = (a as u8, b as u8);
        let nzcv = [difference < 0, a == b, left >= right, overflow];
        let flags = nzcv
            .into_iter()
            .fold(0, |flags, bit| flags * 2 + u64::from(bit));
        let meanings = [
            a == b,
            left >= right,
            difference < 0,
            overflow,
            left > right,
            a >= b,
            a > b,
        ];
        for (condition, expected) in (0..).zip(meanings.into_iter().flat_map(|it| [it, !it])) {
            let flow = decode(0x5400_0040 | condition).unwrap().flow;
            assert_eq!(
                flow.next_pc(0, |_| flags) == 8,
                expected,
                "{a} against {b}, condition {condition}"
            );
        }
    }
}

#[test]
fn every_word_gives_a_shape_that_cbp_2025_allows() {
    for word in (0..=u32::MAX).step_by(9973) {
        let Some(it) = decode(word) else { continue };
        let allowed = match (it.class, it.access) {
            (Class::Store, Some(access)) => {
                let values = it.inputs.len() - 1 - usize::from(access.index != Register::ZERO);
                it.outputs.len() == usize::from(access.base_update)
                    && usize::from(access.size) % values == 0
            }
            (Class::Load, Some(_)) => it.inputs.len() <= 3 && !it.outputs.is_empty(),
            (class, access) => {
                it.inputs.len() <= 3
                    && access.is_none()
                    && !matches!(class, Class::Load | Class::Store)
            }
        };
        assert!(allowed, "{word:#010x}: {}", describe(word));
    }
}

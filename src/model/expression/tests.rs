use super::*;

fn variables() -> Vec<Variable> {
    let names = |names: &[&str]| Domain::enumeration(names.iter().copied()).unwrap();
    let domains = [
        ("on", Domain::Bool),
        ("x", Domain::Int { min: -2, max: 2 }),
        ("y", Domain::Int { min: 1, max: 3 }),
        ("light", names(&["red", "it's", "7"])),
        ("odd name", names(&["x", "red"])),
    ];
    domains.map(|(name, domain)| Variable { name: name.into(), domain, initial: [0].into_iter().collect() }).into()
}

fn states() -> impl Iterator<Item = [Code; 5]> {
    (0..180).map(|n| [n % 2, n / 2 % 5, n / 10 % 3, n / 30 % 3, n / 90])
}

#[test]
fn conditions_mean_what_they_say_and_print_back() {
    type Meaning = fn(bool, i64, i64, Code, Code) -> bool;
    let table: [(&str, Meaning); 17] = [
        ("on || x < 0 && y == 2", |on, x, y, _, _| on || x < 0 && y == 2),
        ("x + x > 1", |_, x, _, _, _| x + x > 1),
        ("-x - x - x <= -2", |_, x, _, _, _| -3 * x <= -2),
        ("x - (y - 1) != 0", |_, x, y, _, _| x != y - 1),
        ("!(x + y >= 2)", |_, x, y, _, _| x + y < 2),
        ("x < y == on", |on, x, y, _, _| (x < y) == on),
        ("!on != (y > 7)", |on, _, _, _, _| !on),
        ("light == 'it''s' || light == 7", |_, _, _, light, _| light > 0),
        ("light != `odd name`", |_, _, _, light, odd| !(light == 0 && odd == 1)),
        ("`odd name` == 'x'", |_, _, _, _, odd| odd == 0),
        ("light == 'x'", |_, _, _, _, _| false),
        ("3 * x + y * 2 > 1", |_, x, y, _, _| 3 * x + y * 2 > 1),
        ("x * y - x * x == -2", |_, x, y, _, _| x * y - x * x == -2),
        ("(x - 3) / y < -x % 2 - 2", |_, x, y, _, _| (x - 3).div_euclid(y) < (-x).rem_euclid(2) - 2),
        ("y / x + y % x == 3", |_, x, y, _, _| if x == 0 { y == 3 } else { y.div_euclid(x) + y.rem_euclid(x) == 3 }),
        ("if(on, x, 1 - y) + if(x < 0, 2, 0) >= 1", |on, x, y, _, _| {
            (if on { x } else { 1 - y }) + 2 * i64::from(x < 0) >= 1
        }),
        ("if(on, light, 'x') == `odd name`", |on, _, _, light, odd| if on { light == 0 && odd == 1 } else { odd == 0 }),
    ];
    let variables = variables();
    let (names, printer) = (Names::new(&variables), Printer::new(&variables));
    for (text, meaning) in table {
        let cond = names.condition(text).unwrap();
        let again = names.condition(&printer.condition(&cond)).unwrap();
        for s in states() {
            let expected = meaning(s[0] == 1, i64::from(s[1]) - 2, i64::from(s[2]) + 1, s[3], s[4]);
            assert_eq!([cond.holds(&s), again.holds(&s), !(!cond.clone()).holds(&s)], [expected; 3], "{text} in {s:?}");
        }
    }
}

#[test]
fn mistakes_have_a_place_and_a_cause() {
    let variables = variables();
    let deep = format!("{}on{}", "(".repeat(200_000), ")".repeat(200_000));
    let chained = vec!["on"; 1000].join(" == ");
    for (text, offset, cause) in [
        ("on && ligth == red", 6, "did you mean `light`"),
        ("x = 1", 2, "did you mean `==`"),
        ("light < red", 6, "compares numbers"),
        ("on && x", 6, "expected a condition"),
        ("x + on > 0", 4, "expected a number"),
        ("light == 8", 6, "cannot compare"),
        ("(on", 3, "expected `)`"),
        ("x > 1.5", 4, "not a whole number"),
        ("x > 99999999999999999999", 4, "beyond the limit of 2^53"),
        ("x / 0 > 1", 2, "divides by zero"),
        ("if(on, 1, red) > 0", 0, "one branch is a number"),
        ("x * 999999999999 > y", 2, "2^40"),
        ("", 0, "ends where a value"),
        (&deep, 201, "nested deeper"),
        (&chained, 1209, "nested deeper"),
    ] {
        let mistake = Names::new(&variables).condition(text).unwrap_err();
        assert!(mistake.cause().contains(cause) && mistake.offset() == offset, "{cause}: {mistake:?}");
    }
}

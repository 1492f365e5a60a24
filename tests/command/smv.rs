//! A brute-force checker for the part of SMV that `export` writes. Booleans are 0 and 1.

use std::collections::{BTreeMap, BTreeSet};

type Values<'a> = BTreeMap<&'a str, i64>;

/// Binary operators, loosest first.
const LEVELS: [&[&str]; 6] = [&["<->"], &["|"], &["&"], &["=", "!=", "<", "<=", ">="], &["+", "-"], &["*"]];

enum Expr<'a> {
    Number(i64),
    Name(&'a str),
    Binary(&'a str, Box<[Expr<'a>; 2]>),
    Case(Vec<[Expr<'a>; 2]>),
}

impl Expr<'_> {
    fn value(&self, values: &Values) -> i64 {
        match self {
            Expr::Number(number) => *number,
            Expr::Name(name) => values[name],
            Expr::Case(arms) => arms.iter().find(|arm| arm[0].value(values) == 1).unwrap()[1].value(values),
            Expr::Binary(operator, sides) => {
                let (a, b) = (sides[0].value(values), sides[1].value(values));
                match *operator {
                    "=" | "<->" => (a == b).into(),
                    "!=" => (a != b).into(),
                    "<" => (a < b).into(),
                    "<=" => (a <= b).into(),
                    ">=" => (a >= b).into(),
                    "|" => a | b,
                    "&" => a & b,
                    "+" => a + b,
                    "-" => a - b,
                    _ => a * b,
                }
            }
        }
    }
}

struct Parser<'a>(std::iter::Peekable<std::str::SplitWhitespace<'a>>);

impl<'a> Parser<'a> {
    fn take(&mut self) -> &'a str {
        self.0.next().unwrap()
    }

    fn expect(&mut self, tokens: &str) -> &mut Self {
        tokens.split(' ').for_each(|token| assert_eq!(self.take(), token));
        self
    }

    fn until(&mut self, end: &str) -> Expr<'a> {
        let expr = self.binary(0);
        self.expect(end);
        expr
    }

    fn binary(&mut self, level: usize) -> Expr<'a> {
        let Some(operators) = LEVELS.get(level) else { return self.operand() };
        let mut left = self.binary(level + 1);
        while let Some(operator) = self.0.next_if(|token| operators.contains(token)) {
            left = Expr::Binary(operator, Box::new([left, self.binary(level + 1)]));
        }
        left
    }

    fn operand(&mut self) -> Expr<'a> {
        match self.take() {
            "(" => self.until(")"),
            "!" => Expr::Binary("=", Box::new([self.operand(), Expr::Number(0)])),
            "TRUE" => Expr::Number(1),
            "FALSE" => Expr::Number(0),
            "case" => {
                let arm = || self.0.next_if_eq(&"esac").is_none().then(|| [self.until(":"), self.until(";")]);
                Expr::Case(std::iter::from_fn(arm).collect())
            }
            token => token.parse().map_or(Expr::Name(token), Expr::Number),
        }
    }

    fn domain(&mut self) -> Vec<i64> {
        let text = self.take();
        self.expect(";");
        (0..=if text == "boolean" { 1 } else { text.strip_prefix("0..").unwrap().parse().unwrap() }).collect()
    }
}

fn combinations<'a>(base: &Values<'a>, options: &[(&'a str, Vec<i64>)]) -> Vec<Values<'a>> {
    options.iter().fold(vec![base.clone()], |partial, (name, values)| {
        let with = |known: &Values<'a>, value| known.clone().into_iter().chain([(*name, value)]).collect();
        partial.iter().flat_map(|known| values.iter().map(move |&value| with(known, value))).collect()
    })
}

/// Whether the specification holds.
pub fn holds(text: &str) -> bool {
    let code = text.lines().map(|line| line.split("--").next().unwrap()).collect::<Vec<&str>>().join(" ");
    let spaced = "(){},;!".chars().fold(code, |code, c| code.replace(c, &format!(" {c} "))).replace("! =", "!=");
    let mut parser = Parser(spaced.split_whitespace().peekable());
    let (mut inputs, mut domains, mut defines, mut starts, mut nexts) =
        (vec![], BTreeMap::new(), vec![], vec![], vec![]);
    parser.expect("MODULE main");
    let (is_invariant, property) = loop {
        match parser.take() {
            "VAR" | "DEFINE" | "ASSIGN" => {}
            "IVAR" => inputs.push((parser.take(), parser.expect(":").domain())),
            "init" => {
                let name = parser.expect("(").take();
                let tokens = parser.expect(") :=").0.by_ref().take_while(|&token| token != ";");
                starts.push((name, tokens.filter_map(|token| token.replace("FALSE", "0").parse().ok()).collect()));
            }
            "next" => nexts.push((parser.expect("(").take(), parser.expect(") :=").until(";"))),
            "INVARSPEC" => break (true, parser.binary(0)),
            "LTLSPEC" => break (false, parser.expect("F G").binary(0)),
            name if parser.0.next_if_eq(&":=").is_some() => defines.push((name, parser.until(";"))),
            name => assert!(domains.insert(name, parser.expect(":").domain()).is_none()),
        }
    };
    let (mut todo, mut broken) = (combinations(&Values::new(), &starts), BTreeSet::new());
    let mut graph: BTreeMap<Values, BTreeSet<Values>> = BTreeMap::new();
    while let Some(state) = todo.pop() {
        if graph.contains_key(&state) {
            continue;
        }
        assert!(domains.iter().all(|(name, domain)| domain.contains(&state[name])), "{state:?}");
        let mut successors = BTreeSet::<Values>::new();
        for mut values in combinations(&state, &inputs) {
            for (name, expr) in &defines {
                let value = expr.value(&values);
                values.insert(*name, value);
            }
            broken.extend((property.value(&values) == 0).then(|| state.clone()));
            successors.insert(nexts.iter().map(|(name, expr)| (*name, expr.value(&values))).collect());
        }
        todo.extend(successors.iter().cloned());
        graph.insert(state, successors);
    }
    let recurs = |state: &Values| {
        let (mut todo, mut seen) = (vec![state], BTreeSet::new());
        while let Some(from) = todo.pop() {
            todo.extend(graph[from].iter().filter(|&to| seen.insert(to)));
        }
        seen.contains(state)
    };
    !broken.iter().any(|state| is_invariant || recurs(state))
}

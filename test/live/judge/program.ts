// A small app with state and closures, as data. Its Go has three ways in: Setup makes closures and keeps them, Old calls
// those, and New does fresh work.

/** The ways to give a role one of two literals. Each means the same. */
export const shapes = {
  ifFirst: (a, b) => `if role == "admin" {\nreturn ${a}\n}\nreturn ${b}`,
  ifSecond: (a, b) => `if role != "admin" {\nreturn ${b}\n}\nreturn ${a}`,
  switch: (a, b) => `switch role {\ncase "guest":\nreturn ${b}\ndefault:\nreturn ${a}\n}`,
  variables: (a, b) => `first := ${a}\nsecond := ${b}\nif role == "admin" {\nreturn first\n}\nreturn second`,
  variablesSwapped: (a, b) => `first := ${b}\nsecond := ${a}\nif role == "admin" {\nreturn second\n}\nreturn first`,
  table: (a, b) => `return map[string]handler{"admin": ${a}, "guest": ${b}}[role]`,
  list: (a, b) => `return []handler{${a}, ${b}}[indexOf(role)]`,
  listSwapped: (a, b) => `return []handler{${b}, ${a}}[1-indexOf(role)]`,
  passed: (a, b) => `return choose(role == "admin", ${a}, ${b})`,
  passedSwapped: (a, b) => `return choose(role != "admin", ${b}, ${a})`,
  loop: (a, b) => `var all []handler\nfor range 1 {\nall = append(all, ${a}, ${b})\n}\nreturn all[indexOf(role)]`,
};

export function randomProgram(random) {
  const literal = (word) => ({
    word,
    factor: 1 + random.below(5),
    uses: random.pick([['base'], ['limit'], ['base', 'limit'], []]),
    counts: random.oneIn(3),
    usesKey: random.oneIn(4),
    isNested: random.oneIn(4),
  });
  return {
    shape: random.pick(Object.keys(shapes)),
    literals: [literal('allow'), literal('deny')],
    /** The names of the two captured variables. */
    names: { base: 'base', limit: 'limit' },
    /** `base` is kept multiplied by this. */
    scale: 1,
    offset: random.below(9),
    unit: 'kg',
    key: { name: 'userKey', type: 'struct{}', value: '{}' },
    prelude: '',
    format: { name: 'format', separator: ':', isInlined: false },
    factory: 'newHandler',
    variables: ['first', 'second'],
    added: undefined,
  };
}

function literalText({ word, factor, uses, counts, usesKey, isNested }, { names, scale, key, format }) {
  const terms = uses.map((use) => (use === 'base' && scale > 1 ? `${names.base}/${scale}` : names[use]));
  const sum = [`x*${factor}`, ...terms, ...(counts ? ['calls'] : [])].join(' + ');
  const text = format.isInlined
    ? `fmt.Sprint("${word}", "${format.separator}", ${sum})`
    : `${format.name}("${word}", ${sum})`;
  const result = `${text} + unit${usesKey ? ` + fmt.Sprint(get(ctx, ${key.name}${key.value}))` : ''}`;
  return `func(x int) string {\n${counts ? 'calls++\n' : ''}return ${isNested ? `func() string { return ${result} }()` : result}\n}`;
}

export function sourceOf(program) {
  const { shape, literals, names, scale, offset, unit, key, prelude, format, factory, variables, added } = program;
  const formatter = `func ${format.name}(word string, n int) string { return fmt.Sprint(word, "${format.separator}", n) }`;
  return `package app

import (
"context"
"fmt"
)

type handler = func(int) string

var counter int

func next() int { counter++; return counter }

${variables.map((name) => `var ${name}Number = next()`).join('\n')}

${added ? `var extra = ${added}` : ''}

func put(c context.Context, k, v any) context.Context { return context.WithValue(c, k, v) }
func get(c context.Context, k any) any { return c.Value(k) }
func indexOf(role string) int { return map[string]int{"guest": 1}[role] }

func choose(isFirst bool, a, b handler) handler {
if isFirst {
return a
}
return b
}

${format.isInlined ? '' : formatter}

func ${factory}(role string, n int) handler {
const unit = "${unit}"
type ${key.name} ${key.type}
ctx := put(context.Background(), ${key.name}${key.value}, role)
${names.base}, ${names.limit}, calls := (n+${offset})*${scale}, n*100, 0
_, _, _, _ = ctx, ${names.base}, ${names.limit}, calls
${prelude}
${shapes[shape](...literals.map((literal) => literalText(literal, program)))}
}

var session context.Context

// Remembered is what an earlier call has left under a key that only this function can name.
func Remembered() any {
type ${key.name} ${key.type}
if session == nil {
session = put(context.Background(), ${key.name}${key.value}, "ada")
}
_ = "${unit}"
return get(session, ${key.name}${key.value})
}

var held []handler

func Setup() { Remembered(); held = append(held, ${factory}("admin", 1), ${factory}("guest", 2)) }

func Old() (results []string) {
for _, h := range held {
results = append(results, h(3)+" "+h(4))
}
return results
}

func New() string {
return fmt.Sprint(${factory}("admin", 5)(6), " ", ${factory}("guest", 7)(8), " ", firstNumber, secondNumber, Remembered()${added ? ', extra' : ''})
}
`;
}

import { bool, operators } from './basic-types.ts';
import { Expressions } from './expressions.ts';
import type { Case } from './outcome.ts';
import { Random } from './random.ts';

/** Writes statements that always end. */
class Statements extends Expressions {
  private labels = 0;

  statement(depth: number, inLoop: boolean): string {
    if (inLoop && this.random.oneIn(5))
      return `if ${this.comparison(1)} { ${this.random.pick(['break', 'continue'])} }`;
    return depth > 0 && this.random.oneIn(2) ? this.compound(depth - 1, inLoop) : this.simple();
  }

  private simple(): string {
    const t = this.type();
    const [place, value] = [() => this.place(t, 1), () => this.assignable(t, 1)];
    const isNumber = t.family !== 'string' && t.family !== 'bool';
    // A console variable takes a new type from what is assigned to it, so = is given the type it has.
    return this.random.either(
      () => `${place()} = ${this.typed(t, 2)}`,
      () => `${place()}, ${place()} = ${this.typed(t, 1)}, ${place()}`,
      () =>
        t.family === 'bool' ? `_ = ${value()}` : `${place()} ${this.random.pick(operators[t.family])}= ${value()}`,
      () => `${this.place(this.type('integer'), 1)} ${this.shift(0, '=')}`,
      () => (isNumber ? `${place()}${this.random.pick(['++', '--'])}` : `show(${value()})`),
      () =>
        `${place()}, ${this.place(bool, 0)} = ${this.random.oneIn(2) ? `${this.table(t)}[1]` : `${this.boxed(t)}.(${t.name})`}`,
      () =>
        this.random.either(
          () => `${this.array(t)} = ${this.array(t)}`,
          () => `${this.struct(t)} = ${this.struct(t)}`,
          () => `${this.pointer(t)} = &${this.array(t)}[${this.index(1)}]`,
          () => `${this.boxed(t)} = ${value()}`,
          () => `copy(${this.slice(t)}[1:], ${this.slice(t)})`,
          () => `delete(${this.table(t)}, 1)`,
          () => this.appending(this.slice(t), value()),
        ),
    );
  }

  /** Go does not say how much room a grown slice has, so none is left. */
  private appending(s: string, value: string): string {
    return `${s} = append(${s}[:${this.index(1)}], ${value}, ${s}[0]); ${s} = ${s}[:len(${s}):len(${s})]`;
  }

  private compound(depth: number, inLoop: boolean): string {
    const t = this.type();
    const counter = this.type('integer');
    const body = (loop = inLoop): string => this.statement(depth, loop);
    const value = (): string => this.assignable(t, 1);
    const sequence = (): string => this.random.pick([this.array, this.slice])(t);
    const ending = (): string => (this.random.oneIn(3) ? '; fallthrough' : '');
    return this.random.either(
      () => `if ${this.assignable(bool, 2)} { ${body()} } else { ${body()} }`,
      () => `for i := ${counter.name}(0); i < 3; i++ { ${body(true)}; ${this.place(counter, 0)} += i }`,
      () => `for i := range ${counter.name}(2) { ${this.place(counter, 0)} ^= i; ${body(true)} }`,
      () => `for i, e := range ${sequence()} { ${body(true)}; show(i, e) }`,
      () => `for e := range upTo(2) { ${body(true)}; note(e) }`,
      () =>
        `switch ${this.typed(t, 1)} { case ${value()}: ${body()}${ending()}; default: ${body()}${ending()}; case ${value()}: }`,
      () =>
        `switch e := ${this.boxed(t)}.(type) { case ${t.name}: ${this.place(t, 0)} = e; default: show(e); ${body()} }`,
      () => `func(e ${t.name}) { ${body(false)}; show(e) }(${value()})`,
      () => `{ e := ${sequence()}; f := func() { ${body(false)} }; f(); f(); show(e) }`,
      () => `func() { defer show(${this.place(t, 0)}); defer func() { ${body(false)} }(); ${body(false)} }()`,
      // Only a plain assignment is recovered from: Go leaves others half done, and the console does not.
      () => `func() { defer func() { show(recover() != nil) }(); ${this.place(t, 1)} = ${value()}; show(0) }()`,
      () =>
        `{ c := make(chan bool); go func() { defer func() { c <- recover() != nil }(); ${this.place(t, 1)} = ${value()} }(); e := <-c; show(e) }`,
      () =>
        `{ c := make(chan ${t.name}, 1); for range 3 { select { case c <- ${this.place(t, 0)}: ${body(true)}; case e := <-c: show(e) } } }`,
      () => {
        const label = `L${this.labels++}`;
        return `{ i := 0; ${label}: { ${body()} }; if i++; i < 2 { goto ${label} } }`;
      },
      () => `{ type T ${t.name}; type S struct{ T }; e := S{T(${this.place(t, 0)})}; ${body()}; show(e, e.T) }`,
      () => `{ e := Ptr[any](${value()}); ${body()}; show(e) }`,
    );
  }
}

function generateOne(random: Random, id: number): Case {
  const writer = new Statements(random, `_${id}`);
  const isExpression = random.oneIn(2);
  const t = writer.type();
  const statements = isExpression
    ? [`show(${random.oneIn(5) ? writer.untyped(t, 4) : writer.typed(t, 1 + random.below(3))})`]
    : Array.from({ length: 1 + random.below(3) }, () => writer.statement(2, false));
  const ending = isExpression ? [] : [`show(${[...writer.variables.values()].flat().join(', ')})`];
  return { code: [...writer.declarations, ...statements, ...ending].join('\n') };
}

/** Gives the same cases for the same seed, a batch at a time. */
export function* generate(seed: number, count: number, batchSize: number): Generator<Case[]> {
  const random = new Random(seed);
  for (let left = count; left > 0; left -= batchSize) {
    yield Array.from({ length: Math.min(left, batchSize) }, (_, id) => generateOne(random, id));
  }
}

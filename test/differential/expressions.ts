import { type Basic, basics, bool, float64, int, isOrdered, operators, signs, string } from './basic-types.ts';
import type { Random } from './random.ts';

/**
 * Writes expressions of a given type, and declares the variables that they need. Nothing here
 * depends on what Go leaves open: no call changes a variable, and no float overflows an integer.
 */
export class Expressions {
  readonly declarations: string[] = [];
  /** The names of the variables, by type. */
  readonly variables = new Map<string, string[]>();
  /** A few types to favour, so that one case's statements meet in the same variables. */
  private readonly favourites: Basic[];

  constructor(
    protected readonly random: Random,
    private readonly suffix: string,
  ) {
    this.favourites = [random.pick(basics), random.pick(basics)];
  }

  type(...families: Basic['family'][]): Basic {
    const fits = ({ family }: Basic): boolean => families.length === 0 || families.includes(family);
    const favoured = this.favourites.filter(fits);
    return this.random.pick(favoured.length > 0 && !this.random.oneIn(4) ? favoured : basics.filter(fits));
  }

  private declared(type: string, initial: () => string): string {
    const names = this.variables.get(type) ?? [];
    if (names.length > 0 && !this.random.oneIn(2 * names.length + 1)) return this.random.pick(names);
    const value = initial();
    const name = `v${this.declarations.length}${this.suffix}`;
    this.declarations.push(`var ${name} ${type} = ${value}`);
    this.variables.set(type, [...names, name]);
    return name;
  }

  private constant(t: Basic): string {
    return this.random.pick(t.constants);
  }

  private three(t: Basic): string {
    return [1, 2, 3].map(() => this.constant(t)).join(', ');
  }

  variable = (t: Basic): string => this.declared(t.name, () => this.constant(t));
  array = (t: Basic): string => this.declared(`[3]${t.name}`, () => `[...]${t.name}{${this.three(t)}}`);
  pointer = (t: Basic): string => this.declared(`*${t.name}`, () => `&${this.variable(t)}`);
  boxed = (t: Basic): string => this.declared('any', () => this.variable(t));
  table = (t: Basic): string => this.declared(`map[int]${t.name}`, () => `map[int]${t.name}{1: ${this.constant(t)}}`);
  struct = (t: Basic): string =>
    this.declared(`struct{ A, B ${t.name} }`, () => `struct{ A, B ${t.name} }{B: ${this.constant(t)}}`);
  slice = (t: Basic): string =>
    this.declared(`[]${t.name}`, () =>
      this.random.oneIn(2) ? `${this.array(t)}[:]` : `[]${t.name}{${this.three(t)}}`,
    );

  /** Usually within three elements. */
  index(depth: number): string {
    if (depth <= 0 || this.random.oneIn(2)) return String(this.random.below(3));
    return `${this.typed(this.type('integer'), depth - 1)} & ${this.random.oneIn(8) ? 3 : 1}`;
  }

  /** Something that can be assigned to. */
  place(t: Basic, depth: number): string {
    if (!this.random.oneIn(3)) return this.variable(t);
    return this.random.either(
      () => `${this.array(t)}[${this.index(depth)}]`,
      () => `${this.slice(t)}[${this.index(depth)}]`,
      () => `${this.table(t)}[int(${this.index(depth)})]`,
      () => `${this.struct(t)}.${this.random.pick(['A', 'B'])}`,
      () => `(*${this.pointer(t)})`,
    );
  }

  /** An expression with no type of its own, which t can probably hold. */
  untyped(t: Basic, depth: number): string {
    if (depth <= 0 || !this.random.oneIn(4)) return this.constant(this.random.oneIn(40) ? this.kin(t) : t);
    if (t.family === 'bool') return this.comparison(depth - 1);
    if (t.family === 'integer' && this.random.oneIn(2)) return `(${this.constant(t)} ${this.shift(depth - 1)})`;
    return `(${this.untyped(t, depth - 1)} ${this.random.pick(operators[t.family])} ${this.untyped(t, depth - 1)})`;
  }

  /** A type whose constants are of t's sort. A string for a number would be read, as a convenience. */
  private kin(t: Basic): Basic {
    return t.family === 'string' || t.family === 'bool' ? t : this.type('integer', 'float', 'complex');
  }

  assignable(t: Basic, depth: number): string {
    return this.random.oneIn(3) ? this.untyped(t, depth) : this.typed(t, depth);
  }

  shift(depth: number, assigning = ''): string {
    const count = this.random.either(
      () => String(this.random.pick([0, 1, 2, 5, 7, 8, 31, 32, 63, 64])),
      () => `(${this.typed(this.type('integer'), depth)} & ${this.random.pick([7, 63, 127])})`,
      () => this.variable(this.type('integer')),
    );
    return `${this.random.pick(['<<', '>>'])}${assigning} ${count}`;
  }

  comparison(depth: number): string {
    const t = this.type();
    const operator = this.random.pick(isOrdered(t) ? ['==', '!=', '<', '<=', '>', '>='] : ['==', '!=']);
    if (this.random.oneIn(10)) return `(${this.boxed(t)} == ${this.assignable(t, depth)})`;
    if (this.random.oneIn(15)) return `(${this.array(t)} != ${this.array(t)})`;
    return `(${this.assignable(t, depth)} ${operator} ${this.assignable(t, depth)})`;
  }

  /** An expression of exactly t, or one that Go rejects. */
  typed(t: Basic, depth: number): string {
    if (depth <= 0) return this.random.oneIn(10) ? `${t.name}(${this.constant(t)})` : this.place(t, 0);
    const [same, other] = [() => this.typed(t, depth - 1), () => this.assignable(t, depth - 1)];
    const operator = () => this.random.pick(operators[this.random.oneIn(100) ? 'integer' : t.family]);
    if (this.random.oneIn(150)) return `(${same()} ${operator()} ${this.variable(this.type())})`;
    if (this.random.oneIn(60)) return `${this.boxed(t)}.(${t.name})`;
    return this.random.either(
      () => `(${same()} ${operator()} ${other()})`,
      () => `(${other()} ${operator()} ${same()})`,
      () => `(${same()} ${operator()} ${same()} ${operator()} ${other()})`,
      () => `(${this.random.pick(signs[t.family])}${same()})`,
      () => (t.family === 'integer' ? `(${same()} ${this.shift(depth - 1)})` : same()),
      () => (isOrdered(t) ? `${this.random.pick(['min', 'max'])}(${other()}, ${same()})` : same()),
      () => `${t.name}(${this.convertible(t, depth - 1)})`,
      () => `${t.name}(${this.convertible(t, depth - 1)})`,
      () => (this.random.oneIn(3) ? `func() ${t.name} { return ${other()} }()` : this.place(t, depth)),
    );
  }

  private convertible(t: Basic, depth: number): string {
    const of = (...families: Basic['family'][]): string => this.typed(this.type(...families), depth);
    const noted = (): number => this.random.below(100);
    const choices = {
      integer: [
        () => of('integer'),
        () => of('integer'),
        () => `tame(float64(${of('float')}))`,
        () => `len(${of('string')})`,
        () => `(${of('string')} + "xyz")[${this.index(depth)}]`,
        () => `note(${noted()}) - ${this.typed(int, depth)}`,
      ],
      float: [() => of('integer'), () => of('float'), () => `${this.random.pick(['real', 'imag'])}(${of('complex')})`],
      complex: [
        () => of('complex'),
        () => `complex(${this.typed(float64, depth)}, ${this.assignable(float64, depth)})`,
      ],
      string: [
        () => `rune(${of('integer')})`,
        () => `[]${this.random.pick(['byte', 'rune'])}(${of('string')})`,
        () => `(${this.typed(string, depth)} + "xyz")[${this.index(depth)}:]`,
      ],
      bool: [
        () => this.comparison(depth),
        () => `${this.typed(bool, depth)} && yes(${noted()})`,
        () => `no(${noted()}) || ${this.comparison(depth)}`,
      ],
    };
    return this.random.either(...choices[t.family], () => this.untyped(t, depth + 1));
  }
}

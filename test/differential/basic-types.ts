/** The basic types that the generator uses, each with the constants at which its arithmetic is likeliest to go wrong. */
export interface Basic {
  name: string;
  family: 'integer' | 'float' | 'complex' | 'string' | 'bool';
  constants: string[];
}

function integer(name: string, bits: number, signed: boolean): Basic {
  const top = (1n << BigInt(signed ? bits - 1 : bits)) - 1n;
  const edges = [top, top - 1n, top / 2n + 1n, top / 3n, ...(signed ? [-1n, -7n, -top, -top - 1n] : [])];
  const constants = ['0', '1', '2', '3', '7', '10', '0x55', '0b110', '0o17', "'a'", '2.0', '1e2', ...edges.map(String)];
  return { name, family: 'integer', constants };
}

const singles = '0 1 -1 3 0.1 0.5 -2.5 1e10 1e-7 16777217 0x1p-149 3.4e38 Third math.Pi'.split(' ');
const doubles = [...singles, '9007199254740993', '1e308', '5e-324'];
const complexes = ['0', '1', '1i', '-2.5i', '(1 + 2i)', '(0.1 - 0.3i)', '(1e20 + 1e-20i)', 'Turn'];
const texts = ['""', '"a"', '"ab"', '"héllo"', '"世界"', '"\\xff\\x00"', '`a\\n`', 'Hello'];

export const int = integer('int', 64, true);
export const float64: Basic = { name: 'float64', family: 'float', constants: doubles };
export const string: Basic = { name: 'string', family: 'string', constants: texts };
export const bool: Basic = { name: 'bool', family: 'bool', constants: ['true', 'false', 'Yes'] };

export const basics: Basic[] = [
  int,
  integer('uint', 64, false),
  integer('uintptr', 64, false),
  ...[8, 16, 32, 64].flatMap((bits) => [integer(`int${bits}`, bits, true), integer(`uint${bits}`, bits, false)]),
  integer('Level', 8, true),
  integer('Mask', 16, false),
  float64,
  { ...float64, name: 'Celsius' },
  { name: 'float32', family: 'float', constants: singles },
  { name: 'complex64', family: 'complex', constants: complexes },
  { name: 'complex128', family: 'complex', constants: complexes },
  string,
  { ...string, name: 'Name' },
  bool,
  { ...bool, name: 'Flag' },
];

export const operators = {
  integer: ['+', '-', '*', '/', '%', '&', '|', '^', '&^'],
  float: ['+', '-', '*', '/'],
  complex: ['+', '-', '*', '/'],
  string: ['+'],
  bool: ['&&', '||'],
};

export const signs = { integer: ['-', '^', '+'], float: ['-', '+'], complex: ['-'], string: [''], bool: ['!'] };

export const isOrdered = ({ family }: Basic): boolean => family !== 'complex' && family !== 'bool';

// A seeded property test: whatever the types around a secret, no view shows it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { instructor, moduleWith, writeFiles } from '../support/command.ts';
import { startProgram } from './service.ts';

const secret = 'S3CR3T';
const spellings = /S3CR3T|UzNDUjNU|533343523354|83,? ?\s*51,? ?\s*67|0x53, 0x33/i; // also as base64, hex and bytes

const secretValues = [
  { type: 'string', code: `"${secret}"` },
  { type: '[]byte', code: `[]byte("${secret}")` },
  { type: '*string', code: `pointerTo("${secret}")` },
  { type: 'any', code: `any("${secret}")` },
  { type: '[]string', code: `[]string{"${secret}"}` },
  { type: 'sql.NullString', code: `sql.NullString{String: "${secret}", Valid: true}` },
  { type: 'error', code: `errors.New("${secret}")` },
];
const taggedFields = ['Pin %s `instructor:"secret"`', 'pin %s `json:"p" instructor:"lock=none,secret"`'];
const namedFields = ['Password %s', 'dbPass %s', 'Pwd %s', 'APIKey %s'];
const locators = ['postgres://u:%s@db/x', 'u:%s@tcp(db:3306)/x', 'host=db password=%s', 'https://h/?pwd=%s&a=1'];

/** Each wrapper gives the Go type and value of something that holds `inner`. A named one declares its type. */
const wrappers = [
  ({ type, code }) => ({ type: `*${type}`, code: `pointerTo(${code})` }),
  ({ type, code }) => ({ type: `[]${type}`, code: `[]${type}{${code}}` }),
  ({ type, code }) => ({ type: `[1]${type}`, code: `[1]${type}{${code}}` }),
  ({ type, code }) => ({ type: `map[string]${type}`, code: `map[string]${type}{"k": ${code}}` }),
  ({ code }) => ({ type: 'any', code: `any(${code})` }),
  ({ type, code }) => ({ type: `sql.Null[${type}]`, code: `sql.Null[${type}]{V: ${code}, Valid: true}` }),
  ({ code }) => ({ type: '*list.List', code: `listOf(${code})` }),
  ({ code }) => ({ type: '*atomic.Value', code: `atomicOf(${code})` }),
  ({ code }) => ({ type: 'context.Context', code: `context.WithValue(context.Background(), key{}, ${code})` }),
  (inner, declare) => declare(`Shown ${inner.type}`, inner.code),
  (inner, declare) => declare(`hidden ${inner.type}`, inner.code),
];

/** Each of these gives away all of its value, if it is called on the original. */
const methods = [
  '',
  'func (v NAME) String() string { return dump(v.FIELD) }',
  'func (v NAME) Error() string { return dump(v.FIELD) }',
  'func (v NAME) MarshalText() ([]byte, error) { return []byte(dump(v.FIELD)), nil }',
  'func (v NAME) MarshalJSON() ([]byte, error) { return json.Marshal(dump(v.FIELD)) }',
  'func (v NAME) Value() (driver.Value, error) { return dump(v.FIELD), nil }',
  'func (v *NAME) Scan(any) error { return nil }', // with Valid, which every type here has, a nullable column
  'func init() { printers = append(printers, func(v NAME) string { return dump(v.FIELD) }) }',
];

const shapes = fc.record({
  leaf: fc.nat(),
  field: fc.nat(),
  layers: fc.array(fc.nat(wrappers.length - 1), { maxLength: 3 }),
  methods: fc.array(fc.nat(methods.length - 1), { minLength: 4, maxLength: 4 }),
});

function program(count, inService) {
  const declarations = [];
  const values = fc.sample(shapes, { seed: 14, numRuns: count }).map((shape, n) => {
    const declare = (field, code) => {
      const name = `T${declarations.length}`;
      const method = methods[shape.methods.pop()].replaceAll('NAME', name).replace('FIELD', field.split(' ')[0]);
      declarations.push(`type ${name} struct {\n${field}\nValid bool\n}\n${method}`);
      return { type: name, code: `${name}{${code}, true}` };
    };
    const pick = (list, index) => list[index % list.length];
    const { type, code } = pick(secretValues, shape.leaf);
    const leaf =
      inService && n % 4 === 0
        ? declare('URL string', `"${pick(locators, shape.leaf).replace('%s', secret)}"`)
        : declare(pick([...taggedFields, ...(inService ? namedFields : [])], shape.field).replace('%s', type), code);
    const value = shape.layers.reduce((inner, layer) => wrappers[layer](inner, declare), leaf);
    return `i.Expose("v${n}", []${value.type}{${value.code}}, instructor.NoWriters())`;
  });
  const template = readFileSync(join(import.meta.dirname, 'secrets.go.txt'), 'utf8');
  return `${template.replace('// VALUES', values.join('\n'))}\n${declarations.join('\n')}\n`;
}

const views = (name, cwd) => [
  ...['', ':raw ', ':all ', ':json ', ':json --data ', ':table ', ':ls '].map((command) => command + name),
  `:save ${cwd}/${name}.csv ${name}`,
  `${name}[0]`,
  `fmt.Printf("%v %+v %#v %s %x\\n", ${name}, ${name}, ${name}, ${name}, ${name})`,
  `fmt.Errorf("%w", fmt.Errorf("%v", ${name}[0]))`,
  `string(json.Marshal(${name}))`,
  `panic(${name}[0])`,
];

test.each([
  ['a read-only service', [], true],
  ['a writable service', ['-writable'], true],
  ['a sidecar', [], false],
])('no view shows a secret in %s', async (name, flags, inService) => {
  const count = 120;
  const cwd = moduleWith(`secrets in ${name}`.replaceAll(' ', '-'), {});
  await instructor(['init', '--yes'], { cwd });
  writeFiles(cwd, { 'cmd/instructor/main.go': program(count, inService) });
  const binary = join(cwd, 'program');
  await execa('go', ['build', '-o', binary, './cmd/instructor'], { cwd });
  const target = inService ? [(await startProgram(binary, flags)).socket] : ['--exec', `${binary} --stdio`];

  const names = Array.from({ length: count }, (_, n) => `v${n}`);
  const input = names.flatMap((value) => [`"${value}:"`, ...views(value, cwd)]).join('\n');
  const { all } = await instructor(['attach', ...target, '--keep-going'], { cwd, input, all: true });
  const leaks = all
    .split(/^(?="v\d+:")/m)
    .filter((output) => spellings.test(output) || output.includes('internal error'));
  expect(leaks.slice(0, 2)).toEqual([]);
  expect(names.filter((value) => spellings.test(readFileSync(join(cwd, `${value}.csv`), 'utf8')))).toEqual([]);
  expect(all.match(/<secret>/g).length).toBeGreaterThan(5 * count);
});

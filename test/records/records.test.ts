// The values of real libraries. Each file in transcripts/ is a session on the fixture.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { beforeAll, describe, expect, test } from 'vitest';
import { directoryWith, instructor, repository } from '../support/command.ts';
import { replay } from '../support/transcript.ts';

const cwd = join(repository, 'test/fixtures/records');
const transcripts = join(import.meta.dirname, 'transcripts');

beforeAll(async () => {
  if (!existsSync(join(cwd, 'ent/client.go'))) await execa('go', ['generate', '.'], { cwd });
  await instructor(['-e', '1'], { cwd });
}, 900_000);

test.each(readdirSync(transcripts))('%s', async (name) => {
  const file = join(transcripts, name);
  await expect(await replay(readFileSync(file, 'utf8'), cwd)).toMatchFileSnapshot(file);
});

test('find and findAll match fields through ent', async () => {
  const script = [
    'client := app.OpenEnt()',
    'find(ent.Owner{Name: "Ada"}).ID',
    'find(ent.Owner{Age: nil}).Name',
    'len(findAll(ent.Owner{}))',
    'len(findAll(ent.Owner{Name: "", ID: 1}))',
    'client.Owner.Create().SetName("").SaveX().ID == find(ent.Owner{Name: ""}).ID',
  ];
  const { stdout, stderr } = await instructor(['-e', script.join('\n')], { cwd });
  expect(stdout.split('\n'), stderr).toEqual(['1', '"Bob"', '2', '0', 'true']);
  expect(stderr).toContain('asks ent, through client');
});

test('a failed write ends a script with status 1', async () => {
  const script = ['db := app.OpenGorm()', 'db.Create(&Pet{Name: "rex"})', '"went on"'].join('\n');
  const { stdout, stderr, exitCode } = await instructor(['-e', script], { cwd });
  expect({ stdout, exitCode }).toEqual({ stdout: '', exitCode: 1 });
  expect(stderr).toContain('UNIQUE constraint failed');
});

test('--data applies to every result, and --json keeps its shape', async () => {
  const json = async (flags) => (await instructor([...flags, '-e', 'app.Users()[0]'], { cwd })).stdout;
  expect(await json(['--json'])).toBe(
    '{"ID":1,"Nick":{"String":"","Valid":false},"Meta":"eyJhIjogMX0=","Token":"<secret>"}',
  );
  expect(await json(['--json', '--data'])).toBe('{"ID":1,"Nick":null,"Meta":{"a":1},"Token":"<secret>"}');
  expect(await json(['--data'])).toBe(await json(['--json', '--data']));
});

describe(':save', () => {
  async function save(name, expression, flags = '') {
    const file = join(directoryWith('records-save'), name);
    const { stderr, exitCode } = await instructor(['-e', `:save ${flags} ${file} ${expression}`], { cwd });
    expect(exitCode, stderr).toBe(0);
    return { text: readFileSync(file, 'utf8'), stderr };
  }

  test.each([
    ['app.Rows()', 'ID,Price,At\r\n11111111-2222-3333-4444-555555555555,19.99,\r\n'],
    ['[]Row{{Price: -1.5}} Price', 'Price\r\n-1.5\r\n'],
    ['[][]string{{"id", "n"}, {"-1", "a,b"}}', 'id,n\r\n-1,"a,b"\r\n'],
    ['[]User{}', 'ID,Nick,Meta,Token\r\n'],
    ['[]*Pet(nil)', 'ID,CreatedAt,UpdatedAt,DeletedAt,Name\r\n'],
    ['[]*ent.Owner{}', 'ID,Name,Age\r\n'],
    ['map[string]int{}', 'key,value\r\n'],
    ['[]string{"a", "", "b"}', 'value\r\na\r\n""\r\nb\r\n'],
    ['app.Users() Meta Nick', 'Meta,Nick\r\n"{""a"":1}",\r\n'],
    ['[]Columns{{Text: "NULL"}} Text Nick', 'Text,Nick\r\nNULL,\r\n'],
    [
      '[]*storepb.Memo{app.LoadMemo(), {}} Id Visibility Ttl',
      'Id,Visibility,Ttl\r\n7,PUBLIC,1m30s\r\n0,VISIBILITY_UNSPECIFIED,\r\n',
    ],
  ])('%s as CSV', async (expression, expected) => {
    const { text, stderr } = await save('out.csv', expression);
    expect(text).toBe(expected);
    expect(stderr).not.toContain('note');
  });

  test.each(['out.csv', 'out.json'])('%s says that a secret is masked', async (name) => {
    const { text, stderr } = await save(name, 'app.Users()', '--data');
    expect(text).toContain('<secret>');
    expect(stderr).toMatch(/note: secret fields are masked in this file.*: Token/);
  });

  test.each(['out.csv', 'out.json'])('%s says that a client is left out', async (name) => {
    const { text, stderr } = await save(name, 'app.NewService(app.OpenGorm(), app.OpenEnt())', '--data');
    expect(name.endsWith('csv') ? text : JSON.parse(text)).toEqual(
      name.endsWith('csv') ? 'Name\r\npets\r\n' : { Name: 'pets' },
    );
    expect(stderr).toMatch(/note: the file lacks what could not be read as data: gorm.DB, sql.DB, ent.Client/);
  });
});

test('listing the variables of a test calls no mock', async () => {
  const { stdout, exitCode } = await instructor(['test', './jobs', '-e', ':locals', '-e', 'runner', '-e', 'continue'], {
    cwd,
  });
  expect(stdout).toContain('job = &jobs.Generated{ctrl: &gomock.Controller{…}}');
  expect(stdout).toMatch(/^ok\s/m);
  expect(exitCode).toBe(0);
});

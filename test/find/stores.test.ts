// find and findAll through an app's own functions, on SQLite.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { repository } from '../support/command.ts';
import { boot } from './support.ts';

const run = (lines, args = []) =>
  boot(lines, { program: './stores', cwd: join(repository, 'test/fixtures/orms'), args });

describe('find by id', () => {
  test("takes a finder with the record's own id and no invented argument, wherever its verb is", async () => {
    const { lines, stderr } = await run(['find(Device, 1).ID', 'find(Job, 2).ID']);
    expect(lines, stderr).toEqual(['1', '2']);
    expect(stderr).toMatch(/calls store\.DeviceFind\n[\s\S]*calls store\.JobLoad\n/);
  });

  test('an id that is no number still goes to the finder that takes text', async () => {
    const loop = 'for _, id := range []string{"3", "c-d"} { fmt.Println(find(Job, id).ID) }';
    const { lines, stderr } = await run(['find(Job, "a-b").UUID', 'find(Job, "2").ID', loop]);
    expect(lines, stderr).toEqual(['"a-b"', '2', '3', '99']);
  });

  test('takes a result that comes back in an argument', async () => {
    const { lines, stderr } = await run(['find(Team, 4).Slug', 'find(Badge, 8).ID', 'find(Team{Slug: "red"}).ID']);
    expect(lines, stderr).toEqual(['"by id"', '8', '5']);
  });

  test.each([[[]], [['--sandbox']]])('says when no query ran, with %j', async (args) => {
    const note = /find ran no SQL query, so the User came from memory/g;
    expect((await run('find(User, 1).ID', args)).stderr).not.toMatch(note);
    const again = 'for range 3 { find(User, 1) }';
    const { lines, stderr } = await run(['find(User, 1).Email = "unsaved"', 'find(User, 1).Email', again], args);
    expect(lines).toEqual(['"unsaved"']);
    expect(stderr.match(note)).toHaveLength(2);
  });

  test('a name that two packages have means what find loads', async () => {
    const { lines, stderr } = await run(['var u User', 'u.Email', 'api.User{}.Login']);
    expect(lines, stderr).toEqual(['""', '""']);
    expect(stderr).toContain('User means model.User, which is what find loads');
  });
});

describe(':how', () => {
  test('no name hides a way', async () => {
    expect((await run(':how Job')).lines).toEqual([
      'store.JobLoad(1)  // id',
      'store.JobByUUID("1")  // uuid',
      'store.Resurrect(0)  // its name does not read as a lookup',
      'store.ListJobs(&model.User{})  // owner',
    ]);
  });

  test('a result in an argument is listed as a line that runs', async () => {
    const ways = (await run([':how Team', ':how Badge'])).lines;
    expect(ways).toHaveLength(4);
    const { stdout, stderr } = await run(ways.map((way) => way.replace(/ +\/\/.*|$/, '.ID')));
    expect(stdout.match(/^\d+$/gm), stderr).toEqual(['1', '5', '6', '1']);
  });
});

describe('find by fields', () => {
  test('takes a function with those keys', async () => {
    const { lines, stderr } = await run([
      'find(User{Email: "ADA@example.com"}).ID',
      'find(&User{ID: 1}).Role',
      'find(Page{Slug: "b", Site: "a"}).Site',
    ]);
    expect(lines, stderr).toEqual(['1', '"admin"', '"a"']);
    expect(stderr).toContain('find(User{Email: …}) calls store.UserFindByEmail(Email)');
    expect(stderr).toContain('cannot tell whether others match');
  });

  test('no match, several matches and a field that nothing takes are errors', async () => {
    const { stdout, stderr } = await run([
      'find(User{Email: "bob@example.com"})',
      'find(Order{Status: "stuck"})',
      'find(User{Email: "ada@example.com", Role: ""})',
      'find(User{Role: "admin"})',
      'findAll(User{})',
      'find(User{})',
      'o, err := find(Order{Status: "lost"}); o == nil && err != nil',
    ]);
    expect(stdout).toBe('true');
    expect(stderr).toContain('no User has Email "bob@example.com"');
    expect(stderr).toContain('more than one Order has Status "stuck"');
    expect(stderr).toContain('returned a User with another Role');
    expect(stderr).toContain('no function or ORM in scope can load User{Role: …}');
    expect(stderr).toContain('no function or ORM in scope can load User{}');
    expect(stderr).toContain('find needs a field to match');
  });

  test('the database refuses a write', async () => {
    const { stdout, stderr } = await run(['find(User{Karma: 3})', 'find(User, 1).Karma']);
    expect(stderr).toContain('a function that find has chosen may not write');
    expect(stdout).toBe('3');
  });

  test('a read-only session makes no guess', async () => {
    const { stdout, stderr } = await run('findAll(Order{})', ['--read-only']);
    expect(stdout).toBe('');
    expect(stderr).toContain('this session is read-only');
  });
});

describe('findAll', () => {
  test('a zero counts, though the filter ignores it or lacks the field', async () => {
    const { lines, stderr } = await run([
      'len(findAll(Order{Status: "stuck"}))',
      'findAll(Order{Status: ""}, 1)[0].ID',
      'find(Order{Status: "stuck", Cents: 0}).ID',
      'len(findAll(Order{Status: "lost"}))',
    ]);
    expect(lines, stderr).toEqual(['2', '4', '2', '0']);
    expect(stderr).not.toContain('stopped at');
  });

  test('nothing that happens to be in scope narrows a list', async () => {
    const { stdout, stderr } = await run(['owner := &User{}; site := "a"', 'findAll(Job{ID: 1})', 'findAll(Page{})']);
    expect(stdout).toBe('');
    expect(stderr.match(/no function or ORM in scope/g)).toHaveLength(2);
  });

  test('says when it cuts', async () => {
    const { lines, stderr } = await run([
      'len(findAll(Order{}, 4))',
      'len(findAll(Order{}, 3))',
      'findAll(Order{}, 0)',
    ]);
    expect(lines).toEqual(['4', '3']);
    expect(stderr.match(/findAll stopped at \d+ records/g)).toEqual(['findAll stopped at 3 records']);
    expect(stderr).toContain('the limit of findAll must be from 1');
  });

  test('gives way to another findAll', async () => {
    expect((await run(['findAll := func(n int) int { return n }', 'findAll(2)'])).stdout).toBe('2');
  });
});

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, describe, expect, test } from 'vitest';
import { instructor, writeFiles } from '../support/command.ts';
import { copyOfFixture, Files, Piped } from './support.ts';

const cwd = copyOfFixture('watching');
const piped = new Piped(cwd, ['--keep-going']);
afterEach(() => piped.run(':untrace', ':unstub'));
afterAll(() => piped.close());

/** What the lines print after the first, which sets something up. The numbers of calls depend on earlier tests. */
async function after(setUp, ...lines) {
  await piped.run('s := shop.Open()', setUp);
  return (await piped.run(...lines)).replace(/^#\d+/gm, '#');
}
const last = 'calls[len(calls)-1]';

describe(':stub', () => {
  test('returns zero values, shows each call and masks a secret, until :unstub', async () => {
    expect(await after(':stub mailer.Send', 'mailer.Send("ada", "hunter2", "bo")', 'mailer.Sent.Load()')).toBe(
      'stub: mailer.Send(to: "ada", password: <secret>, copies: []string{"bo"}) from the console\n0\n0',
    );
    expect(await piped.run(':stub', ':unstub Send', 'mailer.Send("ada", "")')).toBe(
      'mailer.Send\nUnstubbed mailer.Send.\n1',
    );
  });

  test('shows every call of a long loop', async () => {
    const lines = await after(':stub mailer.Send', 'for range 3000 { mailer.Send("a", "") }');
    expect(lines.split('\n')).toHaveLength(3000);
  });

  test("takes a function, with or without a method's receiver, and a method of a value in scope", async () => {
    expect(await after(':stub clock.Now = func() time.Time { return time.Unix(5, 0) }', 'clock.Now().Unix()')).toBe(
      '5',
    );
    const text = 'err := mailer.Default.Deliver("ada"); err.Error()';
    expect(await after(':stub mailer.Default.Deliver = errors.New', text)).toBe('"ada"');
    expect(
      await after(':stub SMTP.Deliver = func(s *mailer.SMTP, _ string) error { return errors.New(s.Host) }', text),
    ).toBe('"mail"');
  });

  test.each([
    [':stub clock.Now = func() int { return 1 }', 'a stub for clock.Now must be a func() time.Time, not a func() int'],
    [':stub clock.Now = 1', 'a stub must be a function'],
    [':stub clock.Now = clock.Now', 'cannot stand in for itself'],
    [':stub time.Now', 'it must be in your module'],
    [':stub mailer.Sned', 'did you mean mailer.Send?'],
    [':unstub clock.Now', 'clock.Now is not stubbed'],
  ])('%s is refused', async (line, message) => {
    expect(await piped.run(line)).toContain(message);
  });

  test('holds from .instructorrc, and after a restart', async () => {
    const cwd = copyOfFixture('stub-rc');
    writeFiles(cwd, { '.instructorrc': ':stub mailer.Send' });
    const send = 'mailer.Send("a", ""); mailer.Default.Deliver("a"); mailer.Sent.Load()';
    const { stdout } = await instructor(['-e', `:stub Deliver\n${send}\n:reload -f\n${send}`], { cwd });
    expect(stdout).toBe('0\n0\n0\n0');
  });

  test('is refused in a read-only session', async () => {
    expect((await instructor(['--read-only', '-e', ':stub mailer.Send'], { cwd })).stderr).toContain('read-only');
  });
});

describe(':trace', () => {
  test('shows arguments, results and the caller, and keeps them in calls', async () => {
    expect(await after(':trace Store.*', 's.Total(1)')).toBe(
      [
        '# shop.Store.Get(id: 1) → &shop.Item{Name: "tea", Price: 3}, nil from shop.Store.Total (shop/shop.go:52)',
        '# shop.Store.Total(ids: []int{1}) → 6, nil from the console',
        '6',
      ].join('\n'),
    );
    expect(await piped.run(`${last}.total`, `${last}.ids`, `${last}.err == nil`)).toBe('6\n[]int{1}\ntrue');
  });

  test.each([
    ['s.Get if id == 2', 1],
    ['Get if err != nil', 1],
    ['Get if err == nil && result.Price < 9', 2],
    ['Get if errors.Is(err, ErrMissing)', 1],
    ['Get if elapsed > time.Hour', 0],
    ['shop.* if price == 5', 1],
    ['withTax if withTax(1) == 2', 2],
  ])('%s takes %d of the calls', async (what, count) => {
    const lines = await after(`:trace ${what}`, '_, _ = s.Total(1, 2, 9)');
    expect(lines.match(/^#/gm) ?? []).toHaveLength(count);
  });

  test('a panic counts as a result, and goes on', async () => {
    expect(await after(':trace Share if panic != nil', 'shop.Share(1, 1)', 'shop.Share(1, 0)')).toMatch(
      /^1\n# shop.Share\(total: 1, people: 0\) panic: .*divide by zero.*\nerror: panic: /,
    );
  });

  test('takes a generic function, and a literal by its line', async () => {
    expect(await after(':trace shop.go:81 if result > 1', 'c := shop.Counter(1, ""); _ = c() + c()')).toBe(
      '# shop.Counter.func1() → 2 from the console',
    );
    expect(
      await after(':trace First if len(all) > 1', '_ = shop.First([]int{1}); _ = shop.First([]string{"a", "b"})'),
    ).toBe('# shop.First(all: []string{"a", "b"}) → "a" from the console');
  });

  test('a condition that does not compile is refused, and one that fails is reported once', async () => {
    expect(await piped.run(':trace Get if idd > 1')).toMatch(/error: undefined: idd.*did you mean id\?/s);
    const lines = await after(':trace Get if result.Price > 0', 'for range 3 { _, _ = s.Get(9) }; "went on"');
    expect(lines.match(/the condition failed/g)).toHaveLength(1);
    expect(lines).toMatch(/"went on"$/);
  });

  test('stops after 100 calls unless told otherwise', async () => {
    const loop = 'for i := range 150 { shop.withTax(i) }';
    expect((await after(':trace withTax', loop)).match(/^#|stopped at its limit of 100/gm)).toHaveLength(101);
    expect((await after(':trace -n 3 withTax', loop)).match(/^#/gm)).toHaveLength(3);
  });

  test('a flood drops lines and says how many, and only the latest calls are kept', async () => {
    const lines = await after(':trace -n 0 withTax', 'for i := range 20000 { shop.withTax(i) }');
    const dropped = [...lines.matchAll(/lines were dropped: (\d+)/g)].reduce(
      (sum, [, count]) => sum + Number(count),
      0,
    );
    expect(dropped).toBeGreaterThan(10_000);
    expect((lines.match(/^#/gm)?.length ?? 0) + dropped).toBe(20_000);
    expect(await piped.run('calls[0] == nil', `${last}.price`)).toBe('true\n19999');
    expect(await piped.run(':replay 0')).toContain('call 0 is no longer kept');
  });

  test('large arguments are bounded in memory', async () => {
    await after(':trace Counter', 'for range 10 { shop.Counter(1, strings.Repeat("x", 20<<20)) }');
    expect(await piped.run('calls[len(calls)-3] != nil', 'calls[len(calls)-4] == nil')).toBe('true\ntrue');
  });

  test('does not read a map that another goroutine may be writing', async () => {
    expect(await after(':trace Kinds', 'shop.Kinds(map[string]int{"a": 1})')).toContain('<not read>');
  });
});

test(":replay calls the current code, with the old context's values and without its end", async () => {
  const files = new Files(cwd);
  await after(
    ':trace Total if err != nil',
    'c, cancel := context.WithCancel(context.WithValue(ctx, shop.TenantKey{}, "acme"))',
  );
  const [, number] = /#(\d+)/.exec(await piped.run('s.Total(c, 9); cancel()', 'cancel()', ':untrace'));
  expect(await piped.run(`:replay ${number}`)).toContain('error: item 9 of acme: no such item');
  files.replace('shop/shop.go', 'return 0, err', 'continue');
  expect(
    await piped.run(':patch', `:replay ${number}`, `calls[${number}].ids = []int{2}`, `:replay ${number}`),
  ).toMatch(/\n0\n10$/);
  files.restore();
  await piped.run(':patch');
});

describe(':calls', () => {
  test('folds repeats, and gives an error where it starts', async () => {
    expect(await after('', ':calls _, _ = s.Total(1, 1, 2, 9)')).toBe(
      [
        'Likeliest cause: item 9 of <nil>: no such item',
        '  began in shop.Store.Get (shop/shop.go:37)',
        'shop.Store.Total  failed',
        '│ shop.Store.Get ×4  1 of them failed: item 9 of <nil>: no such item',
        '│ shop.withTax ×3',
      ].join('\n'),
    );
    expect(await piped.run(':calls --in withTax')).toBe('shop.withTax ×3');
    await piped.run(':calls --save -f tree.json');
    expect(JSON.parse(readFileSync(join(cwd, 'tree.json'), 'utf8'))).toMatchObject([
      { function: 'shop.(*Store).Total', count: 1, calls: [{ count: 4, failures: 1 }, { count: 3 }] },
    ]);
  });

  test('has the goroutines that the statement starts, and no others', async () => {
    const other = 'var done atomic.Bool; go func() { for !done.Load() { shop.Share(1, 1) } }()';
    expect(await after(other, ':calls shop.InParallel(50)', 'done.Store(true)')).toBe(
      'shop.InParallel\n│ go shop.withTax ×50',
    );
  });

  test('a CPU profile can be taken meanwhile', async () => {
    const spin = 'for start := time.Now(); time.Since(start) < 300*time.Millisecond; { shop.InParallel(9) }';
    await piped.run('import "runtime/pprof"', 'var profile bytes.Buffer; pprof.StartCPUProfile(&profile)');
    expect(await piped.run(`:calls ${spin}`, 'pprof.StopCPUProfile(); profile.Len() > 0')).toMatch(/\ntrue$/);
  });

  test('ends with a statement that is wrong', async () => {
    expect(await piped.run(':calls nope(', ':calls shop.withTax(1)')).toMatch(/^error: .*\n2\nshop.withTax$/s);
  });
});

import { createServer } from 'node:net';
import { afterAll, describe, expect, test } from 'vitest';
import { connect } from '../mcp/support.ts';
import { Screen } from '../support/screen.ts';
import { copyOfFixture, Files, Piped } from './support.ts';

const [main, shop] = ['cmd/server/main.go', 'shop/shop.go'];

describe('in a script', () => {
  const cwd = copyOfFixture('boot');
  const files = new Files(cwd);
  const piped = new Piped(cwd, ['boot', '--keep-going', '--skip', 'mailer.Send']);
  afterAll(() => piped.close());

  test('--skip holds from the start, until :unstub', async () => {
    expect(await piped.run('mailer.Sent.Load()', ':stub')).toBe('0\nmailer.Send (--skip)');
    expect(await piped.run(':unstub mailer.Send', 'mailer.Send("a", "")')).toMatch(/\n1$/);
  });

  test(":calls follows a request into the server, and leaves out the app's worker", async () => {
    expect((await piped.run(':calls :request /total/2')).split('\n').slice(1)).toEqual([
      'total 22',
      'main.routes.func1 (main.go:23)',
      '│ shop.Store.Total',
      '│ │ shop.Store.Get ×3',
      '│ │ shop.withTax ×3',
    ]);
  });

  test('a failing call of a request is kept, and replayed when the request is over', async () => {
    expect(await piped.run(':trace Store.Total if err != nil', ':request /total/9')).toContain(
      '#0 shop.Store.Total(ids: []int{1, 1, 9})',
    );
    expect(await piped.run(':untrace', ':replay 0')).toContain('error: item 9 of acme');
    await piped.run(':trace main.go:23', ':request /total/1', ':untrace');
    expect(await piped.run(':replay 1')).toContain('is a literal');
  });

  test('a handler that was made at start-up gets its new body, and so does a worker', async () => {
    files.replace(main, 'fmt.Fprint(w, greeting)', 'fmt.Fprint(w, greeting, " again")');
    files.replace(main, 'Share(10, 2)', 'Share(10, 1)');
    expect(await piped.run(':patch')).toMatch(/^note: patched main.tick, main.routes.func2($|\n.*main.tick)/);
    expect(await piped.run(':request /hello')).toMatch(/\nhello again$/);
    expect(await piped.run('for lastTick.Load() != 10 { time.Sleep(time.Millisecond) }; "ticked"')).toBe('"ticked"');
  });

  test("a panic in an edited handler gets a note with its line, and is the server's to recover from", async () => {
    files.replace(main, 'fmt.Fprint(w, "total ", total)', 'fmt.Fprint(w, 1/(total-total))');
    await piped.run(':patch');
    const answer = await piped.run(':request /total/1');
    expect(answer).toContain('note: a panic is leaving edited code\n  at main.routes.func1 (cmd/server/main.go:30)');
    expect(answer).toContain('runtime error: integer divide by zero');
  });

  test('it cannot capture more, and a new route is said to be out of reach', async () => {
    files.replace(main, '" again"', 'store');
    expect(await piped.run(':patch')).toContain(
      'main.routes.func2 now captures store, and the app may hold one from before',
    );
    files.replace(main, 'greeting, store)', 'greeting, "!")');
    files.replace(
      main,
      '\tmux.HandleFunc("/total',
      '\tmux.HandleFunc("/new", func(http.ResponseWriter, *http.Request) {})\n\tmux.HandleFunc("/total',
    );
    expect(await piped.run(':patch')).toContain('main.routes.func2 has changed together with the function around it');
    files.replace(main, 'greeting, "!")', 'greeting)');
    files.replace(main, '1/(total-total)', '"total ", total');
    expect(await piped.run(':patch')).toContain('note: main.routes ran at start-up');
    expect(await piped.run(':request /hello')).toMatch(/\nhello$/);
  });
});

async function freePort() {
  const server = createServer();
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

test('at the prompt saving is enough, and with --keep-ports the app is the development server', async () => {
  const [cwd, port] = [copyOfFixture('prompt'), await freePort()];
  const files = new Files(cwd);
  const total = async () => (await fetch(`http://127.0.0.1:${port}/total/1`)).text();
  const screen = Screen.of(['boot', '--keep-ports'], { cwd, columns: 120, env: { PORT: String(port) } });
  await screen.endsWith('live>');
  expect(await total()).toBe('total 18');

  files.replace(shop, 'price * 2', 'price * 3');
  await screen.endsWith('note: patched shop.withTax', 'live>');
  expect(await total()).toBe('total 27');

  files.replace(shop, 'price * 3', 'price * rate');
  await screen.endsWith('note: the app still runs the old code', 'live (stale)>');
  expect(await total()).toBe('total 27');
  files.replace(shop, 'price * rate', 'price * 3');
  await screen.endsWith('note: the source is again what the app runs', 'live>');
  files.replace(shop, 'price * 3', 'price * rate');
  await screen.endsWith('live (stale)>');
  files.append(shop, 'const rate = 4');
  await screen.endsWith('note: patched shop.withTax; added shop.rate', 'live>');

  await screen.enter(':trace -n 1 withTax');
  expect(await total()).toBe('total 36');
  await screen.shows('#0 shop.withTax(price: 3) → 12');
  await screen.close();
});

test("an agent's next call has an edit with its variables kept, and one that needs a build reloads", async () => {
  const cwd = copyOfFixture('mcp');
  const files = new Files(cwd);
  const { evaluate, call } = await connect(cwd);
  expect((await call('overview')).text).toContain(':trace FUNC');
  await evaluate('s := shop.Open()\n:trace Total\ns.Total(1)\n:untrace');
  files.replace(shop, 'price * 2', 'price * 3');
  expect(await evaluate(':replay 0\ns.Total(2)')).toBe('note: patched shop.withTax\n9\n15');
  files.append(shop, 'var Limit = Share(7, 1)');
  expect(await evaluate('shop.Limit')).toMatch(
    /^note: shop.Limit is a new variable, .*, so the app is built again\nnote: reloaded; lost: s\n7$/,
  );
});

// SOAK_SECONDS makes it longer. All of its traffic stays on loopback.
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { execa } from 'execa';
import { expect, onTestFinished, test, vi } from 'vitest';
import { directoryWith, instructor, shop } from '../support/command.ts';
import { rawClient } from './service.ts';

const seconds = Math.min(Number(process.env.SOAK_SECONDS ?? 8), 600);
const consoles = 20;

const reading = `for range 200 { for client, at := range api.recent { _, _ = client, at }; _ = fmt.Sprint(api.views) }
api.recent
:json api.views
find(User, 42).Spent()
:goroutines`;
const endless = 'held = make([]byte, 4<<20)\n"started"\nfor { for range api.recent {}; time.Sleep(1e5) }';
const garbage = [
  'not json\n',
  '{"jsonrpc":"2.0","id":1,"method":"evaluate","params":{"statement":{"kind":"call"}}}\n',
  `${'['.repeat(20_000)}\n`,
  `${'x'.repeat(5 << 20)}\n`,
  '\0\xff{"half',
];

test('the shop serves every request while consoles read its maps, misbehave and are killed', {
  timeout: (seconds + 300) * 1000,
}, async () => {
  const directory = directoryWith('soak');
  const [binary, socket] = [join(directory, 'shop'), join(directory, 's')];
  await execa('go', ['build', '-o', binary, './cmd/shop'], { cwd: shop });
  // Collections are frequent, so that the live heap is always a recent figure.
  const service = execa(binary, ['-listen', '127.0.0.1:0', '-console', socket], {
    cwd: directory,
    env: { GOGC: '20', SHOP_DB: 'shop.db' },
    stdout: 'ignore',
    reject: false,
  });
  onTestFinished(() => void service.kill());
  const [url] = await new Promise((resolve) => service.stderr.once('data', (data) => resolve(/http:\S+/.exec(data))));

  const counts = { requests: 0, failed: 0, read: 0, killed: 0, malformed: 0 };
  const request = async () => {
    const ok = await fetch(`${url}/users/42`, { headers: { connection: 'close' } }).then(
      async (response) => (await response.json()).ID === 42,
      () => false,
    );
    counts[ok ? 'requests' : 'failed']++;
  };
  const measure = async () => {
    for (let n = 0; n < 300; n++) await request();
    return JSON.parse((await instructor(['attach', socket, '--json', '-e', ':stats'])).stdout);
  };
  const behaviours = [
    async () => {
      const { exitCode, stderr } = await instructor(['attach', socket, '-e', reading]);
      expect(exitCode, stderr).toBe(0);
      counts.read++;
    },
    async () => {
      const child = instructor(['attach', socket, '-e', endless]);
      child.stdout.once('data', () => delay(100).then(() => child.kill('SIGKILL')));
      expect((await child).signal).toBe('SIGKILL');
      counts.killed++;
    },
    async () => {
      const client = rawClient(socket);
      for (const text of garbage) await new Promise((resolve) => client.socket.write(text, resolve));
      await delay(200);
      client.socket.destroy();
      counts.malformed++;
    },
  ];

  const baseline = await measure();
  const end = Date.now() + seconds * 1000;
  const repeat = async (act) => {
    for (let turn = 0; Date.now() < end; turn++) await act(turn);
  };
  await Promise.all([
    ...Array.from({ length: 4 }, () => repeat(request)),
    ...Array.from({ length: consoles }, (_, n) => repeat((turn) => behaviours[(n + turn) % behaviours.length]())),
  ]);

  const after = await vi.waitFor(
    async () => {
      const now = await measure();
      expect(now.goroutines).toBeLessThanOrEqual(baseline.goroutines + 1);
      expect(now.liveHeap).toBeLessThan(baseline.liveHeap + (2 << 20));
      return now;
    },
    { timeout: 60_000 },
  );
  expect(counts.failed).toBe(0);
  expect(Math.min(counts.read, counts.killed, counts.malformed)).toBeGreaterThan(0);
  if (process.env.SOAK_SECONDS)
    console.log(counts, ...[baseline, after].map(({ goroutines, liveHeap }) => ({ goroutines, liveHeap })));
});

// Saves of all kinds under HTTP load. SOAK_SAVES=200 is the long form.
import { readdirSync, readFileSync } from 'node:fs';
import { Agent } from 'node:http';
import { setTimeout as delay } from 'node:timers/promises';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { directoryWith } from '../support/command.ts';
import { copyOfApp, descendantsOf, serve } from './support.ts';

const saves = Number(process.env.SOAK_SAVES ?? 10);
const store = 'store/store.go';

async function usageOf(server, app, cache) {
  const sizeOf = async (file, args) => Number.parseInt((await execa(file, args)).stdout, 10);
  const descriptorsOf = (pid) => (process.platform === 'linux' ? readdirSync(`/proc/${pid}/fd`).length : 0);
  return {
    processes: (await descendantsOf(server.pid)).length,
    serverDescriptors: descriptorsOf(server.pid),
    appDescriptors: descriptorsOf(await app.get('/pid')),
    memoryKiB: await sizeOf('ps', ['-o', 'rss=', '-p', String(server.pid)]),
    diskKiB: await sizeOf('du', ['-sk', cache]),
  };
}

test('no connection is refused, no answer is stale, and nothing grows', async () => {
  const app = await copyOfApp('soak', { 'dev.env': 'GREETING=0', 'version.in': '0' });
  const cache = directoryWith('dev-soak-cache');
  const generate = `version.in=sed -e "s/return [0-9]* }/return $(cat version.in) }/" ${store} > new && mv new ${store}`;
  const server = await serve(app, ['--env-file', 'dev.env', '--watch', 'config.txt', '--generate', generate], {
    env: { INSTRUCTOR_CACHE_DIR: cache },
  });

  /** The least version that each path may show to a request that is sent now. */
  const least = { '/': 1, '/limit': 1, '/page': 1, '/config': 1, '/env': 0 };
  const problems = [];
  let [crashes, answers, saved, isLoading] = [{ begun: 0, ended: 0 }, 0, 0, true];
  const client = async (agent) => {
    for (let n = 0; isLoading; n++) {
      const path = Object.keys(least)[n % 5];
      const [wanted, crashesEnded] = [least[path], crashes.ended];
      try {
        const { text } = await app.send(path, { agent });
        if (!(Number(/\d+/.exec(text)) >= wanted)) problems.push(`${path} gave ${text}, and not ${wanted}`);
        answers++;
      } catch (error) {
        // A crash takes the connections that the process has with it.
        if (error.code === 'ECONNREFUSED' || crashes.begun === crashesEnded)
          problems.push(`${path}: ${error.message}, during save ${saved}, kept alive: ${Boolean(agent)}`);
      }
      await delay(n % 4 === 0 ? 5 : 0);
    }
  };
  const agents = [false, false, ...Array.from({ length: 4 }, () => new Agent({ keepAlive: true }))];
  const clients = agents.map(client);

  const setVersion = (n) => app.edit(store, /return \w+ \}/, `return ${n} }`);
  const kinds = [
    ['/', setVersion],
    ['/limit', (n) => app.edit(store, /Limit: \d+/, `Limit: ${n}`)],
    ['/page', (n) => app.write({ 'page.html': `page ${n}` })],
    ['/', (n) => app.write({ 'version.in': String(n) })],
    ['/config', (n) => app.write({ 'config.txt': `config ${n}` })],
    ['/', (n) => app.edit(store, /Limit(, \w+)? int(.*)return \d+/s, `Limit, F${n} int$2return ${n}`)],
    ['/env', (n) => app.write({ 'dev.env': `GREETING=${n}` })],
    [
      '/',
      async (n) => {
        setVersion('broken');
        await app.get();
        setVersion(n);
      },
    ],
    [
      '/',
      async (n) => {
        app.edit(store, /Limit(, \w+)? int/, `Limit, G${n} int`);
        await delay(150); // so that the next save comes during the build
        setVersion(n);
      },
    ],
    [
      '/',
      async (n) => {
        crashes.begun++;
        await app.get('/crash').catch(() => {});
        await server.prints('the app is not running');
        // The crash has closed the idle connections too, which a busy Node may not have noticed yet.
        for (const agent of agents) for (const idle of Object.values(agent.freeSockets ?? {}).flat()) idle.destroy();
        crashes.ended++;
        setVersion(n);
      },
    ],
  ];

  const usages = [];
  for (let n = 0; n < saves; n++) {
    const [path, save] = kinds[n % kinds.length];
    // No request may be sent between a save and the record of it.
    saved = n;
    await save(n + 2);
    least[path] = n + 2;
    expect(await app.get(path)).toMatch(new RegExp(`\\b${n + 2}$`));
    if (n % kinds.length === 1 || n === saves - 1) usages.push(await usageOf(server, app, cache));
  }
  isLoading = false;
  await Promise.all(clients);
  for (const agent of agents) if (agent) agent.destroy();

  if (process.env.SOAK_SAVES)
    console.log(
      { answers, crashes: crashes.ended },
      usages.map((usage) => Object.values(usage).join(' ')),
    );
  expect(problems).toEqual([]);
  expect(readFileSync(`${app.cwd}/page.html`, 'utf8')).toBe(await app.get('/page'));
  const [early, last] = [usages[Math.floor(usages.length / 4)], usages.at(-1)];
  expect(last.processes).toBe(early.processes);
  expect(last.serverDescriptors).toBeLessThanOrEqual(early.serverDescriptors + 3);
  expect(last.appDescriptors).toBeLessThanOrEqual(early.appDescriptors + agents.length);
  expect(last.memoryKiB).toBeLessThan(early.memoryKiB * 2);
  expect(last.diskKiB).toBeLessThan(early.diskKiB * 1.1);
});

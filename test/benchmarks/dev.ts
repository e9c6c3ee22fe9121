// `instructor dev` beside `go build` and air. DEV_APPS names a JSON file that describes other apps to measure, as
// docs/maintainers/performance.md shows. Each tool gets a clone of its own, so that none finds another's work in Go's cache.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { bin, medians, peer, row, run, scratch } from './measure.ts';

const fixtureApp = {
  name: 'the test fixture',
  directory: 'test/fixtures/dev',
  url: 'http://127.0.0.1:$PORT/',
  env: { PORT: '$PORT' },
  structs: [{ file: 'store/store.go', type: 'Store' }],
};

/** Longer than air takes to notice a change. */
const noticeMs = 1500;

function checkout(app, tool, port) {
  const directory = join(scratch, `${app.name}-${tool}`.replaceAll(' ', '-'));
  if (app.commit) {
    run('git', ['clone', '-q', app.directory, directory]);
    run('git', ['checkout', '-q', app.commit], { cwd: directory });
  } else {
    cpSync(app.directory, directory, { recursive: true });
  }
  const fill = (text) => text.replaceAll('$PORT', port);
  if (app.setUp) run('sh', ['-c', fill(app.setUp)], { cwd: directory });
  const env = Object.fromEntries(Object.entries(app.env).map(([name, value]) => [name, fill(value)]));
  return { url: fill(app.url), options: { cwd: directory, env: { ...process.env, ...env } } };
}

async function firstResponse(url) {
  const status = () =>
    new Promise((resolve) =>
      get(url, { agent: false }, (response) => resolve(response.resume().statusCode)).on('error', resolve),
    );
  while ((await status()) !== 200) await delay(5);
}

/** Starts a program, and keeps what it prints. */
function start(file, args, options) {
  const child = spawn(file, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
  const started = { printed: '', stop: () => child.kill('SIGINT') && once(child, 'exit') };
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (data) => (started.printed += data));
  return started;
}

async function timed(work) {
  const since = performance.now();
  await work();
  return performance.now() - since;
}

function addField({ options }, { file, type }) {
  const path = join(options.cwd, file);
  const field = `\n\tfield${Date.now()} int`;
  writeFileSync(path, readFileSync(path, 'utf8').replace(new RegExp(`\\b${type} struct \\{`), `$&${field}`));
}

async function newFields(app) {
  const [ours, plain] = [checkout(app, 'dev', 18474), checkout(app, 'go', 18475)];
  const binary = join(scratch, 'plain');
  const server = start(process.execPath, [bin, 'dev'], ours.options);
  await firstResponse(ours.url);
  const rows = [];
  for (const struct of app.structs) {
    const times = await medians(5, {
      async ours() {
        server.printed = '';
        addField(ours, struct);
        const ms = await timed(() => firstResponse(ours.url));
        await delay(200);
        if (!server.printed.includes('restarted')) throw new Error(`no restart: ${server.printed}`);
        return ms;
      },
      async plain() {
        addField(plain, struct);
        const built = run('go', ['build', '-o', binary, '.'], plain.options);
        const started = start(binary, [], plain.options);
        const ms = built.ms + (await timed(() => firstResponse(plain.url)));
        await started.stop();
        return ms;
      },
    });
    rows.push(
      row(
        `A new field in ${struct.file} of ${app.name}, to a response / \`go build\` and a start`,
        times.ours,
        times.plain,
        1.2,
      ),
    );
  }
  await server.stop();
  return rows;
}

/** air waits a second after a save by default. This gives it as short a wait as ours. */
const airSettings = (extensions) => `[build]
cmd = "go build -o ./tmp/main ."
entrypoint = ["./tmp/main"]
delay = 15
include_ext = ${JSON.stringify(extensions)}
exclude_dir = ["tmp"]
exclude_regex = ["_test.go"]
`;

async function replay(app) {
  const listed = run('git', ['rev-list', '--first-parent', '--reverse', '-21', app.commit], { cwd: app.directory });
  const [first, ...commits] = listed.stdout.trim().split('\n');
  const [ours, airs] = [
    checkout({ ...app, commit: first }, 'dev-replay', 18476),
    checkout({ ...app, commit: first }, 'air', 18477),
  ];
  // New dependencies are downloaded and compiled beforehand for both tools, or the one that came first would pay for both.
  const warm = checkout(app, 'warm', 18478);
  for (const commit of [first, ...commits]) {
    const hasNewModules =
      commit === first ||
      run('git', ['show', '--stat', '--first-parent', '--format=', commit, '--', 'go.mod'], warm.options).stdout;
    if (!hasNewModules) continue;
    run('git', ['checkout', '-q', commit], warm.options);
    run('go', ['build', '-o', '/dev/null', '.'], warm.options);
    run(process.execPath, [bin, 'dev', '-e', '1'], warm.options);
  }

  writeFileSync(join(airs.options.cwd, '.air.toml'), airSettings(app.extensions));
  const server = start(process.execPath, [bin, 'dev'], ours.options);
  await firstResponse(ours.url);
  const air = start(peer('air', 'github.com/air-verse/air@v1.67.4'), [], airs.options);
  await firstResponse(airs.url);

  const total = { ours: 0, air: 0 };
  for (const commit of commits) {
    server.printed = air.printed = '';
    run('git', ['checkout', '-q', commit], ours.options);
    const ourMs = await timed(() => firstResponse(ours.url));
    await delay(200);
    if (server.printed.includes('still runs the old code')) throw new Error(server.printed);

    run('git', ['checkout', '-q', commit], airs.options);
    const since = performance.now();
    while (!air.printed.includes('building...') && performance.now() - since < noticeMs) await delay(5);
    let airMs = 0;
    if (air.printed.includes('building...')) {
      while (air.printed.lastIndexOf('running...') < air.printed.lastIndexOf('building...')) await delay(5);
      await firstResponse(airs.url);
      airMs = performance.now() - since;
    }
    console.error(
      commit.slice(0, 8),
      Math.round(ourMs),
      Math.round(airMs),
      /^note: (.*)/m.exec(server.printed)?.[1] ?? '',
    );
    total.ours += ourMs;
    total.air += airMs;
  }
  await Promise.all([server.stop(), air.stop()]);
  return row(`The waits after 20 commits of ${app.name} / air's`, total.ours / 1000, total.air / 1000, 1, 's');
}

export async function dev() {
  const rows = [];
  for (const app of process.env.DEV_APPS ? JSON.parse(readFileSync(process.env.DEV_APPS, 'utf8')) : [fixtureApp]) {
    if (app.structs) rows.push(...(await newFields(app)));
    if (app.extensions) rows.push(await replay(app));
  }
  return rows;
}

import { once } from 'node:events';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { execa } from 'execa';
import { onTestFinished, vi } from 'vitest';
import { directoryWith, hangLimitMs, instructor, repository, writeFiles } from '../support/command.ts';

export const until = (holds) => vi.waitUntil(holds, { timeout: hangLimitMs, interval: 10 });

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  server.close();
  return port;
}

/** A copy of the fixture, with ways to edit it and to call it. */
export async function copyOfApp(name, files = {}, fixture = 'dev') {
  const cwd = directoryWith(`dev-${name}`);
  cpSync(join(repository, 'test/fixtures', fixture), cwd, { recursive: true });
  writeFiles(cwd, files);
  const port = await freePort();
  const keptAlive = new Agent({ keepAlive: true, maxSockets: 1 });
  onTestFinished(() => keptAlive.destroy());

  const send = (path, { body, ...options } = {}) =>
    new Promise((resolve, reject) => {
      const sent = request({ host: '127.0.0.1', port, path, agent: false, ...options }, (response) => {
        const { localPort } = response.socket;
        response.toArray().then((parts) => resolve({ text: parts.join('').trim(), localPort }), reject);
      });
      sent.on('error', reject).end(body);
    });
  return {
    cwd,
    port,
    env: { PORT: String(port) },
    send,
    keptAlive,
    get: async (path = '/') => (await send(path)).text,
    write: (more) => writeFiles(cwd, more),
    edit(file, from, to) {
      const text = readFileSync(join(cwd, file), 'utf8');
      if (text.replace(from, to) === text) throw new Error(`${file} has no ${from}`);
      writeFileSync(join(cwd, file), text.replace(from, to));
    },
  };
}

/** Starts `instructor dev` with no terminal, and waits for `ready` to be printed. */
export async function serve(app, args = [], { env, ready = 'Serving' } = {}) {
  const child = instructor(['dev', ...args], { cwd: app.cwd, env: { ...app.env, ...env }, buffer: false });
  let [printed, seen] = ['', 0];
  child.stderr.on('data', (data) => (printed += data));
  onTestFinished(async ({ task }) => {
    if (task.result?.state === 'fail') console.error(printed);
    child.kill('SIGTERM');
    await child;
  });
  const server = {
    pid: child.pid,
    stop: (signal = 'SIGTERM') => child.kill(signal) && child.then(({ exitCode }) => exitCode),
    get printed() {
      return printed;
    },
    /** Waits for some text, and returns all that has been printed since the last call, with no times. */
    async prints(text) {
      await until(() => child.exitCode !== null || printed.includes(text, seen));
      if (!printed.includes(text, seen)) throw new Error(`the server has exited:\n${printed}`);
      const fresh = printed.slice(seen);
      seen = printed.length;
      return fresh.replace(/\([\d.]+ m?s\)/g, '(TIME)').trim();
    },
  };
  await server.prints(ready);
  return server;
}

/** The process ids below a process. */
export async function descendantsOf(pid) {
  const { stdout } = await execa('ps', ['-A', '-o', 'pid=,ppid=']);
  const all = stdout.split('\n').map((line) => line.trim().split(/\s+/).map(Number));
  const below = (parent) => all.flatMap(([id, ppid]) => (ppid === parent ? [id, ...below(id)] : []));
  return below(pid);
}

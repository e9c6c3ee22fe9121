import { spawn } from 'node:child_process';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { bin, medians, row, run, scratch } from './measure.ts';

const cwd = 'test/fixtures/boot';
const port = 18473;
const env = { ...process.env, PORT: String(port) };

const accepts = () =>
  new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => resolve(socket.destroy())).on('error', () => resolve(false));
  });

/** The time from starting a program until `isReady` resolves. */
async function timeTo(file, args, isReady) {
  const start = performance.now();
  const child = spawn(file, args, { cwd, env });
  const exit = new Promise((resolve) => child.on('exit', resolve));
  await Promise.race([isReady(child), exit.then((status) => Promise.reject(new Error(`${file} exited: ${status}`)))]);
  const ms = performance.now() - start;
  child.kill('SIGINT');
  await exit;
  return ms;
}

export async function boot() {
  const rows = [];
  for (const name of ['api', 'cobra']) {
    const binary = join(scratch, name);
    const args = name === 'cobra' ? ['serve'] : [];
    run('go', ['build', '-o', binary, `./cmd/${name}`], { cwd });
    const times = await medians(15, {
      plain: () =>
        timeTo(binary, args, async () => {
          while (!(await accepts())) await delay(1);
        }),
      ours: () =>
        timeTo(
          process.execPath,
          [bin, 'boot', `./cmd/${name}`, '-e', 'find(User, 7).Name', '--', ...args],
          (child) => new Promise((resolve) => child.stdout.once('data', resolve)),
        ),
    });
    rows.push(
      row(
        `Warm \`boot\` to a first result, ${name} / the app's own time to serve, plus 300 ms`,
        times.ours,
        times.plain + 300,
        1,
      ),
    );
  }
  return rows;
}

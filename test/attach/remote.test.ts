import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { execa } from 'execa';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { directoryWith, instructor, writeFiles } from '../support/command.ts';
import { needs } from '../support/needs.ts';
import { freshSocket, startService } from './service.ts';

const directory = directoryWith('remote');
const sidecar = join(directory, 'sidecar');
const attach = (...args) => instructor(['attach', ...args], { cwd: '/' });

beforeAll(async () => expect((await instructor(['build', '-o', sidecar])).exitCode).toBe(0));

test('a banner before the handshake does no harm', async () => {
  const command = `printf 'Welcome!\\n{"not": "ours"}\\nno newline'; NOISY_INIT=1 ${sidecar} --stdio`;
  expect((await attach('--exec', command, '-e', 'fmt.Println("a"); double(2); fmt.Println("b")')).stdout).toBe(
    'a\n4\nb',
  );
});

test("the sidecar's own --read-only cannot be lifted", async () => {
  const { stderr } = await attach('--exec', `${sidecar} --stdio --read-only`, '-e', 'double(2)');
  expect(stderr).toContain('this session is read-only');
});

test('a command that leads nowhere is explained', async () => {
  const { stderr, exitCode } = await attach('--exec', 'echo no route >&2; exit 255', '-e', '1');
  expect([exitCode, stderr]).toEqual([
    1,
    expect.stringMatching(/^no route\nerror: .* exited with status 255 before any host greeted/),
  ]);
});

describe.runIf(needs('sshd', existsSync('/usr/sbin/sshd')))('through a real sshd on loopback', () => {
  let ssh = [];
  let daemon = null;

  beforeAll(async () => {
    const probe = await new Promise((resolve) => {
      const server = createServer().listen(0, '127.0.0.1', () => resolve(server));
    });
    const { port } = probe.address();
    await new Promise((resolve) => probe.close(resolve));
    for (const key of ['host', 'user'])
      await execa('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', join(directory, key)]);
    const settings = {
      ListenAddress: `127.0.0.1:${port}`,
      HostKey: `${directory}/host`,
      AuthorizedKeysFile: `${directory}/user.pub`,
      Banner: `${directory}/banner`,
      PidFile: 'none',
      StrictModes: 'no',
      PasswordAuthentication: 'no',
    };
    writeFiles(directory, {
      banner: 'Authorised use only\n',
      config: Object.entries(settings)
        .map((pair) => `${pair.join(' ')}\n`)
        .join(''),
      known: `[127.0.0.1]:${port} ${readFileSync(join(directory, 'host.pub'))}`,
    });
    if (process.getuid() === 0) mkdirSync('/run/sshd', { recursive: true });
    daemon = execa('/usr/sbin/sshd', ['-D', '-e', '-f', join(directory, 'config')], { reject: false });
    await new Promise((resolve) => daemon.stderr.once('data', resolve));
    ssh = [
      '-F',
      'none',
      '-p',
      port,
      '-i',
      `${directory}/user`,
      '-o',
      'BatchMode=yes',
      '-o',
      `UserKnownHostsFile=${directory}/known`,
      '127.0.0.1',
    ].map(String);
  });
  afterAll(() => void daemon.kill());

  test('a sidecar with --stdio', async () => {
    const { stdout, stderr } = await attach(
      '--exec',
      `ssh ${ssh.join(' ')} ${sidecar} --stdio`,
      '-e',
      'find(User, 7).Name',
    );
    expect([stdout, stderr]).toEqual(['"Seven"', expect.stringContaining('Authorised use only')]);
  });

  test('a forwarded socket', async () => {
    const [{ socket }, near] = [await startService(), freshSocket()];
    const tunnel = execa('ssh', ['-N', '-L', `${near}:${socket}`, ...ssh], { reject: false });
    onTestFinished(() => void tunnel.kill());
    await vi.waitUntil(() => existsSync(near), { timeout: 20_000 });
    expect((await attach(near, '-e', 'state.Name')).stdout).toBe('"state"');
  });
});

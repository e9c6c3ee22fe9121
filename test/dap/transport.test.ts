import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { execa } from 'execa';
import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { version } from '../../package.json';
import { flagSettings } from '../../src/dap/configuration.ts';
import { until } from '../dev/support.ts';
import { instructor, repository } from '../support/command.ts';
import { needs } from '../support/needs.ts';
import { messagesIn, startAdapter } from './support.ts';

const framed = (text) => `Content-Length: ${Buffer.byteLength(text)}\r\n\r\n${text}`;
const request = (seq, command, args) => framed(JSON.stringify({ seq, type: 'request', command, arguments: args }));

test('a bad request gets an error, and the next is served, in pieces of any size', async () => {
  const { child, exit, stdout } = startAdapter(repository);
  const input = [
    request(1, 'initialize', { adapterID: 'é' }),
    request(2, 'constructor'),
    framed('{"seq": 3, oops'),
    framed('null'),
    framed(''),
    request(4, 'stackTrace', { threadId: 'one' }),
    request(5, 'setBreakpoints', { source: {}, breakpoints: [7] }),
    request(6, 'evaluate', { expression: '1', frameId: null }),
    request(7, 'continue', []),
    request(8, 'threads'),
  ];
  for (const byte of Buffer.from(input[0])) await new Promise((resolve) => child.stdin.write(Buffer.of(byte), resolve));
  child.stdin.write(input.slice(1).join(''));
  await until(() => stdout().includes('"threads":['));
  child.stdin.end();
  expect(await exit).toBe(0);
  expect(
    messagesIn(stdout())
      .map(({ request_seq, success, message }) => `${request_seq} ${success || message}`)
      .sort(),
  ).toEqual([
    '0 a message is not valid JSON',
    '0 a message is not valid JSON',
    '0 a message must be a request, with a seq and a command',
    '1 true',
    '2 instructor has no request constructor',
    '4 arguments.threadId must be an integer',
    '5 arguments.breakpoints[0] must be an object',
    '6 nothing has been launched or attached',
    '7 arguments must be an object',
    '8 true',
  ]);
});

test.each([
  [`POST / HTTP/1.1\r\nHost: localhost\r\n${request(1, 'threads')}`, 'must start with a Content-Length header'],
  ['Content-Length: many\r\n\r\n', 'must start with a Content-Length header'],
  ['Content-Length: 99999999\r\n\r\n', 'over the limit of 16 MiB'],
])('%j ends the session', async (input, message) => {
  const { child, exit, stdout } = startAdapter(repository);
  child.stdin.write(input);
  expect(await exit).toBe(1);
  expect(messagesIn(stdout())).toMatchObject([{ success: false, message: expect.stringContaining(message) }]);
});

async function listening() {
  const adapter = startAdapter(repository, ['--listen', '127.0.0.1:0']);
  await until(() => adapter.stdout().includes('\n'));
  return { ...adapter, port: Number(/^DAP server listening at: 127.0.0.1:(\d+)\n$/.exec(adapter.stdout())[1]) };
}

async function serves(port) {
  const socket = connect(port, '127.0.0.1');
  socket.write(request(1, 'initialize', {}));
  expect(messagesIn((await once(socket, 'data'))[0])).toMatchObject([{ success: true }]);
  return socket;
}

test('--listen serves one client, and only on loopback', async () => {
  const { port, exit } = await listening();
  const first = await serves(port);
  await expect(serves(port)).rejects.toThrow('ECONNREFUSED');
  first.end();
  expect(await exit).toBe(0);
  expect(await instructor(['dap', '--listen', '0.0.0.0:4711'])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('only a loopback address'),
  });
});

test.runIf(needs('root on Linux', process.platform === 'linux' && process.getuid() === 0))(
  '--listen refuses another user, and waits on',
  async () => {
    const { port, stderr } = await listening();
    const script = `exec 3<>/dev/tcp/127.0.0.1/${port}; printf %s "$0" >&3; cat <&3`;
    const other = await execa('bash', ['-c', script, request(1, 'initialize', {})], {
      uid: 65534,
      cwd: '/',
      reject: false,
    });
    expect(other.stdout).toBe('');
    await until(() => stderr().includes('refused a connection'));
    (await serves(port)).end();
  },
);

test('the extension for VS Code is a manifest that knows every setting', () => {
  const files = unzipSync(readFileSync(join(repository, 'dist/instructor.vsix')));
  const manifest = JSON.parse(Buffer.from(files['extension/package.json']));
  const [{ runtime, runtimeArgs, configurationAttributes }] = manifest.contributes.debuggers;
  expect([manifest.version, manifest.main, runtime, ...runtimeArgs]).toEqual([version, undefined, 'instructor', 'dap']);
  expect(Object.keys(configurationAttributes.launch.properties)).toEqual(expect.arrayContaining(flagSettings));
});

import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { writeFiles } from '../support/command.ts';
import { keys, Screen } from '../support/screen.ts';
import { outsideAnyModule } from './support.ts';

const { run, printed, cwd } = outsideAnyModule('process', { 'a.go': '1' });

describe('where the code comes from', () => {
  test('a pipe', async () => {
    const input = 'func test() string {return "hello"}\nprintln(test())\n';
    expect(await run([], { input })).toMatchObject({ stdout: '', stderr: 'hello', exitCode: 0 });
  });

  test('a terminal, after a hint', async () => {
    const screen = Screen.of(['go'], { cwd });
    await screen.shows('Ctrl-D');
    await screen.type(`6 * 7${keys.enter}`, keys.ctrl('d'));
    await screen.endsWith('6 * 7', '42');
    expect(await screen.exit).toBe(0);
  });

  const script = '#!/usr/bin/env -S instructor go -f\ns := `é\n`\nlen(s), args[0]\n';
  const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
  test.each([
    ['a byte order mark', `\ufeff${script}`],
    ['CRLF', script.replaceAll('\n', '\r\n')],
    ['UTF-16', utf16(script.replaceAll('\n', '\r\n'))],
    ['big-endian UTF-16', utf16(script).swap16()],
  ])('a file with %s', async (_, content) => {
    writeFiles(cwd, { script: content });
    expect(await printed(['-f', 'script', 'word'])).toEqual(['3', 'word']);
    expect(await printed(['-f', '-', '--', 'word'], { input: content })).toEqual(['3', 'word']);
  });

  test("a file's name stays text", async () => {
    writeFiles(cwd, { 'a*/b "c":1.go': 'p nope' });
    expect((await run(['-f', 'a*/b "c":1.go'])).stderr).toContain('a*/b "c":1.go:1:3: error: undefined: nope');
  });

  test.each([
    [['p', '1'], 'put the code in quotes'],
    [['-e', '1', '2'], 'unexpected argument 2'],
    [['a.go'], 'instructor go -f a.go'],
    [['-f', 'absent.go'], 'cannot read absent.go'],
    [['-i', 'absent.go', '1'], 'cannot read absent.go'],
    [['-j', '-G', '1'], 'cannot be used with'],
  ])('%j is wrong usage', async (args, message) => {
    expect(await run(args)).toMatchObject({ exitCode: 2, stderr: expect.stringContaining(message) });
  });
});

describe('the program', () => {
  test('has stdin, and gives the exit status', async () => {
    const code = 'n, e := io.Copy(os.Stdout, os.Stdin); os.Exit(int(n))';
    expect(await run(code, { input: 'seven..' })).toMatchObject({ stdout: 'seven..', stderr: '', exitCode: 7 });
  });

  const catcher = `c := make(chan os.Signal, 9); signal.Notify(c, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
    p "ready"; p <-c; time.Sleep(200 * time.Millisecond); os.Exit(10 + len(c))`;

  async function signalled(code, signal) {
    const child = run(code);
    await once(child.stdout, 'data');
    child.kill(signal);
    return child;
  }

  test.each([
    ['SIGINT', 'interrupt'],
    ['SIGTERM', 'terminated'],
    ['SIGHUP', 'hangup'],
  ])('can catch %s', async (signal, name) => {
    expect(await signalled(catcher, signal)).toMatchObject({ stdout: `ready\n${name}`, exitCode: 10 });
  });

  test('takes the command with it when a signal kills it', async () => {
    expect((await signalled('p "ready"; time.Sleep(time.Minute)', 'SIGTERM')).signal).toBe('SIGTERM');
  });

  test('gets one interrupt for one Ctrl-C', async () => {
    const screen = Screen.of(['go', catcher], { cwd });
    await screen.shows('ready');
    await screen.type(keys.ctrl('c'));
    expect(await screen.exit).toBe(10);
  });
});

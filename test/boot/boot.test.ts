import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { instructor, isAlive, moduleWith } from '../support/command.ts';
import { keys, Screen } from '../support/screen.ts';
import { boot, fixture, PORT, printedBy } from './support.ts';

describe('a service', () => {
  test('runs with its flags and environment, logs to stderr, and shuts down gracefully', async () => {
    const lines = ['*name', 'mainCfg.Greeting', 'find(User, 7).Name = "Ada"', ':request /name'];
    const { stdout, stderr, exitCode } = await boot('api', lines, ['--', '-name', 'x y'], { GREETING: 'hello' });
    expect(stdout).toBe('"x y"\n"hello"\n200 OK  text/plain; charset=utf-8\nAda');
    expect(stderr).toMatch(/migrated\n.*calls r\.GetUser\nstopped$/);
    expect(exitCode).toBe(0);
  });

  test("the console's variables hide main's, and never a package", async () => {
    const lines = [
      'cfg := 5',
      'repo = "text"',
      'cfg + len(repo)',
      'mainCfg.Greeting = "set"',
      'mainCfg.Greeting',
      'http.StatusOK',
    ];
    expect(await printedBy('api', lines)).toEqual(['9', '"set"', '200']);
  });

  test('--read-only refuses changes and requests', async () => {
    const { stdout, stderr } = await boot(
      'api',
      ['len(repo.users)', 'repo.users[1].Name = "x"', ':request /name'],
      ['--read-only', '--keep-going'],
    );
    expect(stdout).toBe('7');
    expect(stderr.match(/error: this session is read-only/g)).toHaveLength(2);
  });

  test('says why main failed, also under --quiet, and --skip gets past it', async () => {
    const failed = await boot('api', '1', ['--quiet'], { BROKEN: '1' });
    expect(failed.stderr).toMatch(
      /cannot migrate\nerror: the app exited with status 1 before it served\n {2}--skip migrate goes on/,
    );
    expect(failed.exitCode).toBe(1);
    const skipped = await boot('api', '1', ['--quiet', '--skip', 'migrate', '--skip', 'main.sendReminders'], {
      BROKEN: '1',
    });
    expect(skipped).toMatchObject({ stdout: '1', stderr: expect.not.stringMatching(/migrate|stopped/), exitCode: 0 });
  });

  test('the prompt says what runs, and keeps logs off the line', async () => {
    const screen = Screen.of(['boot', './cmd/api'], { cwd: fixture, columns: 100, env: { PORT, CHATTY: '1' } });
    await screen.shows(':help has more');
    expect(screen.text).toMatch(
      new RegExp(`Serving :${PORT} on 127.0.0.1:\\d+.\nRunning main.sendReminders.\nIn scope: repo, mainCfg`),
    );
    await screen.type('1 + ');
    await screen.endsWith('tick', 'tick', 'boot> 1 +');
    await screen.type(keys.ctrl('u'));
    await screen.enter(':logs off');
    await screen.enter('time.Sleep(300 * time.Millisecond)');
    await screen.endsWith('boot> time.Sleep(300 * time.Millisecond)', 'boot>');
    await screen.type(keys.ctrl('d'));
    expect(await screen.exit).toBe(0);
  });

  test('the plain console suggests boot, and does not run main', async () => {
    const screen = Screen.of([], { cwd: fixture });
    await screen.endsWith('boot>');
    expect(screen.text).toContain('instructor boot runs');
    expect(screen.text).not.toContain('migrated');
    await screen.close();
  });
});

describe(':request', () => {
  test('sends a method, headers and a body, and leaves the response in _', async () => {
    const request = `:request put /echo {"a": 1} -H 'Authorization: Bearer x'`;
    const lines = await printedBy('api', [
      request,
      'response = _',
      'response.StatusCode',
      'response.Body.JSON()["method"]',
      'len(io.ReadAll(response.Body)) == len(response.Body.String())',
    ]);
    expect(lines.join('\n')).toBe(`200 OK  application/json
{
  "method": "PUT",
  "type": "application/json",
  "auth": "Bearer x",
  "body": "{\\"a\\": 1}",
  "id": 9007199254740993
}
200
"PUT"
true`);
  });

  test('shows redirects, missing paths and bytes', async () => {
    const lines = await printedBy('api', [':request HEAD /old', ':request /nothing', ':request /binary']);
    expect(lines).toEqual([
      '302 Found  text/html; charset=utf-8, to /name',
      '404 Not Found  text/plain; charset=utf-8',
      '404 page not found',
      '200 OK  application/octet-stream',
      '(3 bytes that are not text)',
    ]);
  });

  test('gives JSON, and obeys a timeout', async () => {
    const { stdout, stderr } = await boot(
      'api',
      [':request /echo', ':request /slow'],
      ['--json', '--timeout', '300ms'],
    );
    expect(JSON.parse(stdout)).toMatchObject({ status: 200, body: { method: 'GET' } });
    expect(stdout).toContain('9007199254740993');
    expect(stderr).toContain('error: timed out after 300ms');
  });
});

describe('ways of wiring', () => {
  test('a port that is bound early is not the sign', async () => {
    const { stdout, stderr } = await boot('late', ['find(User, 7).Name', ':request /', ':request :6060/']);
    expect(stdout).toMatch(new RegExp(`^"user7"\n200 OK .*from localhost:${PORT}\nuser7\n404`));
    expect(stderr).not.toContain('may not be fully wired');
  });

  test("constructors' results get clear names, and records get none", async () => {
    const lines = await printedBy('wired', [':locals', 'replica.Role', 'find(Order, 5).ID', 'find(Note, 3).ID']);
    expect(lines.slice(0, -3).map((line) => line.split(' ')[0])).toEqual([
      'repo',
      'config',
      'primary',
      'replica',
      'usersService',
      'ordersService',
    ]);
    expect(lines.slice(-3)).toEqual(['"replica"', '"order-5"', '3']);
  });

  test('fx has run all its hooks', async () => {
    expect(await printedBy('fx', ['service.Name', 'find(User, 2).Name'])).toEqual(['"users"', '"user2"']);
  });

  test("cobra's command has its variables", async () => {
    expect(await printedBy('cobra', ['args[0]', 'people == repo'], ['--', 'serve', 'now'])).toEqual(['"now"', 'true']);
  });

  test("a value hides neither its package's types nor a way to quit", async () => {
    const lines = ['store.Rename(store.Rename{ID: 4})', 'exit', '1'];
    expect(await printedBy('cobra', lines, ['--', 'serve'])).toEqual(['4']);
  });

  test('what the app gives to Listen is used, and no socket is made', async () => {
    const { stdout, stderr } = await boot('listen', ['find(Person, 1).Name', 'os.Stat("app.sock")'], ['--sandbox']);
    expect(stdout).toBe('"user1"');
    expect(stderr).toMatch(/no such file[\s\S]*rolled back/);
    expect(existsSync(join(fixture, 'app.sock'))).toBe(false);
  });
});

describe('ports', () => {
  test('the app reaches its own moved port, and :request finds HTTPS among other protocols', async () => {
    expect((await printedBy('gateway', ':request /')).at(-1)).toBe('from the back end');
  });

  test('one that is bound by a system call moves too', async () => {
    expect((await printedBy('raw', `:request :${PORT}/`)).at(-1)).toBe('user7');
  });
});

describe('a program that never listens', () => {
  test('is held at --until, and goes no further', async () => {
    const { stdout, stderr } = await boot('job', ['batch', 'find(User, 1).ID'], ['--until', 'process']);
    expect(stdout).toBe('"first"\n1');
    expect(stderr).not.toContain('processed');
    expect(await printedBy('job', 'len(repo.users)', ['--until', 'job/main.go:16'])).toEqual(['7']);
  });

  test('is explained if it ends, and opened if it waits', async () => {
    const ended = await boot('job', '1');
    expect(ended.stderr).toMatch(/exited with status 0 before it served\n.*--until PLACE/);
    expect(ended.exitCode).toBe(1);
    const waiting = await boot('job', 'len(repo.users)', ['--', 'wait']);
    expect(waiting.stdout).toBe('7');
    expect(waiting.stderr).toContain('main waits at cmd/job/main.go:17, and nothing listens');
  });
});

describe('no process is left', () => {
  const pids = 'fmt.Println(os.Getpid(), child.Process.Pid)';

  test('after quitting', async () => {
    const [line] = await printedBy('stubborn', pids);
    await expect.poll(() => line.split(' ').map(Number).filter(isAlive), { timeout: 10_000 }).toEqual([]);
  });

  test('after kill -9', async () => {
    const console = instructor(['boot', './cmd/stubborn', '-e', pids, '-e', 'time.Sleep(time.Hour)'], {
      cwd: fixture,
      env: { PORT },
    });
    const line = await new Promise((resolve) => console.stdout.once('data', resolve));
    console.kill('SIGKILL');
    await expect.poll(() => String(line).split(' ').map(Number).filter(isAlive), { timeout: 20_000 }).toEqual([]);
  });
});

describe('mistakes', () => {
  test.each([
    [['./store'], /is not a main package/],
    [['./cmd/api', '-name'], /unknown option/],
    [['./cmd/api', 'serve'], /the app's own arguments go after --/],
    [['./cmd/api', '--skip', 'migrat'], /--skip: there is no function migrat.*\n.*did you mean migrate/],
    [['./cmd/api', '--until', 'main.go:1'], /--until: there is nowhere to stop/],
  ])('%s', async (args, message) => {
    const { stderr, exitCode } = await instructor(['boot', ...args, '-e', '1'], { cwd: fixture });
    expect(stderr).toMatch(message);
    expect(exitCode).toBe(2);
  });

  test('several likely programs are listed, and a compile error is at its own column', async () => {
    const server = (body) => `package main\n\nimport "net/http"\n\nfunc main() { ${body} }\n`;
    const cwd = moduleWith('boot-mistakes', {
      'a/main.go': server('http.Nope()'),
      'b/main.go': server('_ = http.Get'),
    });
    expect((await instructor(['boot', '-e', '1'], { cwd })).stderr).toContain(
      'say which main package to boot: ./a, ./b',
    );
    expect((await instructor(['boot', './a', '-e', '1'], { cwd })).stderr).toContain(
      'a/main.go:5:20: error: undefined: http.Nope',
    );
  });
});

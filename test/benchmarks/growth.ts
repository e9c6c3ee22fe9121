// Memory is read from /proc, so this needs Linux.
import { smallApp } from './evaluation.ts';
import { largeApp } from './large-app.ts';
import { instructor, median, row } from './measure.ts';

/** A statement that prints a line of the console's status and of the sidecar's. */
const report = (field) =>
  `for _, pid := range []int{os.Getppid(), os.Getpid()} { println(regexp.MustCompile(\`${field}:\\s*\\d+\`).FindString(string(os.ReadFile(fmt.Sprint("/proc/", pid, "/status"))))) }\n`;

const megabytes = (stderr) => [...stderr.matchAll(/Vm\w+:\s*(\d+)/g)].map(([, kilobytes]) => kilobytes / 1024);

const statements = (count) =>
  'r = Row{ID: 1, Name: "a"}\nr.ID++\nr\nf = func() int { return r.ID }\nf()\n'.repeat(count / 5);

function cost(args, cwd, input) {
  const runs = Array.from({ length: 4 }, () => instructor(args, { cwd, input: input + report('VmHWM') })).slice(1);
  return {
    ms: median(runs.map(({ ms }) => ms)),
    mb: median(runs.map(({ stderr }) => megabytes(stderr).reduce((a, b) => a + b))),
  };
}

export async function growth() {
  const cwd = smallApp();
  const tenfold = (work, large, usual) => [
    row(`${work}: time`, large.ms, usual.ms, 12),
    row(`${work}: peak memory`, large.mb, usual.mb, 12, 'MB'),
  ];
  const json = (count) => cost(['--json'], cwd, `make([]Row, ${count})\n`);
  const module = (packages) => cost([], largeApp(`size${packages}`, packages), 'p0.All()\n');

  const input = statements(10_000) + report('VmRSS') + statements(90_000) + report('VmRSS');
  const [consoleBefore, sidecarBefore, consoleAfter, sidecarAfter] = megabytes(instructor([], { cwd, input }).stderr);
  return [
    ...tenfold(
      'A script of 50,000 statements / 5,000',
      cost([], cwd, statements(50_000)),
      cost([], cwd, statements(5000)),
    ),
    ...tenfold('`--json` of 500,000 structs / 50,000', json(500_000), json(50_000)),
    row('A module of 100,000 lines / 10,000: peak memory', module(100).mb, module(10).mb, 12, 'MB'),
    row("The console's memory after 100,000 statements / 10,000", consoleAfter, consoleBefore, 1.15, 'MB'),
    row("The sidecar's memory after 100,000 statements / 10,000", sidecarAfter, sidecarBefore, 1.15, 'MB'),
  ];
}

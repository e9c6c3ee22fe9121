import { spawn } from '@lydell/node-pty';
import { bin, instructor, medians, moduleWith, peer, row, run } from './measure.ts';

const declarations = `type Counter struct{ N int }
func (c *Counter) Inc() int { c.N++; return c.N }
type Row struct { ID int; Name string; Tags []string }
`;

export const smallApp = () => moduleWith('rows', { 'main.go': `package main\n\n${declarations}\nfunc main() {}\n` });

const libraryApp = `package main

type Borrower struct{ Loans []*Loan }
type Loan struct{ DaysLate int }

func (l *Loan) Fine(perDay float64) float64 { return float64(l.DaysLate) * perDay }
func main()                                 {}
`;

const loops = {
  arithmetic: ['sum := 0', 'for i := 0; i < 1000000; i++ { sum = (sum + i*3) % 1000003 }'],
  structs: ['rows := make([]Row, 1000000); sum := 0', 'for _, r := range rows { sum += r.ID }'],
};

/** Each side times the loop from within, so start-up is left out. */
const timed = ([setUp, loop]) =>
  `${setUp}\nstart := time.Now()\n${loop}\nfmt.Println("took", time.Since(start).Microseconds(), sum)\n`;
const took = ({ stdout }) => Number(/took (\d+)/.exec(stdout)[1]) / 1000;

export async function evaluation() {
  const cwd = smallApp();
  const yaegi = peer('yaegi', 'github.com/traefik/yaegi/cmd/yaegi@v0.16.1');
  const library = moduleWith('library', { 'main.go': libraryApp });
  const calls = `b := &Borrower{Loans: []*Loan{{DaysLate: 3}}}\n${'b.Loans[0].Fine(0.5)\n'.repeat(10_000)}`;
  const piped = await medians(11, {
    ours: () => instructor([], { cwd: library, input: calls, prints: /\n1.5\n$/ }).ms,
    node: () => run(process.execPath, ['-e', '0']).ms,
  });
  const rows = [
    row('10,000 piped lines of `b.Loans[0].Fine(0.5)`, each printed / `node -e 0`', piped.ours, piped.node),
  ];

  for (const [name, loop] of Object.entries(loops)) {
    const program = `package main\nimport ("fmt"; "time")\n${declarations}func main() {\n${timed(loop)}}\n`;
    const directory = moduleWith(`loop-${name}`, { 'main.go': program });
    const times = await medians(21, {
      ours: () => took(instructor([], { cwd, input: timed(loop) })),
      peer: () => took(run(yaegi, ['run', 'main.go'], { cwd: directory })),
    });
    rows.push(
      row(
        `A loop of 1,000,000 turns of ${name === 'structs' ? "reading a struct's field" : name} / yaegi`,
        times.ours,
        times.peer,
        0.7,
      ),
    );
  }
  return [...rows, ...(await atThePrompt(cwd))];
}

/** From the key press to the screen, on a real pseudo-terminal. */
async function atThePrompt(cwd) {
  const terminal = spawn(process.execPath, [bin], {
    cwd,
    cols: 100,
    rows: 40,
    env: { ...process.env, TERM: 'xterm', NO_COLOR: '1', PAGER: '' },
  });
  const after = (keys, pattern) =>
    new Promise((resolve) => {
      let shown = '';
      const start = performance.now();
      const listening = terminal.onData((data) => {
        shown += data;
        if (!pattern.test(shown)) return;
        listening.dispose();
        resolve(performance.now() - start);
      });
      terminal.write(keys);
    });
  await after('', /rows> /);
  await after('many, few = make([]Row, 1000000), make([]Row, 1000); "ready" + "!"\r', /ready!.*rows> /s);
  const show = (name) => after(`${name}\r`, /cut short.*rows> /s);
  const tab = async (name) => {
    await after(`\x15${name}[5].`, /\[5\]\./);
    const ms = await after('\t', /Tags/);
    await after('\x03', /\^C.*rows> /s);
    return ms;
  };
  const times = await medians(21, {
    showMany: () => show('many'),
    showFew: () => show('few'),
    tabMany: () => tab('many'),
    tabFew: () => tab('few'),
  });
  terminal.kill();
  return [
    row('Showing 1,000,000 structs / 1,000', times.showMany, times.showFew, 2),
    row('Tab on them / on 1,000', times.tabMany, times.tabFew, 2),
  ];
}

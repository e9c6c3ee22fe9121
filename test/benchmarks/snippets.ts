// `instructor go` against `go run` of the same program. Run it with: node scripts/run.mjs test/benchmarks/snippets.ts
import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';

export interface Row {
  work: string;
  /** Medians, in milliseconds. */
  ours: number;
  peer: number;
  ratio: number;
  /** The highest ratio that is good enough. */
  target: number;
}

/** Where go run's program is no part of the module, so that writing it is not an edit for a snippet to notice. */
const program = 'testdata/main.go';

const median = (times: number[]): number => times.toSorted((a, b) => a - b)[times.length >> 1] ?? Number.NaN;

const expressionFor = (word: string): string => `strings.Repeat("${word}", 2)`;
const programFor = (word: string): string =>
  `package main\n\nimport (\n\t"fmt"\n\t"strings"\n)\n\nfunc main() { fmt.Println(${expressionFor(word)}) }\n`;

/** The runs take turns, so that a busy machine slows all of them alike. It is called from the repository's root. */
export async function benchmarkSnippets(rounds: number = 21): Promise<Row[]> {
  const bin = resolve('dist/instructor.cjs');
  const cwd = mkdtempSync(join(tmpdir(), 'instructor-bench-'));
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, INSTRUCTOR_CACHE_DIR: join(cwd, '.cache') };
  const time = (file: string, args: string[], expected: string): number => {
    const start = performance.now();
    const printed = execFileSync(file, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' });
    const elapsed = performance.now() - start;
    if (printed.trim() !== expected) throw new Error(`${file} printed ${printed}`);
    return elapsed;
  };
  const round = () => {
    const word = randomUUID();
    const snippet = (): number => time(process.execPath, [bin, 'go', expressionFor(word)], word + word);
    writeFileSync(join(cwd, program), programFor(word));
    return {
      goRun: time('go', ['run', program], word + word),
      fresh: snippet(),
      node: time(process.execPath, ['-e', ''], ''),
      repeated: snippet(),
    };
  };

  try {
    writeFileSync(join(cwd, 'go.mod'), 'module example.com/bench\n\ngo 1.22\n');
    mkdirSync(join(cwd, 'testdata'));
    round(); // fills both sides' caches
    const times = Array.from({ length: rounds }, round);
    const of = (run: keyof (typeof times)[number]): number => median(times.map((round) => round[run]));
    const row = (work: string, ours: number, peer: number, target: number): Row => ({
      work,
      ours,
      peer,
      ratio: ours / peer,
      target,
    });
    return [
      row("a new snippet, against go run and Node's bare start", of('fresh'), of('goRun') + of('node'), 1),
      row('a repeated snippet, against go run', of('repeated'), of('goRun'), 0.6),
    ];
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}

if (basename(process.argv[1] ?? '').startsWith('snippets.')) {
  for (const { work, ours, peer, ratio, target } of await benchmarkSnippets()) {
    console.log(`${work}: ${ours.toFixed(0)} ms / ${peer.toFixed(0)} ms = ${ratio.toFixed(2)} (at most ${target})`);
  }
}

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { bin, directoryWith, environment } from '../support/command.ts';
import { world } from './compiler.ts';
import { type Case, type Outcome, outcomesOf } from './outcome.ts';

/** The ways to type a case. Each gives its variables another home. */
export const settings = {
  console: ({ code, expression }: Case) => `started()\n${expression ? `${expression}\nshow(_)` : code}`,
  block: ({ code }: Case) => `{ started()\n${code}\n}`,
  function: ({ code }: Case) => `func() { started()\n${code}\n}()`,
};

export type Setting = keyof typeof settings;

/** What the built console makes of each script, all in one session. */
export async function askConsole(name: string, scripts: string[]): Promise<Map<number, Outcome>> {
  const input = scripts.map((script, id) => `begin(${id})\n${script}\n`).join('');
  const command = [process.execPath, bin, '.', '--keep-going', '--timeout', '20s'];
  // One file for both streams keeps results and errors in order, which a full pipe does not.
  const log = join(directoryWith(`differential-${name}-console`), 'output');
  await execa('sh', ['-c', '"$@" >"$0" 2>&1', log, ...command], { cwd: world, env: environment, input, reject: false });
  const output = readFileSync(log, 'utf8');
  const outcomes = outcomesOf(output);
  if (outcomes.size === 0) throw new Error(output);
  return outcomes;
}

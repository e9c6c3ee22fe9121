/**
 * The differential suite: the same source goes to the Go compiler and to the console, which must
 * show the same values and types, and agree on whether it is rejected, fails or succeeds.
 */
import { isDeepStrictEqual } from 'node:util';
import { askCompiler } from './compiler.ts';
import { askConsole, type Setting, settings } from './console.ts';
import { type Case, type Outcome, verdictOf } from './outcome.ts';

export interface Judgement {
  go: Outcome;
  /** Each says, for a reader, how the console differed in one setting. */
  differences: string[];
}

export async function judge(name: string, cases: Case[], wanted: Setting[]): Promise<Judgement[]> {
  const trials = cases.flatMap((one, id) =>
    wanted.filter((setting) => setting !== 'console' || !one.localOnly).map((setting) => ({ id, setting })),
  );
  const [compiled, typed] = await Promise.all([
    askCompiler(name, cases),
    askConsole(
      name,
      trials.map(({ id, setting }) => settings[setting](cases[id])),
    ),
  ]);
  const judgements = cases.map((_, id): Judgement => ({ go: compiled.get(id) ?? missing, differences: [] }));
  trials.forEach(({ id, setting }, n) => {
    const [{ go, differences }, ours] = [judgements[id], typed.get(n) ?? missing];
    if (!agree(go, ours, setting))
      differences.push(`${cases[id].code}\n  Go: ${describe(go)}\n  ${setting}: ${describe(ours)}`);
  });
  return judgements;
}

const missing: Outcome = { verdict: 'broken', shown: [], errors: ['it never ran'] };

function agree(go: Outcome, ours: Outcome, setting: Setting): boolean {
  const verdicts = ours.errors.map(verdictOf);
  if (go.verdict === 'broken' || ours.verdict === 'broken' || verdicts.includes('broken')) return false;
  // Console statements are compiled one at a time, so those before the rejected one have run.
  if (go.verdict === 'rejected' && setting === 'console') return verdicts.includes('rejected');
  return go.verdict === ours.verdict && isDeepStrictEqual(go.shown, ours.shown);
}

function describe({ verdict, shown, errors }: Outcome): string {
  return [verdict, ...shown, ...errors.slice(0, 1)].join(' | ');
}

// The compiler judges live edits. After a patch, new work must give what the compiled new version gives, and a closure from
// before must give what one of the versions since its making gives. Otherwise the edit must have been refused.
// EDIT_SEED and EDIT_CASES choose other cases.
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { Random } from '../../differential/random.ts';
import { hangLimitMs, moduleWith, writeFiles } from '../../support/command.ts';
import { withoutPlugins } from '../../support/plugins.ts';
import { Piped } from '../support.ts';
import { laterVersions } from './edits.ts';
import { randomProgram, sourceOf } from './program.ts';

const seed = Number(process.env.EDIT_SEED ?? 1);
const count = Number(process.env.EDIT_CASES ?? 40);
/** The cases of one process. Each patch checks all the edits before it again. */
const batchSize = 20;

withoutPlugins();

function generate(random) {
  const first = randomProgram(random);
  const versions = [{ program: first, names: [] }, ...laterVersions(first, random)];
  return versions.map((version) => ({ ...version, source: sourceOf(version.program), setsUp: !random.oneIn(4) }));
}

/** Gives each version what it prints when it is compiled. */
async function compile(name, cases) {
  const versions = cases.flat();
  const main = `package main
import ("encoding/json"; "os"; ${versions.map((_, n) => `v${n} "example.com/m/v${n}"`).join('; ')})
func main() {
	out := json.NewEncoder(os.Stdout)
	${versions.map((_, n) => `v${n}.Setup(); out.Encode(map[string]any{"fresh": v${n}.New(), "old": v${n}.Old()})`).join('\n')}
}`;
  const files = Object.fromEntries(versions.map(({ source }, n) => [`v${n}/app.go`, source]));
  const { stdout } = await execa('go', ['run', '.'], { cwd: moduleWith(name, { ...files, 'main.go': main }) });
  for (const [n, line] of stdout.split('\n').entries()) Object.assign(versions[n], JSON.parse(line));
}

/** Takes one case through its versions, until one is refused. Returns what went wrong. */
async function play(piped, cwd, name, versions, tally) {
  const value = async (code) => JSON.parse((await piped.run(code)).split('\n').at(-1));
  const [wrong, made] = [[], []];
  let reached = 0;
  for (const [n, { source, names, mustBeLive, setsUp, fresh }] of versions.entries()) {
    writeFiles(cwd, { [`${name}/app.go`]: source });
    const answer = n > 0 ? await piped.run(':patch') : '';
    if (answer.includes('error:')) {
      if (mustBeLive || !answer.includes('that needs a new build')) wrong.push(`${names}: ${answer}`);
      writeFiles(cwd, { [`${name}/app.go`]: versions[reached].source });
      tally.refused++;
      break;
    }
    [reached, tally.applied] = [n, tally.applied + Number(n > 0)];
    if (setsUp) await piped.run(`${name}.Setup()`).then(() => made.push(n, n));
    const got = setsUp || n > 0 ? await value(`${name}.New()`) : fresh;
    if (got !== fresh) wrong.push(`${names}: new work gave ${got}, and not ${fresh}`);
  }
  const old = (await value(`${name}.Old()`)) ?? [];
  for (const [n, since] of made.entries()) {
    const allowed = versions.slice(since, reached + 1).map((version) => version.old[n % 2]);
    if (!allowed.includes(old[n])) wrong.push(`a closure of version ${since} gave ${old[n]}, and none of ${allowed}`);
  }
  const history = `${name} in ${cwd}, after: ${versions.map(({ names }) => names.join(' and ')).join('; ')}`;
  return wrong.length > 0 ? [`${history}\n${wrong.join('\n')}`] : [];
}

test(`${count} edited programs from seed ${seed} agree with the compiler`, {
  timeout: hangLimitMs + count * 5000,
}, async () => {
  const [random, tally] = [new Random(seed), { applied: 0, refused: 0 }];
  for (let done = 0; done < count; done += batchSize) {
    const cases = Array.from({ length: Math.min(batchSize, count - done) }, () => generate(random));
    const module = `live-judge-${Math.min(done / batchSize, 2)}`;
    await compile(`${module}-compiled`, cases);
    const cwd = moduleWith(module, Object.fromEntries(cases.map(([first], n) => [`c${n}/app.go`, first.source])));
    const piped = new Piped(cwd, ['--keep-going', '--data']);
    await piped.run(...cases.map((_, n) => `import c${n} "example.com/m/c${n}"`));
    const wrong = [];
    for (const [n, versions] of cases.entries()) wrong.push(...(await play(piped, cwd, `c${n}`, versions, tally)));
    await piped.close();
    expect(wrong.join('\n\n')).toBe('');
  }
  if (process.env.EDIT_CASES) console.log(tally);
  // Refusing every edit would agree too.
  expect(tally.applied).toBeGreaterThan(tally.refused);
});

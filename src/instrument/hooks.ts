// The hook at the start of each function, behind live edits, stubs, traces and --skip. go-host/link/hook has the other half.
import { linkPath } from '../host/overlay.ts';
import type { HookedFile, HookedFunction, Variable } from '../host/scanner.ts';
import { digest } from '../toolchain/cache.ts';
import { goString } from '../toolchain/templates.ts';
import { type Insertion, nameOf, namesFor, type Unnamed } from './insertions.ts';

const variableName = (variable: Variable): string => ('name' in variable ? variable.name : nameOf(variable));
const unnamed = (variables: Variable[]): Unnamed[] => variables.flatMap((each) => ('name' in each ? [] : each));

/** `skipped` has the offsets of the bodies that --skip names. */
export function hookInsertions(path: string, hooked: HookedFile, skipped: number[] = []): Insertion[] {
  const functions = hooked.functions.filter(({ key, body }) => key !== '' || skipped.includes(body));
  if (functions.length === 0) return [];
  const hooks = `instructor_hooks_${digest(hooked.file).slice(0, 8)}`;
  const skips = functions.flatMap(({ body }, n) => (skipped.includes(body) ? `${n}: {Skip: 1}` : []));
  return [
    { offset: hooked.packageEnd, text: `; import instructor_hook ${goString(`${linkPath}/hook`)}` },
    ...functions.flatMap((fn, n) => [
      ...namesFor(unnamed(fn.parameters)),
      ...namesFor(unnamed(fn.results), fn.bare),
      { offset: fn.body, text: prologue(fn, `${hooks}[${n}]`) },
    ]),
    {
      offset: Buffer.byteLength(hooked.text),
      text: `\nvar ${hooks} = [${functions.length}]instructor_hook.Hook{${skips.join(', ')}}
var _ = instructor_hook.Register(${goString(description(path, hooked.file, functions))}, ${hooks}[:])\n`,
    },
  ];
}

/** The arguments are copied, so that the function's own can stay in registers. */
function prologue({ parameters, results, captures = [], recovers }: HookedFunction, hook: string): string {
  const values = [...parameters.map(variableName), ...captures.map((name) => `&${name}`)];
  const copies = values.map((_, n) => `instructor_${n}`);
  const addresses = (names: string[]): string => names.map((name) => `&${name}`).join(', ');
  const statements = [
    ...(values.length > 0 ? [`${copies.join(', ')} := ${values.join(', ')}`] : []),
    `instructor_call := ${hook}.Enter(${addresses(copies)})`,
    `defer instructor_call.Leave(${addresses(results.map(variableName))})`,
    ...(recovers ? ['if instructor_call.Recovers() { instructor_call.Recovered(recover()) }'] : []),
    'if instructor_call.Replace() { return }',
  ];
  return `if ${hook}.IsOn() { ${statements.join('; ')} };`;
}

/** What go-host/link/live/functions.go reads. */
function description(path: string, file: string, functions: HookedFunction[]): string {
  const names = (variables: Variable[]): string[] => variables.map((each) => ('name' in each ? each.name : ''));
  return JSON.stringify({
    package: path,
    file,
    functions: functions.map(({ body: _, bare: __, parameters, results, ...rest }) => ({
      ...rest,
      parameters: names(parameters),
      results: names(results),
    })),
  });
}

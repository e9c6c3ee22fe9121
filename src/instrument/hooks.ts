// The hook at the start of each function, behind live edits, stubs, traces and --skip. go-host/link/live/hook has the other half.
import { dirname, join } from 'node:path';
import { linkPath } from '../host/overlay.ts';
import type { HookedFile, HookedFunction, PackageFacts, Variable } from '../host/scanner.ts';
import { digest } from '../toolchain/cache.ts';
import { goString, template } from '../toolchain/templates.ts';
import { type Insertion, nameOf, namesFor, type Unnamed } from './insertions.ts';

const variableName = (variable: Variable): string => ('name' in variable ? variable.name : nameOf(variable));
const unnamed = (variables: Variable[]): Unnamed[] => variables.flatMap((each) => ('name' in each ? [] : each));

/**
 * Where the hooks of a source file are declared. The name sorts before the app's own files. A variable whose initialiser
 * calls a function depends on that function's hook, and would otherwise be initialised after those that call none.
 */
export const hooksFileFor = (file: string): string =>
  join(dirname(file), `0-instructor-${digest(file).slice(0, 8)}.go`);

const withHooks = ({ functions }: HookedFile, skipped: number[] = []): HookedFunction[] =>
  functions.filter(({ key, body }) => key !== '' || skipped.includes(body));

/** Whether a build with no --skip has a `hooksFileFor` this file. */
export const hasHooks = (hooked: HookedFile): boolean => withHooks(hooked).length > 0;

/** The name by which edited code finds the type that a compiled function declares at an offset. */
export const typeMarker = (file: string, offset: number): string => `Instructor_${digest(file).slice(0, 8)}_${offset}`;

/** `skipped` has the offsets of the bodies that --skip names. */
export function hooksFor(
  { path, name }: Pick<PackageFacts, 'path' | 'name'>,
  hooked: HookedFile,
  skipped: number[],
): { insertions: Insertion[]; declaration: string } | undefined {
  const functions = withHooks(hooked, skipped);
  if (functions.length === 0) return undefined;
  const hooks = `instructor_hooks_${digest(hooked.file).slice(0, 8)}`;
  const prologues = functions.flatMap((fn, n) => [
    ...namesFor(unnamed(fn.parameters)),
    ...namesFor(unnamed(fn.results), fn.bare),
    { offset: fn.body, text: prologue(fn, `${hooks}[${n}]`) },
  ]);
  const markers = (hooked.localTypes ?? []).map(({ name, at, after }) => ({
    offset: after,
    text: `; ${hooks}[0].KeepType(struct{ ${typeMarker(hooked.file, at)} *${name} }{})`,
  }));
  return {
    insertions: [...prologues, ...markers],
    declaration: template('hooks', {
      name,
      hook: goString(`${linkPath}/live/hook`),
      hooks,
      count: String(functions.length),
      skips: functions.flatMap(({ body }, n) => (skipped.includes(body) ? `${n}: {Skip: 1}` : [])).join(', '),
      description: goString(JSON.stringify(description(path, hooked.file, functions))),
    }),
  };
}

/** The arguments are copied, so that the function's own can stay in registers. */
function prologue({ parameters, results, captures = [], recovers }: HookedFunction, hook: string): string {
  const values = [...parameters.map(variableName), ...captures.map((name) => `&${name}`)];
  const copies = values.map((_, n) => `instructor_${n}`);
  const addresses = [...copies, ...results.map(variableName)].map((name) => `, &${name}`).join('');
  const statements = [
    ...(values.length > 0 ? [`${copies.join(', ')} := ${values.join(', ')}`] : []),
    `instructor_call := ${hook}.Enter(${results.length}${addresses})`,
    'instructor_leave := instructor_call.Leave',
    'defer instructor_leave()',
    ...(recovers ? ['if instructor_call.Recovers() { instructor_call.Recovered(recover()) }'] : []),
    'if instructor_call.Replace() { return }',
  ];
  return `if ${hook}.IsOn() { ${statements.join('; ')} };`;
}

/** What go-host/link/live/functions.go reads. The type is inferred, so that test/protocol sees what `rest` has. */
export function description(path: string, file: string, functions: HookedFunction[]) {
  const names = (variables: Variable[]): string[] => variables.map((each) => ('name' in each ? each.name : ''));
  return {
    package: path,
    file,
    functions: functions.map(({ body: _, bare: __, recovers: ___, parameters, results, ...rest }) => ({
      ...rest,
      parameters: names(parameters),
      results: names(results),
    })),
  };
}

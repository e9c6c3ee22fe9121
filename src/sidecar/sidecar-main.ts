import { isContext } from '../host/roles.ts';
import type { TypeFacts } from '../host/scanner.ts';
import { goString, template } from '../toolchain/templates.ts';
import type { Candidate } from './candidates.ts';

/** Gives each imported package a name of its own in the generated file. */
export class Imports {
  private readonly names = new Map<string, string>();

  nameOf({ path, name }: { path: string; name: string }): string {
    const taken = ['i', 'log', 'main', 'err', ...this.names.values()];
    let chosen = this.names.get(path) ?? name;
    for (let n = 2; !this.names.has(path) && taken.includes(chosen); n++) chosen = `${name}${n}`;
    this.names.set(path, chosen);
    return chosen;
  }

  lines(): string[] {
    return [...this.names]
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([path, name]) => `\t${path.split('/').at(-1) === name ? '' : `${name} `}${goString(path)}`);
  }
}

/** A variable name for a value that the user must supply, such as `db`. */
function variableFor(type: TypeFacts): string {
  const name = (type.name ?? type.variable ?? 'value').replace(/^\p{Lu}+(?=\p{Lu}\p{Ll}|$)|^\p{Lu}/u, (head) =>
    head.toLowerCase(),
  );
  return type.text.replace('*', '').startsWith(`${name}.`) ? `my${type.name}` : name;
}

/** The statement that registers a candidate. */
export function registration(candidate: Candidate, imports = new Imports()): string {
  const { role, typeName, pkg, fn } = candidate;
  const callee = `${fn.receiver ? variableFor(fn.receiver) : imports.nameOf(pkg)}.${fn.name}`;
  const registered = needsWrapper(candidate) ? wrapper(callee, candidate) : callee;
  return `i.Register${role === 'finder' ? 'Finder' : 'Converter'}(${goString(typeName)}, ${registered})`;
}

const needsWrapper = ({ fn, needs, optional, idField }: Candidate): boolean =>
  idField !== undefined || fn.isVariadic === true || optional.length > 0 || needs.some((need) => need !== fn.receiver);

function zeroOf({ text, form }: TypeFacts): string {
  if (text.startsWith('*') || form === 'list') return 'nil';
  return form === 'struct' ? `${text}{}` : form === 'bool' ? 'false' : '""';
}

/** A function of a context and an id, for a finder that takes more, or takes its id in a filter struct. */
function wrapper(callee: string, { fn, needs, optional, idField }: Candidate): string {
  const parameters: string[] = [];
  const args = fn.parameters.map((type) => {
    if (needs.includes(type)) return variableFor(type);
    if (optional.includes(type)) return zeroOf(type);
    const name = isContext(type) ? 'ctx' : 'id';
    const field = name === 'id' ? idField : undefined;
    parameters.push(`${name} ${field?.text.replace(/^\*/, '') ?? type.text}`);
    if (!field) return name;
    return `${type.text.replace(/^\*/, '&')}{${field.variable}: ${field.text.startsWith('*') ? '&id' : 'id'}}`;
  });
  const results = fn.results.map((type) => type.text).join(', ');
  return `func(${parameters.join(', ')}) (${results}) { return ${callee}(${args.join(', ')}) }`;
}

/** A wrapper names types whose packages the file may not import yet, so it is left as a comment too. */
export const needsSetup = (candidate: Candidate): boolean => candidate.needs.length > 0 || needsWrapper(candidate);

export function neededVariables(candidates: Candidate[]): string[] {
  return [...new Set(candidates.flatMap(({ needs }) => needs.map((type) => `var ${variableFor(type)} ${type.text}`)))];
}

/** The text of a new sidecar. What needs set-up is written as a comment, so that the file builds as it is. */
export function sidecarMain(hostPath: string, chosen: Candidate[]): string {
  const imports = new Imports();
  imports.nameOf({ path: hostPath, name: 'instructor' });
  const ready = chosen
    .filter((candidate) => !needsSetup(candidate))
    .map((candidate) => `\t${registration(candidate, imports)}`);
  const needingSetup = chosen.filter(needsSetup);
  const comment = (intro: string, code: string[]): string[] => [
    `\t// ${intro}`,
    '\t//',
    ...code.map((line) => `\t//\t${line}`),
  ];

  const sections = [
    ready,
    needingSetup.length > 0
      ? comment('These need that set-up. Give each variable its value, then uncomment them:', [
          ...neededVariables(needingSetup),
          ...needingSetup.map((candidate) => registration(candidate)),
        ])
      : [],
    chosen.length === 0
      ? comment('A finder makes find(User, "42") work:', ['i.RegisterFinder("User", users.ByID)'])
      : [],
  ];
  const registrations = sections.flatMap((lines) => (lines.length > 0 ? ['', ...lines] : []));
  return template('sidecar-main', { imports: imports.lines(), registrations: [...registrations, ''] });
}

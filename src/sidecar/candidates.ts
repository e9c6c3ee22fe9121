import type { FunctionFacts, PackageFacts, TypeFacts } from '../host/scanner.ts';

/** A function that looks like a finder or a converter. */
export interface Candidate {
  role: 'finder' | 'converter';
  /** The name of the type that it returns. */
  typeName: string;
  pkg: PackageFacts;
  fn: FunctionFacts;
  /** What it takes besides a context and its input: a receiver, a database. Empty if it needs no set-up. */
  needs: TypeFacts[];
  /** A finder by id, as opposed to one by email or the like. */
  byId: boolean;
}

export const isContext = (type: TypeFacts): boolean => type.package === 'context' && type.name === 'Context';

/** Matches by signature and name. The name rules are strict, since a wrong guess could call DeleteUser. */
export function candidatesIn(packages: PackageFacts[]): Candidate[] {
  return packages.flatMap((pkg) =>
    pkg.functions.flatMap((fn): Candidate[] => {
      const input = fn.parameters.at(-1);
      const [result, second] = fn.results;
      if (!input || input.text.startsWith('*') || !result?.name || (second && !/^(error|bool)$/.test(second.text)))
        return [];

      const others = fn.parameters.slice(0, -1).filter((type, index) => index > 0 || !isContext(type));
      if (others.some((type) => type.form !== 'struct' && type.form !== 'other')) return [];
      const found = { typeName: result.name, pkg, fn, needs: fn.receiver ? [fn.receiver, ...others] : others };

      const finds = finderKind(fn, input, result.name);
      if (finds && result.form === 'struct') return [{ ...found, role: 'finder', byId: finds === 'by id' }];
      return found.needs.length === 0 && converts(fn, input) ? [{ ...found, role: 'converter', byId: false }] : [];
    }),
  );
}

function finderKind(fn: FunctionFacts, input: TypeFacts, typeName: string): 'by id' | 'by key' | undefined {
  if (!['string', 'integer', 'bytes'].includes(input.form)) return undefined;
  const [, verb = '', noun, key] =
    new RegExp(`^(find|get|fetch|lookup|load|read)?(?:one)?(${typeName})?(?:by(\\w+))?$`, 'i').exec(fn.name) ?? [];
  if (key) return /^(uu)?id$/i.test(key) ? 'by id' : 'by key';
  if (!verb && !noun) return undefined;

  const parameter = input.variable ?? '';
  const isId = new RegExp(`^(${typeName}|${typeName.charAt(0)})?_?(uu)?id$`, 'i').test(parameter);
  if (isId || (verb && input.form !== 'string' && /^(.?|key|pk)$/.test(parameter))) return 'by id';
  return /^(find|get|fetch|lookup)$/i.test(verb) ? 'by key' : undefined;
}

function converts(fn: FunctionFacts, input: TypeFacts): boolean {
  const readsAFile = /file|path|dir/i.test(`${fn.name} ${input.variable}`);
  return input.form === 'string' && /^(parse|convert)|from(string|text)$/i.test(fn.name) && !readsAFile;
}

/** Those that find() may call although nobody registered them. */
export function guessedFinders(packages: PackageFacts[]): Candidate[] {
  return candidatesIn(packages).filter((candidate) => candidate.byId && candidate.needs.length === 0);
}

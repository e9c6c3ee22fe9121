import { goString } from '../toolchain/templates.ts';
import type { FunctionFacts, PackageFacts, TypeFacts } from './scanner.ts';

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
  /** If it takes a filter struct, the field for the id. */
  idField?: TypeFacts;
}

export const isContext = (type: TypeFacts): boolean => type.package === 'context' && type.name === 'Context';

/** Matches by signature and name. The name rules are strict, since a wrong guess could call DeleteUser. */
export function candidatesIn(packages: PackageFacts[]): Candidate[] {
  return packages.flatMap((pkg) =>
    pkg.functions.flatMap((fn): Candidate[] => {
      const input = fn.parameters.at(-1);
      const [result, second] = fn.results;
      if (!input || !result?.name || (second && !/^(error|bool)$/.test(second.text))) return [];
      const idField = idFieldOf(input, result.name);
      if (!idField && input.text.startsWith('*')) return [];

      const others = fn.parameters.slice(0, -1).filter((type, index) => index > 0 || !isContext(type));
      if (others.some((type) => !['struct', 'interface', 'other'].includes(type.form))) return [];
      const found = { typeName: result.name, pkg, fn, needs: fn.receiver ? [fn.receiver, ...others] : others };

      const finds = finderKind(fn, idField ?? input, result.name);
      if (idField) {
        return finds === 'by id' && result.form === 'struct' ? [{ ...found, role: 'finder', byId: true, idField }] : [];
      }
      if (finds && result.form === 'struct') return [{ ...found, role: 'finder', byId: finds === 'by id' }];
      return found.needs.length === 0 && converts(fn, input) ? [{ ...found, role: 'converter', byId: false }] : [];
    }),
  );
}

/** The id of a filter such as `FindNote{ID *int32}`, whose other fields can stay empty. */
function idFieldOf({ name = '', fields, ids = [] }: TypeFacts, typeName: string): TypeFacts | undefined {
  const id = ids.find(({ variable = '' }) => new RegExp(`^(${typeName})?id$`, 'i').test(variable));
  const isFilter = fields === 1 || id?.text.startsWith('*') || /^find|(filter|query)$/i.test(name);
  return isFilter && name !== typeName ? id : undefined;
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

/** Those that find() may call although nobody registered them. A method needs its receiver in scope. */
export function guessedFinders(packages: PackageFacts[]): Candidate[] {
  return candidatesIn(packages).filter(({ byId, needs, fn }) => byId && needs.every((need) => need === fn.receiver));
}

/** The Go that tells the host of them. */
export function guessCalls(packages: PackageFacts[]): string[] {
  return guessedFinders(packages).map(({ typeName, pkg, fn, idField }) => {
    const args = [typeName, pkg.path, fn.receiver?.name ?? '', fn.name, idField?.variable ?? ''];
    return `\tinstructor_link.Guess(${args.map(goString).join(', ')})`;
  });
}

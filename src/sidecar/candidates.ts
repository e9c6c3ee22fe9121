import { isContext, readFunction } from '../host/roles.ts';
import type { FunctionFacts, PackageFacts, TypeFacts } from '../host/scanner.ts';

/** A function that `init` could register as a finder or a converter. */
export interface Candidate {
  role: 'finder' | 'converter';
  /** The name of the type that it returns. */
  typeName: string;
  pkg: PackageFacts;
  fn: FunctionFacts;
  /** The function's inputs that need set-up: a receiver, a database. */
  needs: TypeFacts[];
  /** The parameters that stay empty. */
  optional: TypeFacts[];
  /** A finder by id, as opposed to a finder by email or the like. */
  byId: boolean;
  /** If the function takes a filter struct, the field for the id. */
  idField?: TypeFacts;
}

export function candidatesIn(packages: PackageFacts[]): Candidate[] {
  return packages.flatMap((pkg) =>
    pkg.functions.flatMap((fn): Candidate[] => {
      const [result, second, third] = fn.results;
      if (!result?.name || third || (second && !/^(error|bool)$/.test(second.text)) || fn.isAbstract) return [];
      if (fn.output) return [];
      const { role, key, idField, optional = [] } = readFunction(fn) ?? {};
      const inputs = fn.parameters.filter((type, n) => n > 0 || !isContext(type));
      const others = inputs.filter((type) => type !== key && !optional.includes(type));
      const found = { typeName: result.name, pkg, fn, optional };
      if (key && others.every(({ form }) => ['struct', 'interface', 'other'].includes(form))) {
        const needs = fn.receiver ? [fn.receiver, ...others] : others;
        return [{ ...found, role: 'finder', needs, byId: role !== 'key finder', idField }];
      }
      return converts(fn, inputs) ? [{ ...found, role: 'converter', needs: [], byId: false }] : [];
    }),
  );
}

function converts({ name, receiver, isVariadic }: FunctionFacts, [input, ...others]: TypeFacts[]): boolean {
  if (!input || others.length > 0 || receiver || isVariadic) return false;
  const readsAFile = /file|path|dir/i.test(`${name} ${input.variable}`);
  const takesText = input.form === 'string' && !input.text.startsWith('*');
  return takesText && /^(parse|convert)|from(string|text)$/i.test(name) && !readsAFile;
}

import type { TypeFacts } from '../host/scanner.ts';

const verbs =
  'new|provide|open|connect|dial|init|initiali[sz]e|setup|load|make|build|create|must|wire|inject|configure|default|bootstrap';

/** The verbs that a constructor's name starts with, as in MustNewStore. */
export const constructorVerbs = new RegExp(
  `^(?:(?:${verbs}|${verbs.replace(/(?<=^|\|)\w/g, (c) => c.toUpperCase())})(?![a-z]))+`,
);

/** These make records, and not parts of the app. */
const converts = /^(convert|to|clone|copy|with|decode|scan|find)(?![a-z])|^[a-z]\w*(From|To)[A-Z]/;

/**
 * Whether a function's result is worth a name in the console. `name` is as in a stack trace. A provider for wire or
 * fx may be called anything, so any plain function counts if it returns a pointer to a struct, or an interface.
 */
export function isConstructed(result: TypeFacts, name: string, isGenerated: boolean): boolean {
  const [, pointer, pkg = '', type = ''] = /^(\*?)(\w+)\.([\p{L}\p{N}_]+)(?:\[.*\])?$/u.exec(result.text) ?? [];
  if (!type || /^(time|context|reflect|big)$/.test(pkg) || /(Error|Option)$/.test(type)) return false;
  const parts = name.split('.');
  const isMethod = parts.length === 3 && !/^func\d/.test(parts[2] ?? '');
  const own = parts.at(-1) ?? '';
  if (converts.test(own) || (isMethod && /^(create|make|build|load)/i.test(own))) return false;
  if (constructorVerbs.test(own)) return !['string', 'integer', 'bytes'].includes(result.form);
  return !isMethod && !isGenerated && (result.form === 'interface' || (result.form === 'struct' && pointer !== ''));
}

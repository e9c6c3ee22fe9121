import { Failure } from './diagnostic.ts';
import { expand } from './env-value.ts';
import { limits } from './limits.ts';

const blankOrComment = /[ \t]*(?:#.*)?(?:\n|$)/y;
const start = /[ \t]*(?:export[ \t]+)?([A-Za-z_][\w.-]*)[ \t]*(=|:[ \t]|(?=\n|$))/y;
/** In single quotes, \' is an escape only if the value cannot end there, as 'C:\dir\' does. */
const quoted = /[ \t]*(?:"((?:[^"\\]|\\[\s\S])*)"|'([^']*)'|`([^`]*)`|'((?:[^'\\]|\\[\s\S])*)')[ \t]*(?:#.*)?(?:\n|$)/y;
const bare = /(?![ \t]*["'`])([^\n]*)\n?/y;

const own = (values: Record<string, string | undefined>, name: string): string | undefined =>
  Object.hasOwn(values, name) ? values[name] : undefined;

/**
 * Reads the variables of a .env file. `outer` gives those that are set already, which the file can refer to and
 * does not override. An error never quotes a value, since those are secrets.
 */
export function parseEnvFile(
  text: string,
  file: string,
  outer: Record<string, string | undefined>,
  earlier: Record<string, string> = {},
): Record<string, string> {
  const variables = { ...earlier };
  let offset = 0;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = offset;
    const match = pattern.exec(text);
    if (match) offset = pattern.lastIndex;
    return match;
  };
  const failure = (message: string): Failure =>
    new Failure(`${file}:${text.slice(0, offset).split('\n').length}: ${message}`);

  let room = Object.values(earlier).reduce((left, value) => left - value.length, limits.envBytes);

  while (offset < text.length) {
    if (take(blankOrComment)) continue;
    const [, name, separator] = take(start) ?? [];
    if (name === undefined) throw failure('expected NAME=value');
    if (separator === '') continue; // as in `export NAME`
    const line = offset;
    const expanded = (value: string, isQuoted: boolean): string =>
      expand(value, {
        lookUp: (other) => own(outer, other) ?? own(variables, other),
        fail(message) {
          offset = line;
          throw failure(message);
        },
        isQuoted,
        room: room + (own(variables, name)?.length ?? 0),
      });
    const [whole, double, single, backtick, escaped] = take(quoted) ?? [];
    const unquoted =
      whole === undefined
        ? take(bare)?.[1]
            ?.split(/[ \t]#/, 1)[0]
            ?.trim()
        : undefined;
    const literal = single ?? backtick ?? escaped?.replace(/\\[\s\S]/g, (pair) => (pair === "\\'" ? "'" : pair));
    const value = double === undefined ? (literal ?? (unquoted && expanded(unquoted, false))) : expanded(double, true);
    if (value === undefined)
      throw failure(`the quotes around the value of ${name} are not closed, or more text follows them`);
    if (value.includes('\0')) throw failure(`the value of ${name} has a NUL byte`);
    if (own(outer, name) !== undefined) continue;
    room -= value.length - (own(variables, name)?.length ?? 0);
    variables[name] = value;
  }
  return variables;
}

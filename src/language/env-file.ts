import { Failure } from './diagnostic.ts';

const blankOrComment = /[ \t]*(?:#.*)?(?:\n|$)/y;
const start = /[ \t]*(?:export[ \t]+)?([A-Za-z_][\w.-]*)[ \t]*(=|:[ \t]|(?=\n|$))/y;
const quoted = /[ \t]*(?:"((?:[^"\\]|\\[\s\S])*)"|'([^']*)'|`([^`]*)`)[ \t]*(?:#.*)?(?:\n|$)/y;
const bare = /(?![ \t]*["'`])(.*?)(?:[ \t]+#.*)?(?:\n|$)/y;
const reference = /\\([\s\S])|\$\{(\w+)(?:(:?)-([^}]*))?\}|\$([A-Za-z_]\w*)/g;
const escapes: Record<string, string> = { n: '\n', r: '\r', t: '\t', '"': '"', '\\': '\\', $: '$' };

/**
 * Reads the variables of a .env file. `outer` gives those that are set already, which the file can refer to and
 * does not override. An error never quotes the file, since its values are secrets.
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

  const expand = (value: string, isQuoted: boolean): string =>
    value.replace(
      reference,
      (whole, escaped?: string, braced?: string, colon?: string, fallback?: string, plain?: string) => {
        if (escaped !== undefined) return isQuoted || escaped === '$' ? (escapes[escaped] ?? whole) : whole;
        const name = braced ?? plain ?? '';
        const known = outer[name] ?? variables[name];
        // An unknown $word is more likely part of a password than a mistake.
        return (colon && known === '' ? undefined : known) ?? fallback ?? (plain ? whole : '');
      },
    );

  while (offset < text.length) {
    if (take(blankOrComment)) continue;
    const [, name, separator] = take(start) ?? [];
    if (name === undefined) throw failure('expected NAME=value');
    if (separator === '') continue; // as in `export NAME`
    const [whole, double, single, backtick] = take(quoted) ?? [];
    const unquoted = whole === undefined ? take(bare)?.[1]?.trim() : undefined;
    const value =
      double === undefined ? (single ?? backtick ?? (unquoted && expand(unquoted, false))) : expand(double, true);
    if (value === undefined)
      throw failure(`the quotes around the value of ${name} are not closed, or more text follows them`);
    if (value.includes('\0')) throw failure(`the value of ${name} has a NUL byte`);
    if (outer[name] === undefined) variables[name] = value;
  }
  return variables;
}

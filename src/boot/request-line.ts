import { Failure } from '../language/diagnostic.ts';
import type { HttpRequest } from '../protocol/boot.ts';

export const requestUsage = '[-e] [--as #N] [-H HEADER] [METHOD] PATH [BODY]';

/** With `again`, the line is `#N` and some headers. */
export type RequestLine = HttpRequest & { port?: number; again?: number };

const quoted = /"((?:[^"\\]|\\.)*)"|'([^']*)'|`([^`]*)`/.source;
const headerFlag = `(?:-H|--header)\\s+(?:${quoted}|([\\w-]+:\\S+))`;

const unquote = ([double, ...others]: (string | undefined)[]): string =>
  double?.replace(/\\(["\\])/g, '$1') ?? others.find((text) => text !== undefined) ?? '';

/**
 * Parses the argument of :request, after its switches. As for curl, -H may come before or after any other part.
 * `fill` gives the body as it will be sent, to choose its type by.
 */
export function parseRequestLine(line: string, fill: (body: string) => string = (body) => body): RequestLine {
  const headers: HttpRequest['headers'] = [];
  let rest = line;
  const takeHeader = (pattern: string): boolean => {
    const match = new RegExp(pattern).exec(rest);
    if (!match) return false;
    const [, name, value] = /^([\w!#$%&'*+.^`|~-]+):\s*(.*)$/.exec(unquote(match.slice(1))) ?? [];
    if (name === undefined || !value)
      throw new Failure('a header needs a name and a value', "as in -H 'Accept: text/csv'");
    headers.push([name, value]);
    rest = rest.replace(match[0], '');
    return true;
  };
  const takeWord = (pattern: string): string | undefined => {
    while (takeHeader(`^${headerFlag}\\s*`));
    const match = new RegExp(`^(?:${pattern})(?:\\s+|$)`).exec(rest);
    rest = rest.slice(match?.[0].length);
    return match ? unquote(match.slice(1)) : undefined;
  };

  const method = takeWord('([A-Za-z]+)')?.toUpperCase();
  const target = takeWord(`${quoted}|(\\S+)`) ?? '';
  const [, port, path] = /^(?:(?:https?:\/\/)?(?:localhost|127\.0\.0\.1)?(?::(\d+))?)(\/.*)?$/.exec(target) ?? [];
  const [, again] = /^#(\d+)$/.exec(target) ?? [];
  if (!path && !port && !again)
    throw new Failure(
      `usage: :request ${requestUsage}`,
      'PATH starts with /, or with a port, as in :6060/debug; #N is a request that :requests lists',
    );
  while (takeHeader(`^${headerFlag}\\s*`) || takeHeader(`\\s+${headerFlag}$`));
  if (/^--as\s+#?\d+(\s|$)|\s--as\s+#?\d+$/.test(rest))
    throw new Failure('--as goes before the method and the path', `usage: :request ${requestUsage}`);
  if (again && (method || rest !== ''))
    throw new Failure(
      `:request #${again} takes only -H`,
      `:request --as #${again} METHOD PATH BODY sends another request`,
    );

  const body = /^(['`]).*\1$/s.test(rest) ? rest.slice(1, -1) : rest;
  if (body !== '' && !headers.some(([name]) => /^content-type$/i.test(name)))
    headers.push(['Content-Type', contentTypeOf(fill(body))]);
  return {
    method: method ?? (body === '' ? 'GET' : 'POST'),
    path: (path ?? '/').replace(/[^!-~]+/gu, encodeURIComponent),
    port: port === undefined ? undefined : Number(port),
    again: again === undefined ? undefined : Number(again),
    headers,
    body,
  };
}

function contentTypeOf(body: string): string {
  if (/^[[{"]/.test(body)) return 'application/json';
  return /^[\w.%[\]-]+=\S*$/.test(body) ? 'application/x-www-form-urlencoded' : 'text/plain; charset=utf-8';
}

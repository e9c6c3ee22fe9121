// `:request -e` puts the console's values into a request. Each ${EXPR} is swapped for a marker before the line is parsed,
// and for its value afterwards. So a value is only ever text in its place: it cannot add a header, a field or a parameter.
import { markerPattern } from '../console/placed-values.ts';
import { Failure } from '../language/diagnostic.ts';
import { parseRequestLine, type RequestLine } from './request-line.ts';

/** The elements of a JSON array, each as it is written, so that a large number stays exact. */
export function elementsOf(array: string): string[] {
  const elements: string[] = [];
  let [depth, start] = [0, 1];
  for (const { 0: token, index } of array.matchAll(/"(?:[^"\\]|\\.)*"|[[\]{},]/g)) {
    depth += Number('[{'.includes(token)) - Number(']}'.includes(token));
    if (depth === 0 || (depth === 1 && token === ',')) {
      elements.push(array.slice(start, index));
      start = index + 1;
    }
  }
  return elements;
}

/** Parses a line with markers. `values` are JSON: a string gives its text, and anything else its JSON. */
export function requestWithValues(marked: string, values: string[]): RequestLine {
  const textOf = (json: string): string => (json.startsWith('"') ? (JSON.parse(json) as string) : json);
  const fill = (text: string, write: (json: string) => string): string =>
    text.replace(markerPattern, (marker, n: string) => (values[+n] === undefined ? marker : write(values[+n] ?? '')));
  const inUrl = (json: string): string => encodeURIComponent(textOf(json));
  const inJson = (text: string): string =>
    text.replace(/"(?:[^"\\]|\\.)*"|[^"]+/g, (part) =>
      fill(part, (json) => (part.startsWith('"') ? JSON.stringify(textOf(json)).slice(1, -1) : json)),
    );
  const isWhole = (body: string): boolean => body.replace(markerPattern, '') === '';

  const request = parseRequestLine(marked, (body) => (isWhole(body) ? fill(body, textOf) : body));
  const headers = request.headers.map(([name, value]): [string, string] => [name, fill(value, textOf)]);
  const broken = headers.find(([, value]) => /[\r\n\0]/.test(value));
  if (broken) throw new Failure(`the value for ${broken[0]} has a line break, which a header cannot have`);
  const [, type = ''] = headers.find(([name]) => /^content-type$/i.test(name)) ?? [];
  const body = isWhole(request.body)
    ? fill(request.body, textOf)
    : /json/i.test(type)
      ? inJson(request.body)
      : fill(request.body, /urlencoded/i.test(type) ? inUrl : textOf);
  return { ...request, path: fill(request.path, inUrl), headers, body };
}

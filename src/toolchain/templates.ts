import { readPackageFile } from './package-files.ts';

const templates = new Map<string, string>();

/** Fills in a file of templates/. A list becomes one line for each item. */
export function template(name: string, values: Record<string, string | string[]>): string {
  const text = templates.get(name) ?? readPackageFile(`templates/${name}.go.tmpl`);
  templates.set(name, text);
  return text.replace(/\{\{(\w+)\}\}/g, (_, key: string) => [values[key] ?? ''].flat().join('\n'));
}

/** Quotes text for generated Go. JSON's escapes are all Go's too, but Go refuses a bare byte order mark. */
export function goString(text: string): string {
  return JSON.stringify(text).replaceAll('\ufeff', '\\ufeff');
}

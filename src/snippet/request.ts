import type { Project } from '../toolchain/project.ts';

/** Some Go, and what to call it in errors. */
export interface Code {
  name: string;
  text: string;
}

/** How values are printed: as `%v`, as `%#v`, or as JSON, indented or on one line. */
export type Format = 'plain' | 'go' | 'json' | 'json-line';

/** Everything that decides which program a snippet becomes. */
export interface SnippetRequest {
  project: Project;
  snippet: Code;
  /** Go files that are compiled with it. */
  linked: Code[];
  format: Format;
  tags?: string;
  /** The program also writes each value that it prints to descriptor 3, as a line of JSON. */
  reportsValues?: boolean;
}

/** Code that came from no file. */
export function inlineCode(text: string): Code {
  return { name: 'snippet', text: text.replace(/^\ufeff/, '').replace(/\r\n?/g, '\n') };
}

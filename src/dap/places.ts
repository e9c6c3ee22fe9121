// Places in the source, between the editor's terms and ours.
import { readFileSync, realpathSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { Failure } from '../language/diagnostic.ts';
import { ancestors, isWithin } from '../toolchain/project.ts';

function realPathOf(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return resolve(path);
  }
}

function pathOf(given: string): string {
  try {
    const path = given.startsWith('file:') ? fileURLToPath(given) : given;
    if (!path.includes('\0')) return resolve(path);
  } catch {
    // The URL is malformed, or names another machine.
  }
  throw new Failure(`${JSON.stringify(given)} is not a path on this machine`);
}

export class Places {
  private readonly firstLine: number;
  private readonly firstColumn: number;
  private readonly hasUris: boolean;
  /** For a real directory, the symbolic link through which the editor has it open. */
  private readonly links = new Map<string, string>();

  constructor({ linesStartAt1, columnsStartAt1, pathFormat }: Partial<DebugProtocol.InitializeRequestArguments>) {
    [this.firstLine, this.firstColumn] = [Number(linesStartAt1 !== false), Number(columnsStartAt1 !== false)];
    this.hasUris = pathFormat === 'uri';
  }

  /** The real path of a file that the editor has named. */
  fileOf(given: string): string {
    const path = pathOf(given);
    const link = ancestors(path).findLast((each) => realPathOf(each) !== each);
    if (link) this.links.set(realPathOf(link), link);
    return realPathOf(path);
  }

  sourceOf(file: string): DebugProtocol.Source {
    const [real, link] = [...this.links].find(([directory]) => isWithin(resolve(file), directory)) ?? ['', ''];
    const path = link + resolve(file).slice(real.length);
    return { name: basename(path), path: this.hasUris ? pathToFileURL(path).href : path };
  }

  lineOf = (editors: number): number => editors - this.firstLine + 1;
  editorLine = (line: number): number => line + this.firstLine - 1;
  /** An offset counts UTF-16 units from the start of a line. */
  offsetOf = (editorColumn: number): number => editorColumn - this.firstColumn;
  editorColumn = (offset: number): number => offset + this.firstColumn;
}

export function textOnDisk(file: string): string {
  try {
    return readFileSync(file, 'utf8');
  } catch {
    return '';
  }
}

/** Finds a line of one text in another version of it. It returns nothing if the line has changed, or cannot be told from others. */
export function sameLineIn(from: string, to: string, line: number): number | undefined {
  if (from === to) return line;
  const [before = [], after = []] = [from, to].map((text) => text.split(/\r?\n/));
  const most = Math.min(before.length, after.length);
  let [head, tail] = [0, 0];
  while (head < most && before[head] === after[head]) head++;
  while (head + tail < most && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  if (line <= head) return line;
  if (line > before.length - tail) return line + after.length - before.length;
  const matches = (lines: string[]): number[] =>
    lines.slice(head, lines.length - tail).flatMap((text, n) => (text === before[line - 1] ? head + n + 1 : []));
  const [found, ...others] = matches(after);
  return others.length === 0 && matches(before).length === 1 ? found : undefined;
}

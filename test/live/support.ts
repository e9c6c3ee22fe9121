import { spawn } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { bin, directoryWith, environment, repository, withoutProgress } from '../support/command.ts';

/** A copy of the fixture, to be edited. */
export function copyOfFixture(name) {
  const directory = directoryWith(`live-${name}`);
  cpSync(join(repository, 'test/fixtures/live'), directory, { recursive: true });
  return directory;
}

/** Edits the files of a directory, and can put them back. */
export class Files {
  originals = new Map();

  constructor(directory) {
    this.directory = directory;
  }

  change(name, change) {
    const file = join(this.directory, name);
    if (!this.originals.has(file)) this.originals.set(file, readFileSync(file));
    writeFileSync(file, change(readFileSync(file, 'utf8')));
  }

  replace(name, from, to) {
    this.change(name, (text) => {
      if (!text.includes(from)) throw new Error(`${name} has no ${from}`);
      return text.replace(from, () => to);
    });
  }

  append(name, more) {
    this.change(name, (text) => `${text}\n${more}\n`);
  }

  restore() {
    for (const [file, text] of this.originals) writeFileSync(file, text);
  }
}

/** A console on a pipe, with both of its streams in one. */
export class Piped {
  constructor(cwd, args = [], env = {}) {
    this.child = spawn('sh', ['-c', 'exec "$@" 2>&1', 'sh', process.execPath, bin, ...args], {
      cwd,
      env: { ...process.env, ...environment, PORT: '0', ...env },
    });
    this.child.stdin.on('error', () => {});
    this.lines = createInterface(this.child.stdout)[Symbol.asyncIterator]();
    this.exit = new Promise((resolve) => this.child.on('close', resolve));
  }

  /** Returns what the lines printed, with times and progress left out. */
  async run(...lines) {
    this.child.stdin.write(`${[...lines, '"end of answer"'].join('\n')}\n`);
    const printed = [];
    for (let line = await this.lines.next(); !line.done && line.value !== '"end of answer"'; ) {
      printed.push(line.value);
      line = await this.lines.next();
    }
    return withoutProgress(printed.map((line) => `${line}\n`).join(''))
      .replace(/\n$/, '')
      .replace(/ \([\d.]+ [mµ]s\)|^ *[\d.]+ [mµ]s {2}/gm, '')
      .replace(/^stdin:\d+:\d+: /gm, '');
  }

  async close() {
    this.child.stdin.end();
    await this.run();
    return this.exit;
  }
}

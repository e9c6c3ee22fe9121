import { closeSync, openSync, readSync } from 'node:fs';
import type { Output } from '../console/output.ts';
import { type Failure, note, UsageFailure } from '../language/diagnostic.ts';
import { displayPath, someOf } from '../render/text.ts';
import { CacheEntry } from '../toolchain/cache-entry.ts';
import { changedFiles, type Snapshot } from '../toolchain/freshness.ts';
import { Globs } from './globs.ts';
import { runCommand } from './run-command.ts';
import type { Watcher } from './watcher.ts';

const slowMs = 5000;
/** How often in a row a saved file may change again while generators run, before the change counts as theirs. */
const maxRepeats = 5;

export interface GeneratorRule {
  glob: string;
  command: string;
}

/** Reads the GLOB=COMMAND of --generate. */
export function parseRule(text: string): GeneratorRule {
  const [, glob = '', command = ''] = /^([^=]*)=(.*)$/s.exec(text)?.map((part) => part.trim()) ?? [];
  if (glob === '' || command === '')
    throw new UsageFailure(
      `--generate takes GLOB=COMMAND, not ${JSON.stringify(text)}`,
      "as in --generate '*.templ=templ generate'",
    );
  return { glob, command };
}

/** Runs the commands of --generate for the files that have been saved. */
export class Generators {
  /** A command that has files stays here until it succeeds, so that no later save builds on its old output. */
  private readonly due = new Set<string>();
  /** The files that match a rule, and that generators have been seen to write. */
  private readonly outputs = new Set<string>();
  /** The matching files as they were when generators last succeeded, also in an earlier run of the server. */
  private readonly lastInputs: CacheEntry<Snapshot>;
  private readonly rules: { globs: Globs; command: string }[];

  constructor(
    private readonly root: string,
    rules: GeneratorRule[],
    private readonly watcher: Watcher,
    private readonly output: Output,
  ) {
    this.rules = rules.map(({ glob, command }) => ({ globs: new Globs(root, [glob]), command }));
    this.lastInputs = new CacheEntry('generator-inputs', [root, rules]);
    if (rules.length > 0)
      this.schedule(changedFiles(this.lastInputs.read() ?? this.lastInputs.write(this.inputsNow()), this.inputsNow()));
  }

  /** Has the next `run` run every command that has files. It returns false if there are none. */
  scheduleAll(): boolean {
    this.schedule(Object.keys(this.watcher.snapshot));
    return this.due.size > 0;
  }

  /** Returns the commands that it has run. It takes the changes that come meanwhile from the watcher. */
  async run(saved: string[], signal: AbortSignal): Promise<string[]> {
    const ran = new Set<string>();
    const repeats = new Map<string, number>();
    for (const file of saved) this.outputs.delete(file);
    for (this.schedule(saved); this.due.size > 0; ) {
      const command = this.rules.find((rule) => this.due.has(rule.command))?.command ?? '';
      const failure = await this.runUnlessStuck(command, saved, signal);
      const changed = await this.watcher.takeChanges();
      const inputs = changed.filter((file) => this.isInput(file, command, saved, repeats));
      if (!failure || !this.hasFiles(command)) this.due.delete(command);
      if (failure && (inputs.length === 0 || signal.aborted)) throw failure;
      ran.add(command);
      this.schedule(inputs);
    }
    if (ran.size > 0) this.lastInputs.write(this.inputsNow());
    return [...ran];
  }

  private inputsNow(): Snapshot {
    return Object.fromEntries(
      Object.entries(this.watcher.snapshot).filter(([file]) => this.commandsFor(file).length > 0),
    );
  }

  /** A slow command gets a note, and is then killed if its file is saved again. */
  private async runUnlessStuck(command: string, saved: string[], signal: AbortSignal): Promise<Failure | undefined> {
    const stop = new AbortController();
    let checks: NodeJS.Timeout | undefined;
    const slow = setTimeout(() => {
      this.output.report(
        note(`${command} is still running, and requests wait for it`, 'a generator must exit, so give it no --watch'),
      );
      checks = setInterval(() => this.watcher.peekChanges().some((file) => saved.includes(file)) && stop.abort(), 100);
    }, slowMs);
    const abort = (): void => stop.abort();
    signal.addEventListener('abort', abort);
    try {
      if (signal.aborted) abort();
      this.output.onProgress?.(`running ${command}`);
      return await runCommand(command, this.root, stop.signal);
    } finally {
      clearTimeout(slow);
      clearInterval(checks);
      signal.removeEventListener('abort', abort);
    }
  }

  private commandsFor(file: string): string[] {
    return this.rules.flatMap(({ globs, command }) => (globs.matches(file) ? command : []));
  }

  private hasFiles(command: string): boolean {
    return Object.keys(this.watcher.snapshot).some((file) => this.commandsFor(file).includes(command));
  }

  private schedule(files: string[]): void {
    for (const command of files.flatMap((file) => this.commandsFor(file))) this.due.add(command);
  }

  /**
   * A file that changes while a command runs is either the user's save or the command's output, and nothing says which.
   * So its generators run again, until the file has changed too often in a row.
   */
  private isInput(file: string, running: string, saved: string[], repeats: Map<string, number>): boolean {
    const commands = this.commandsFor(file);
    if (commands.length === 0) return false;
    const isOwnInput = commands.includes(running);
    if (isOwnInput && (this.outputs.has(file) || isMarkedGenerated(file))) return false;
    const count = (repeats.get(file) ?? 0) + 1;
    repeats.set(file, count);
    if (count <= (saved.includes(file) ? maxRepeats : 1)) return true;
    this.outputs.add(file);
    this.output.report(
      note(
        `${displayPath(file)} changed each time that ${someOf(commands)} ran, so it counts as output`,
        '--ignore leaves it out',
      ),
    );
    return false;
  }
}

/** Whether a file starts with the line by which Go's tools know generated code. */
function isMarkedGenerated(file: string): boolean {
  try {
    const [descriptor, start] = [openSync(file, 'r'), Buffer.alloc(4096)];
    readSync(descriptor, start);
    closeSync(descriptor);
    return /Code generated .* DO NOT EDIT/.test(start.toString());
  } catch {
    return false;
  }
}

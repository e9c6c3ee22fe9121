import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readSync } from 'node:fs';
import type { Output } from '../console/output.ts';
import { Failure, note, UsageFailure } from '../language/diagnostic.ts';
import { displayPath, printable, someOf } from '../render/text.ts';
import { killingGroupOn } from '../toolchain/run-tool.ts';
import { Globs } from './globs.ts';

/** How much of a failed command's output is shown, from its end. */
const shownCharacters = 8000;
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
  /** A command stays here until it succeeds, so that no later save builds on its old output. */
  private readonly due = new Set<string>();
  /** The files that match a rule, and that generators have been seen to write. */
  private readonly outputs = new Set<string>();
  private hasScheduledAll = false;
  private readonly rules: { globs: Globs; command: string }[];

  constructor(
    private readonly root: string,
    rules: GeneratorRule[],
    private readonly output: Output,
  ) {
    this.rules = rules.map(({ glob, command }) => ({ globs: new Globs(root, [glob]), command }));
  }

  /** Has the next `run` run every command. It returns false if there are none, or if it has been called before. */
  scheduleAllOnce(): boolean {
    if (this.hasScheduledAll) return false;
    this.hasScheduledAll = true;
    for (const { command } of this.rules) this.due.add(command);
    return this.due.size > 0;
  }

  /** Returns the commands that it has run. `takeChanges` gives the files that have changed meanwhile. */
  async run(saved: string[], takeChanges: () => Promise<string[]>, signal: AbortSignal): Promise<string[]> {
    const ran = new Set<string>();
    const repeats = new Map<string, number>();
    for (const file of saved) this.outputs.delete(file);
    for (this.schedule(saved); this.due.size > 0; ) {
      const command = this.rules.find((rule) => this.due.has(rule.command))?.command ?? '';
      const failure = await this.runCommand(command, signal);
      const changed = await takeChanges();
      const inputs = changed.filter((file) => this.isInput(file, command, saved, repeats));
      if (failure && inputs.length === 0) throw failure;
      if (!failure) this.due.delete(command);
      ran.add(command);
      this.schedule(inputs);
    }
    return [...ran];
  }

  private commandsFor(file: string): string[] {
    return this.rules.flatMap(({ globs, command }) => (globs.matches(file) ? command : []));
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

  private async runCommand(command: string, signal: AbortSignal): Promise<Failure | undefined> {
    this.output.onProgress?.(`running ${command}`);
    const child = spawn('/bin/sh', ['-c', command], {
      cwd: this.root,
      stdio: ['ignore', 'pipe', 'pipe'],
      detached: true,
    });
    let printed = '';
    for (const stream of [child.stdout, child.stderr])
      stream.setEncoding('utf8').on('data', (text: string) => {
        printed = (printed + text).slice(-shownCharacters);
      });
    // What the command has left running is killed, or it would hold the pipes open.
    const exited = new AbortController();
    child.on('exit', () => exited.abort());
    const closed = killingGroupOn(exited.signal, child.pid, once(child, 'close'));
    const [status, killedBy] = await killingGroupOn(signal, child.pid, closed);
    this.output.onProgress?.('');
    if (status === 0) return undefined;
    const ending = killedBy ? `was killed by ${killedBy}` : `exited with status ${status}`;
    return new Failure(`${command} ${ending}${printed.trim() && `:\n${printable(printed.trimEnd())}`}`);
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

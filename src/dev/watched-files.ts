import { join, resolve } from 'node:path';
import { type Diagnostic, note } from '../language/diagnostic.ts';
import type { Project } from '../toolchain/project.ts';
import { Globs } from './globs.ts';
import { Watcher } from './watcher.ts';

interface FileFlags {
  watch?: string[];
  ignore?: string[];
  envFile?: string[];
  /** The patterns of --generate. */
  generated: string[];
}

/** What the flags add to the files that a build reads, and what they take away. */
export class WatchedFiles {
  readonly watcher: Watcher;
  readonly ignored: Globs;
  /** Whether the app seems to read .env by itself. */
  readsDotEnv = false;

  private readonly root: string;
  private readonly patterns: string[];
  private readonly watched: Globs;
  private readonly envFiles: string[];
  private readonly dotEnvFiles: string[];

  constructor(
    { directory, root = directory }: Project,
    { watch = [], ignore = [], envFile = [], generated }: FileFlags,
  ) {
    [this.root, this.patterns] = [root, [...watch, ...generated]];
    [this.watched, this.ignored] = [new Globs(root, watch), new Globs(root, ignore)];
    this.envFiles = envFile.map((file) => resolve(file));
    this.dotEnvFiles = [root, directory].map((each) => join(each, '.env'));
    const wanted = { files: [...this.envFiles, ...this.dotEnvFiles], globs: new Globs(root, this.patterns) };
    this.watcher = new Watcher(root, wanted, this.ignored);
  }

  /** Whether a change to a file needs a restart, but no build. */
  readsAtStart(file: string): boolean {
    return (
      this.watched.matches(file) ||
      this.envFiles.includes(file) ||
      (this.readsDotEnv && this.dotEnvFiles.includes(file))
    );
  }

  /** A pattern that matches nothing is probably misspelt. */
  notes(): Diagnostic[] {
    const files = Object.keys(this.watcher.snapshot);
    return this.patterns.flatMap((pattern) => {
      const globs = new Globs(this.root, [pattern]);
      if (files.some((file) => globs.matches(file))) return [];
      const hint = pattern.includes('/') ? "a pattern with a slash starts at the module's root" : undefined;
      return note(`no file matches ${pattern} yet`, hint);
    });
  }
}

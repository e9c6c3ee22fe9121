import { dirname, join, relative, resolve } from 'node:path';
import picomatch from 'picomatch';
import { UsageFailure } from '../language/diagnostic.ts';
import { entriesOf, type Found } from '../toolchain/freshness.ts';

/** A search never enters these, unless a pattern starts inside one. */
const skippedDirectories = ['.git', 'node_modules'];

/**
 * Patterns for files, much as in .gitignore. A pattern with no slash matches a name at any depth, and any other starts
 * at the module's root. A pattern that matches a directory matches all that is below it.
 */
export class Globs {
  private readonly test: (path: string) => boolean;
  /** The directories below which the matches are. */
  private readonly bases: string[];

  constructor(
    private readonly root: string,
    patterns: string[],
  ) {
    const fromRoot = patterns.map((pattern) => {
      if (pattern === '' || pattern.startsWith('!'))
        throw new UsageFailure(`${JSON.stringify(pattern)} is not a pattern for files`, '--ignore leaves files out');
      return /\/./.test(pattern) ? relative(root, resolve(root, pattern)) : `**/${pattern.replace(/\/$/, '')}`;
    });
    const withContents = fromRoot.flatMap((pattern) => (pattern === '' ? '**' : [pattern, `${pattern}/**`]));
    this.test = picomatch(withContents, { dot: true });
    this.bases = [...new Set(fromRoot.map((pattern) => resolve(root, picomatch.scan(pattern).base)))];
  }

  matches(file: string): boolean {
    return this.bases.length > 0 && this.test(relative(this.root, file) || '.');
  }

  /** Adds the files that match, without entering a directory that `ignored` matches. */
  search(found: Found, ignored: Globs): void {
    const visit = (directory: string): void => {
      found.directories.add(directory);
      for (const entry of entriesOf(directory)) {
        const path = join(directory, entry.name);
        if (!entry.isDirectory()) {
          if (this.matches(path)) found.files.add(path);
        } else if (!skippedDirectories.includes(entry.name) && !ignored.matches(path)) {
          visit(path);
        }
      }
    };
    for (const base of this.bases) {
      visit(base);
      if (base !== this.root) found.directories.add(dirname(base)); // where it would be created
      if (this.matches(base)) found.files.add(base); // it may be a file
    }
  }
}

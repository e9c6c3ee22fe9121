import { directoryWith, instructor } from '../support/command.ts';

/** Runs `instructor go` in a directory, which each file of tests names for itself. */
export function snippetsIn(cwd) {
  const run = (args, options = {}) => instructor(['go', ...[args].flat()], { cwd, ...options });
  return {
    cwd,
    run,
    /** Runs a snippet that must succeed, and returns the lines that it printed. */
    async printed(args, options) {
      const { stdout, stderr, exitCode } = await run(args, options);
      if (exitCode !== 0) throw new Error(`exit status ${exitCode}\n${stderr}`);
      return stdout === '' ? [] : stdout.split('\n');
    },
  };
}

export const outsideAnyModule = (name, files) => snippetsIn(directoryWith(`snippet-${name}`, files));

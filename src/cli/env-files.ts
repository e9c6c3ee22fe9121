import { readFileSync } from 'node:fs';
import * as util from 'node:util';
import { readScript } from '../console/files.ts';
import { UsageFailure } from '../language/diagnostic.ts';
import { parseEnvFile } from '../language/env-file.ts';

let outer: NodeJS.ProcessEnv | undefined;

/** The variables that --env-file adds to the app's environment. A later file overrides an earlier one. */
export function readEnvFiles(files: string[] = []): Record<string, string> {
  const texts = files.map((file) => [file, readScript(file, UsageFailure).join('\n')] as const);
  if (files.length > 0) outer ??= withoutNodesReading(files);
  return texts.reduce((earlier, [file, text]) => parseEnvFile(text, file, outer ?? {}, earlier), {});
}

/** Started as `node instructor.cjs`, Node takes the flag for its own, and has loaded the files by other rules. */
function withoutNodesReading(files: string[]): NodeJS.ProcessEnv {
  for (const file of files) {
    for (const [name, value] of Object.entries(util.parseEnv?.(readFileSync(file, 'utf8')) ?? {})) {
      if (process.env[name] === value) delete process.env[name];
    }
  }
  return process.env;
}

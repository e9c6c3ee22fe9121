import { readFileSync } from 'node:fs';
import * as util from 'node:util';
import { readScript } from '../console/files.ts';
import { Failure, UsageFailure } from '../language/diagnostic.ts';
import { parseEnvFile } from '../language/env-file.ts';
import { limits, overLimit } from '../language/limits.ts';

const reading = { Unreadable: UsageFailure, maxBytes: limits.envBytes, tooLarge: overLimit.env };

const maxLinuxBytes = 128 << 10;

let outer: NodeJS.ProcessEnv | undefined;

/** The variables that --env-file adds to the app's environment. A later file overrides an earlier one. */
export function readEnvFiles(files: string[] = []): Record<string, string> {
  const texts = files.map((file) => [file, readScript(file, reading).join('\n')] as const);
  if (files.length > 0) outer ??= withoutNodesReading(files);
  const variables = texts.reduce((earlier, [file, text]) => parseEnvFile(text, file, outer ?? {}, earlier), {});
  const [long] = Object.entries(variables).find((entry) => Buffer.byteLength(entry.join('=')) >= maxLinuxBytes) ?? [];
  if (long && process.platform === 'linux')
    throw new Failure(`${long} is over Linux's limit of 128 KiB for one variable`);
  return variables;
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

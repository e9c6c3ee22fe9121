import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

export const findOnPath = (program: string): string | undefined =>
  process.env.PATH?.split(delimiter)
    .map((directory) => join(directory, program))
    .find((file) => existsSync(file));

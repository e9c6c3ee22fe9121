import {
  closeSync,
  existsSync,
  ftruncateSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { Failure } from '../language/diagnostic.ts';
import type { ExportFile } from './export.ts';
import { systemErrorText } from './files.ts';

/** The file gets its name only once it is whole, so a failure leaves the old one as it was. */
export async function writeWhole<Result>(
  name: string,
  fill: (file: ExportFile) => Promise<Result>,
  hint?: string,
): Promise<Result> {
  const target = existsSync(name) ? realpathSync(name) : name;
  const partial = `${target}.${process.pid}.part`;
  const remove = (): void => rmSync(partial, { force: true });
  let descriptor: number | undefined;
  const use = (operation: (open: number) => void): void => {
    try {
      descriptor ??= openSync(partial, 'ax', 0o600);
      operation(descriptor);
    } catch (error) {
      throw new Failure(`cannot write ${name}: ${systemErrorText(error)}`, hint);
    }
  };
  process.on('exit', remove);
  try {
    const result = await fill({
      write: (text) => use((open) => writeFileSync(open, text)),
      restart: () => use(ftruncateSync),
    });
    use(() => renameSync(partial, target));
    return result;
  } finally {
    process.off('exit', remove);
    if (descriptor !== undefined) {
      closeSync(descriptor);
      remove();
    }
  }
}

import { readFileSync } from 'node:fs';
import { packageFile } from '../toolchain/package-files.ts';

/** `instructor licenses`. */
export function licenses(): void {
  const texts = ['LICENSE', 'dist/THIRD_PARTY_NOTICES.txt'].map((file) => readFileSync(packageFile(file), 'utf8'));
  process.stdout.write(texts.join('\n'));
}

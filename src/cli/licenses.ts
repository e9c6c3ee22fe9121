import { readPackageFile } from '../toolchain/package-files.ts';

/** `instructor licenses`. */
export function licenses(): void {
  process.stdout.write(['LICENSE', 'dist/THIRD_PARTY_NOTICES.txt'].map(readPackageFile).join('\n'));
}

// The entry point of the single executable. This file runs when that is built, and V8 saves the heap; each start
// then begins at the function at the end. So nothing that is imported here may read the environment as it loads.
import { getAsset } from 'node:sea';
import { startupSnapshot } from 'node:v8';
import '../connect/console.ts';
import './attach.ts';
import './boot.ts';
import './open.ts';
import { prepareParser } from '../language/parse.ts';
import { useEmbeddedFiles } from '../toolchain/package-files.ts';
import { createProgram } from './program.ts';
import { run } from './run.ts';

/** Set by scripts/package.mjs. */
declare const PACKAGE_DIGEST: string;

let files: Record<string, string> | undefined;
useEmbeddedFiles({
  digest: PACKAGE_DIGEST,
  read() {
    files ??= JSON.parse(getAsset('package', 'utf8')) as Record<string, string>;
    return files;
  },
});
prepareParser();
const program = createProgram();

startupSnapshot.setDeserializeMainFunction(() => run(program));

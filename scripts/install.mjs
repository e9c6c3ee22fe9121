// Installs the development dependencies if they are missing, so that `npm start`, `npm test` and an
// install from a git URL all work from a fresh clone.
import { execFileSync } from 'node:child_process';
import { existsSync, lstatSync, mkdirSync, realpathSync, statSync, unlinkSync } from 'node:fs';
import { basename, join } from 'node:path';

if (process.platform === 'win32') {
  console.error(
    'error: on Windows, instructor needs WSL. Install it inside WSL: https://learn.microsoft.com/windows/wsl/install',
  );
  process.exit(1);
}

const modified = (file) => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (modified('node_modules/.package-lock.json') < modified('package-lock.json')) {
  const here = ['--global=false', '--location=project', '--prefix=.'];
  // Chevrotain asks for Node 22, for a function that only its grammar validation calls. We turn that off.
  const anyEngine = ['--engine-strict=false', '--loglevel=error'];
  execFileSync('npm', ['ci', '--include=dev', '--ignore-scripts', ...anyEngine, ...here], { stdio: ['ignore', 2, 2] });
}

// `npm install --global GIT_URL` passes --global on to the install that it runs in its temporary clone.
// That links the clone where the package is about to be unpacked, and the clone is then deleted.
const installed = join(process.env.npm_config_global_prefix ?? '', 'lib/node_modules/instructor');
const isTemporaryClone = basename(process.cwd()).startsWith('git-clone');
const isLinkedHere =
  existsSync(installed) && lstatSync(installed).isSymbolicLink() && realpathSync(installed) === process.cwd();
// The variable is set during that inner install, which still needs its link.
if (isTemporaryClone && isLinkedHere && !process.env._PACOTE_NO_PREPARE_) {
  unlinkSync(installed);
  mkdirSync(installed);
}

// Writes dist/command.bytecode. V8 saves only the functions that have run, and saving them all would slow every
// start. So this first runs the command a few times, with no Go and no app.
const { readFileSync, renameSync, writeFileSync } = require('node:fs');
const { resolve } = require('node:path');
const { Script } = require('node:vm');

const filename = resolve('dist/command.js');
const script = new Script(readFileSync(filename, 'latin1'), { filename });

const say = (message) => `echo '${JSON.stringify({ jsonrpc: '2.0', ...message })}'; read -r request`;
const answersOnce = [
  say({ method: 'hello', params: { protocol: 1 } }),
  say({ id: 1, result: {} }),
  say({ id: 2, result: { values: [{ kind: 'string', type: 'string', text: 'a' }] } }),
].join('; ');
const warmUpRuns = [
  ['attach', '--exec', answersOnce, '-e', 'x := find(T, 1).f("a")[0] + 1'],
  ['-e', '0'],
  ['go', '0'],
];
Object.assign(process.env, { PATH: '', INSTRUCTOR_CACHE_DIR: resolve('dist/scripts/cache') });

const exit = process.exit;
function runNext() {
  const args = warmUpRuns.shift();
  if (args) {
    process.argv = ['node', filename, ...args];
    script.runInThisContext()(require, resolve('dist'), filename);
    return;
  }
  writeFileSync(`dist/command.${process.pid}.tmp`, script.createCachedData());
  renameSync(`dist/command.${process.pid}.tmp`, 'dist/command.bytecode');
  exit(0);
}
process.exit = runNext;
runNext();

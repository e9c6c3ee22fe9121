// Writes dist/command.bytecode. V8 saves only the functions that have run, and saving them all would slow every
// start. So this first runs the command a few times with no Go and no app, until it fails.
const { readFileSync, renameSync, writeFileSync } = require('node:fs');
const { resolve } = require('node:path');
const { Script } = require('node:vm');

const filename = resolve('dist/command.js');
const script = new Script(readFileSync(filename, 'latin1'), { filename });
const warmUpRuns = [
  ['attach', 'dist/no-such-socket', '-e', '0'],
  ['-e', '0'],
  ['go', '0'],
];
Object.assign(process.env, { PATH: '', INSTRUCTOR_CACHE_DIR: resolve('dist/scripts/cache') });

process.on('beforeExit', () => {
  const args = warmUpRuns.shift();
  if (args) {
    process.argv = ['node', filename, ...args];
    setImmediate(() => script.runInThisContext()(require, resolve('dist'), filename));
    return;
  }
  writeFileSync(`dist/command.${process.pid}.tmp`, script.createCachedData());
  renameSync(`dist/command.${process.pid}.tmp`, 'dist/command.bytecode');
  process.exitCode = 0;
});

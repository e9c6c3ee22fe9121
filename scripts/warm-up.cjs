// Writes dist/command.bytecode. V8 saves only the functions that have run, and loading the rest would
// cost every start more than compiling the few that it needs. So this first takes the command as far
// as it can get with no Go and no app, where it fails.
const { readFileSync, renameSync, writeFileSync } = require('node:fs');
const { resolve } = require('node:path');
const { Script } = require('node:vm');

const filename = resolve('dist/command.js');
const script = new Script(readFileSync(filename, 'latin1'), { filename });
const rehearsals = [
  ['attach', 'dist/no-such-socket', '-e', '0'],
  ['-e', '0'],
  ['go', '0'],
];
Object.assign(process.env, { PATH: '', INSTRUCTOR_CACHE_DIR: resolve('dist/scripts/cache') });

process.on('beforeExit', () => {
  const args = rehearsals.shift();
  if (args) {
    process.argv = ['node', filename, ...args];
    setImmediate(() => script.runInThisContext()(require, resolve('dist'), filename));
    return;
  }
  writeFileSync(`dist/command.${process.pid}.tmp`, script.createCachedData());
  renameSync(`dist/command.${process.pid}.tmp`, 'dist/command.bytecode');
  process.exitCode = 0;
});

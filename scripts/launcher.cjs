// Starts the bundle from the bytecode that the build made of it, which saves parsing it on every run.
// Another release of Node refuses the bytecode, and parses as usual.
// This file is an input of every cached build, and this digest of the code that builds changes it: {{digest}}
const { readFileSync } = require('node:fs');
const { Script } = require('node:vm');

const filename = `${__dirname}/command.js`;
const cachedData = readFileSync(`${__dirname}/command.bytecode`);
new Script(readFileSync(filename, 'latin1'), { filename, cachedData }).runInThisContext()(
  require,
  __dirname,
  __filename,
);

// Imported lazily, while the host is starting, because the parser is slow to load.
export { prepareParser } from '../language/parse.ts';
export { commands } from './commands/index.ts';
export { Interpreter } from './interpreter.ts';
export { Session } from './session.ts';
export { runStartupFile } from './startup-file.ts';

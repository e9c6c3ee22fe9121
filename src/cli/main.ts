// The entry point of the npm package.
import { createProgram } from './program.ts';
import { run } from './run.ts';

run(createProgram());

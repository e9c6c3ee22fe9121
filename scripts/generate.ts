// Writes every generated file. `npm test` fails when one is out of date.
import { writeFileSync } from 'node:fs';
import { generatedFiles } from './generated-files.ts';

for (const [file, text] of await generatedFiles()) writeFileSync(file, text);

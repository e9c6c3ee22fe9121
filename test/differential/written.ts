/**
 * Reads cases/*.txt. A case is a line, and goes on over any indented lines after it. One that does
 * not call show is an expression to be shown. It may start with marks:
 *
 *   !  Go is meant to reject it. The test checks this, so that a typing mistake cannot pass for agreement.
 *   ~  It is not run as top-level statements, where it means something else.
 */
import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { scan } from '../../src/language/lexer.ts';
import { Identifier } from '../../src/language/tokens.ts';
import { packages, world } from './compiler.ts';
import type { Case } from './outcome.ts';

export interface WrittenCase extends Case {
  topic: string;
  meantToBeRejected: boolean;
}

const predeclared = `_ any append bool byte cap clear close complex complex64 complex128 copy delete error false float32
  float64 imag int int8 int16 int32 int64 iota len make max min new nil panic real recover rune string true uint uint8 uint16
  uint32 uint64 uintptr`.split(/\s+/);
const unexportedMembers = ['area', 'count', 'ext', 'hall', 'items', 'reset', 'shape', 'venue', 'wall'];
const functions = ['show.go', 'types.go'].flatMap(
  (file) => readFileSync(join(world, file), 'utf8').match(/(?<=^func )\w+/gm) ?? [],
);
const shared = new Set([...predeclared, ...unexportedMembers, ...functions, ...packages.map((path) => basename(path))]);

/** One session runs every case, so each gets names that no other has declared. */
function withOwnNames(code: string, suffix: number): string {
  return scan(code)
    .map(({ tokenType, image }) =>
      tokenType === Identifier && !/^[A-Z]/.test(image) && !shared.has(image) ? `${image}_${suffix}` : image,
    )
    .join('');
}

const directory = join(import.meta.dirname, 'cases');

export const topics = readdirSync(directory).map((file) => basename(file, '.txt'));

export const writtenCases: WrittenCase[] = topics
  .flatMap((topic) =>
    (readFileSync(join(directory, `${topic}.txt`), 'utf8').match(/^[^#\s].*(\n +.*)*/gm) ?? []).map((text) => ({
      topic,
      text,
    })),
  )
  .map(({ topic, text }, n) => {
    const [start = '', marks = ''] = /^([!~]+) /.exec(text) ?? [];
    const code = withOwnNames(text.slice(start.length), n);
    const meantToBeRejected = marks.includes('!');
    const expression = meantToBeRejected || code.includes('show(') ? undefined : code;
    return {
      topic,
      meantToBeRejected,
      localOnly: marks.includes('~'),
      expression,
      code: expression ? `show(${code})` : code,
    };
  });

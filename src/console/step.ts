import type { Source } from '../language/source.ts';
import type { Statement } from '../language/tree.ts';

/** A statement and the text it came from. */
export interface Step {
  statement: Statement;
  source: Source;
}

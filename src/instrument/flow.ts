import type { TypeFacts } from '../host/scanner.ts';

/** What one top-level declaration calls, its function literals included, as go-host/cmd/scan reports it. */
export interface Flow {
  /** `path.Function` or `path.Type.Method`. It is empty for a variable that holds literals. */
  name: string;
  line: number;
  endLine: number;
  /**
   * `callee` has the form of `name`, or is `?` for a function value, or `<-` for a channel. `line` is the first line of the
   * call's statement.
   */
  calls: { callee: string; line: number }[];
  blocks: FlowBlock[];
  /** The result types of each function, with the offset where its body starts. */
  returns: { body: number; types: TypeFacts[] }[];
}

export interface FlowBlock {
  /** An endless loop has no condition. */
  kind: 'branch' | 'loop' | 'endless' | 'literal';
  from: number;
  to: number;
  /** The branches of one if, switch or select share this number. */
  statement: number;
  /** What follows the block does not run after it, because the block is a literal, or ends in a return. */
  exits?: boolean;
}

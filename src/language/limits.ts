const MiB = 1 << 20;

/** Limits on input, so that it cannot exhaust the stack or the memory of either process. */
export const limits = {
  statementBytes: MiB,
  scriptBytes: 64 * MiB,
  nesting: 200,
  /** A chain such as a + b + c nests in the tree, though not in the text. */
  chain: 2000,
  envBytes: MiB,
  csvBytes: 64 * MiB,
  csvRows: 1_000_000,
  /** Short rows are padded, so a small file could have many. */
  csvCells: 20_000_000,
} as const;

export const overLimit = {
  statement: 'this is over the limit of 1 MiB for one statement',
  script: 'this is over the limit of 64 MiB for a script',
  nesting: 'this is over the limit of 200 levels of nesting',
  chain: 'this is over the limit of 2,000 operations in one chain',
  env: 'this is over the limit of 1 MiB for an env file',
  expandedEnv: 'once expanded, the values are over the limit of 1 MiB',
  csvBytes: 'this is over the limit of 64 MiB for a CSV file',
  csvRows: 'this is over the limit of 1,000,000 rows or 20,000,000 cells for a CSV file',
} as const;

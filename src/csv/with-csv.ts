import type { LoadRequest, Supplier } from '../protocol/on-demand.ts';

/** Adds readCSV to a supplier of compiled code. The reader is loaded only when it is used. */
export function withCsv(compile: Supplier<LoadRequest>, hasStdin: boolean): Supplier {
  return async ({ need, ...request }, signal) =>
    need.kind === 'csv'
      ? (await import('./supplier.ts')).supplyCsv(need, hasStdin)
      : compile({ need, ...request }, signal);
}

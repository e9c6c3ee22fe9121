import { readBytes } from '../console/files.ts';
import { Failure } from '../language/diagnostic.ts';
import { limits, overLimit } from '../language/limits.ts';
import type { CsvPage, CsvRequest, LoadResult } from '../protocol/on-demand.ts';
import { parseOptions } from './options.ts';
import { readTable } from './table.ts';

/** The files that are being read, by the number with which the host asks for more. */
const reading = new Map<number, AsyncGenerator<CsvPage>>();
let lastNumber = 0;

function open({ path = '', options = [] }: CsvRequest, hasStdin: boolean): AsyncGenerator<CsvPage> {
  const isStdin = path === '-' || path === '/dev/stdin';
  if (isStdin && !hasStdin) throw new Failure('only a script from -e or -f FILE can read standard input');
  const stated = parseOptions(options);
  const bytes = readBytes(isStdin ? 0 : path, { maxBytes: limits.csvBytes, tooLarge: overLimit.csvBytes });
  return readTable(bytes, isStdin ? 'stdin' : path, stated);
}

/** Answers readCSV. A Failure becomes the error that it returns. */
export async function supplyCsv(need: CsvRequest, hasStdin: boolean): Promise<LoadResult> {
  const number = need.next ?? ++lastNumber;
  const pages = reading.get(number) ?? open(need, hasStdin);
  reading.delete(number);
  const page: CsvPage = (await pages.next()).value;
  if (page.notes) return { csv: page };
  reading.set(number, pages);
  return { csv: { ...page, next: number } };
}

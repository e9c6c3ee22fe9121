import { Output } from '../console/output.ts';
import { printableLine } from '../render/text.ts';
import { cacheRoot } from '../toolchain/cache.ts';
import { cleanCache } from '../toolchain/cache-trim.ts';

/** `instructor clean`. */
export function clean(): void {
  const megabytes = Math.ceil(cleanCache() / 1e6);
  new Output().faintInfo(`Removed ${megabytes} MB from ${printableLine(cacheRoot())}.`);
}

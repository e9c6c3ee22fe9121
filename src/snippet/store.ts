import { readFileSync } from 'node:fs';
import { cachePath, digest, touch, writeWhole } from '../toolchain/cache.ts';

/** Where the cache keeps what belongs to a key. */
export function storedPath(kind: string, key: unknown): string {
  return cachePath('builds', `snippet-${kind}-${digest(JSON.stringify(key))}`);
}

/** A value in the cache, which may vanish at any time. */
export class Stored<Value> {
  private readonly file: string;

  constructor(kind: string, key: unknown) {
    this.file = `${storedPath(kind, key)}.json`;
  }

  read(): Value | undefined {
    try {
      const value = JSON.parse(readFileSync(this.file, 'utf8')) as Value;
      touch(this.file);
      return value;
    } catch {
      return undefined;
    }
  }

  write(value: Value): Value {
    writeWhole(this.file, JSON.stringify(value));
    return value;
  }

  async orElse(make: () => Value | Promise<Value>): Promise<Value> {
    return this.read() ?? this.write(await make());
  }
}

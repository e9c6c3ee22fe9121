import type { KeptCookie } from '../protocol/boot.ts';

/** A later cookie with the same key replaces an earlier one. */
function keyOf({ path, header }: KeptCookie): string {
  const [, ownPath = path] = /;\s*path=([^;]*)/i.exec(header) ?? [];
  return JSON.stringify([header.split('=', 1)[0], ownPath]);
}

/** The cookies that :request has received. The host decides which of them a request gets. */
export class Cookies {
  private readonly byKey = new Map<string, KeptCookie>();

  get all(): KeptCookie[] {
    return [...this.byKey.values()];
  }

  add(received: KeptCookie[] = []): void {
    for (const cookie of received) {
      this.byKey.delete(keyOf(cookie)); // so that the newest comes last
      this.byKey.set(keyOf(cookie), cookie);
    }
  }

  clear(): void {
    this.byKey.clear();
  }
}

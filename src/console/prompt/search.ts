/** Ctrl-R: looks back through the history as the user types. */
export class HistorySearch {
  query = '';
  failed = false;
  private index: number;

  constructor(private readonly entries: readonly string[]) {
    this.index = entries.length;
  }

  get match(): string | undefined {
    return this.entries[this.index];
  }

  get prompt(): string {
    return `${this.failed ? 'no match for' : 'search'} '${this.query}': `;
  }

  setQuery(query: string): void {
    this.query = query;
    this.findMatch(() => true);
  }

  older(): void {
    const [current, text] = [this.index, this.match];
    this.findMatch((entry, index) => index < current && entry !== text);
  }

  private findMatch(allowed: (entry: string, index: number) => boolean): void {
    const found = this.entries.findLastIndex((entry, index) => entry.includes(this.query) && allowed(entry, index));
    this.failed = found < 0;
    if (!this.failed) this.index = found;
  }
}

import type { Row } from './records.ts';

/** Looks for what may not be data. It leaves the rows as they are. */
export class Oddities {
  private rounded: string | undefined;
  private nul: string | undefined;
  private numbered = 0;
  private readonly unnumbered: number[] = [];

  constructor(private readonly name: string) {}

  add({ cells, raw, line }: Row): void {
    const rounded = cells.find((cell) => /^\d[.,]\d+E\+(1[1-9]|2\d)$/.test(cell));
    if (rounded)
      this.rounded ??= `${this.name}:${line} has ${rounded}; if that was an id, a spreadsheet has dropped its last digits`;
    if (raw.includes('\0')) this.nul ??= `${this.name}:${line} has a NUL byte, so the file may be damaged`;
    if (/^\s*\d+\s*$/.test(cells[0] ?? '')) this.numbered++;
    else if (this.unnumbered.length < 2) this.unnumbered.push(line);
  }

  get notes(): string[] {
    const isAlone = this.unnumbered.length === 1 && this.numbered > 1 && !this.rounded;
    const odd = `${this.name}:${this.unnumbered[0]} is the only row that does not start with a number; it was kept, though it may be a total or a label`;
    return [this.rounded, this.nul, isAlone ? odd : undefined].filter((note) => note !== undefined);
  }
}

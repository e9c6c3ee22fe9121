import { DetachedOutput } from '../console/detached-output.ts';
import type { StreamName } from '../console/output.ts';
import type { Diagnostic } from '../language/diagnostic.ts';
import { OutputCollector } from './data.ts';

/** Keeps what the app prints and the console's notes as data, and drops what is only drawn for people. */
export class CollectedOutput extends DetachedOutput {
  readonly printed = new OutputCollector();
  readonly notes: Diagnostic[] = [];

  override report(...diagnostics: Diagnostic[]): void {
    this.notes.push(...diagnostics);
  }

  override notice(diagnostic: Diagnostic): void {
    this.report(diagnostic);
  }

  override appOutput(stream: StreamName, data: Buffer): void {
    this.printed.add(stream, data);
  }

  protected override write(): void {}
}

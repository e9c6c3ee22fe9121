import { Output, type StreamName } from '../console/output.ts';
import type { Diagnostic } from '../language/diagnostic.ts';

/** The server works while the user types. So it draws no spinner, and writes through the console's Output, around the prompt. */
export class ServerOutput extends Output {
  /** Gets each note and error, for the consoles that have joined. */
  onReport: (diagnostics: Diagnostic[]) => void = () => {};

  constructor(private readonly terminal: Output) {
    super();
  }

  override report(...diagnostics: Diagnostic[]): void {
    for (const diagnostic of diagnostics) this.terminal.notice(diagnostic);
    if (diagnostics.length > 0) this.onReport(diagnostics);
  }

  override notice(diagnostic: Diagnostic): void {
    this.report(diagnostic);
  }

  override info(text: string): void {
    this.terminal.info(text);
  }

  override appOutput(stream: StreamName, data: Buffer): void {
    this.terminal.appOutput(stream, data);
  }
}

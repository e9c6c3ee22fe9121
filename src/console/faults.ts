import type { Diagnostic } from '../language/diagnostic.ts';
import type { Source } from '../language/source.ts';
import type { Fault } from '../protocol/messages.ts';
import { nearest } from '../render/suggest.ts';

const mostKept = 2000;

/** Turns the host's faults into diagnostics, finding the text that each one points at. */
export class Faults {
  /** The sources whose code can run after their statement: those with a function literal. */
  private readonly kept: Source[] = [];

  remember(source: Source): void {
    if (source.text.includes('func') && this.kept.at(-1) !== source && this.kept.push(source) > mostKept)
      this.kept.shift();
  }

  explain({ kind, message, span, hint, unknown, frames }: Fault, current?: Source): Diagnostic {
    const source = span && (current?.contains(span) ? current : this.kept.find((kept) => kept.contains(span)));
    const near = unknown && nearest(unknown.name, unknown.candidates ?? []);
    return {
      severity: kind === 'note' ? 'note' : 'error',
      message,
      place: span && source?.place(span),
      hint: kind === 'internal' ? 'this is a bug in instructor' : near ? `did you mean ${near}?` : hint,
      frames,
    };
  }
}

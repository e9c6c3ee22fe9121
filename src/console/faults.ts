import type { Diagnostic } from '../language/diagnostic.ts';
import type { Source } from '../language/source.ts';
import type { Fault } from '../protocol/messages.ts';
import { closestMatch } from '../render/suggest.ts';

const maxSources = 2000;

/** Turns the host's faults into diagnostics, by finding the source that each span belongs to. */
export class FaultResolver {
  /** Earlier sources that contain a function literal, a go or a defer, which can fail after its own statement has finished. */
  private readonly sources: Source[] = [];

  addSource(source: Source): void {
    if (/func|go |defer /.test(source.text)) this.keepSource(source);
  }

  keepSource(source: Source): void {
    if (this.sources.at(-1) !== source && this.sources.push(source) > maxSources) this.sources.shift();
  }

  toDiagnostic({ kind, message, span, hint, unknown, frames }: Fault, current?: Source): Diagnostic {
    const source = span && (current?.contains(span) ? current : this.sources.find((earlier) => earlier.contains(span)));
    const near = unknown && closestMatch(unknown.name, unknown.candidates ?? []);
    return {
      severity: kind === 'note' ? 'note' : 'error',
      message,
      place: span && source?.place(span),
      hint: kind === 'internal' ? 'this is a bug in instructor' : near ? `did you mean ${near}?` : hint,
      frames,
    };
  }
}

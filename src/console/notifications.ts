import { note } from '../language/diagnostic.ts';
import type { Source } from '../language/source.ts';
import type { Notification } from '../protocol/messages.ts';
import { renderCall } from '../render/call.ts';
import { renderQuery } from '../render/query.ts';
import { FaultResolver } from './faults.ts';
import type { Output } from './output.ts';
import { type Spinner, startSpinner } from './progress.ts';

/** How long a loop has run when the host first reports it. */
const progressAfterMs = 1000;

/** Shows what the host says besides its answers. */
export class Notifications {
  /** Whether what the host prints is passed on as it is. */
  trustsOutput = false;
  showsWholeQueries = false;
  private spinner: Spinner | undefined;

  constructor(
    private readonly output: Output,
    private readonly faults = new FaultResolver(),
  ) {}

  show({ method, params }: Notification, source?: Source): void {
    const { output } = this;
    if (method === 'note') output.report(this.faults.toDiagnostic(params, source));
    else if (method === 'notice') output.notice(note(params.message));
    else if (method === 'query') output.info(renderQuery(params, output.stderrPage.style, this.showsWholeQueries));
    else if (method === 'call') output.info(renderCall(params, output.stderrPage));
    else if (method === 'output')
      output[this.trustsOutput ? 'appOutput' : 'remoteOutput'](params.stream, Buffer.from(params.data, 'base64'));
    else if (method === 'progress' && source) this.showProgress(params.turn, params.turns);
  }

  /** Call it when a statement has ended. */
  endProgress(): void {
    this.spinner?.stop();
    this.spinner = undefined;
  }

  private showProgress(turn: number, turns: number): void {
    this.spinner ??= startSpinner(this.output, 'looping', progressAfterMs);
    this.spinner.update(
      turns > 0 ? `${turn} of ${turns}, ${Math.floor((100 * (turn - 1)) / turns)}% done` : `iteration ${turn}`,
    );
  }
}

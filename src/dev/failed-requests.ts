import type { BootedApp } from '../boot/app.ts';
import type { Output } from '../console/output.ts';
import { note } from '../language/diagnostic.ts';
import { describeFailure } from '../render/requests.ts';
import { plural } from '../render/text.ts';

/** A page that polls a broken handler must not bury the prompt. */
const [maxLines, periodMs] = [10, 5000];

/** Gives each 5xx and each panic a line at the prompt. */
export function announceFailedRequests(app: BootedApp, output: Output): void {
  let count = 0;
  const endPeriod = (): void => {
    if (count > maxLines)
      output.report(note(`${plural(count - maxLines, 'more request')} failed; :requests --failed lists the latest`));
    count = 0;
  };
  app.requestLog.onServerError = (request) => {
    if (++count === 1) setTimeout(endPeriod, periodMs).unref();
    if (count <= maxLines) output.report(note(describeFailure(request(), app.ownFrames)));
  };
}

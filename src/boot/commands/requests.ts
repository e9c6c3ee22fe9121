import type { Context } from '../../console/command.ts';
import { Failure, note } from '../../language/diagnostic.ts';
import { hasFailed, type ListedRequest, masked, renderRequest, renderRequestList } from '../../render/requests.ts';
import { plural } from '../../render/text.ts';
import type { BootedApp } from '../app.ts';
import { findRequest } from '../recorded-request.ts';
import { portOf } from '../servers.ts';
import type { BootCommand } from './boot-command.ts';

const usage = '[--failed] [--all] [PATH]';
const shownWithoutAll = 30;

/** A `*` stands for any text. */
function contains(target: string, pattern: string): boolean {
  let from = 0;
  return pattern.split('*').every((part) => {
    const at = target.indexOf(part, from);
    from = at + part.length;
    return at >= 0;
  });
}

/** The shape of --json, which is kept from release to release. */
function dataOf({ number, method, target, startedAt, status, ms, queries, isRunning, panic }: ListedRequest): object {
  const time = new Date(startedAt).toISOString();
  return { number, method, path: target, time, status, ms, queries, isRunning, panic: panic?.message };
}

async function showOne({ output }: Context, app: BootedApp, number: number): Promise<void> {
  const request = masked(await findRequest(app.requests, number));
  if (!output.json) return output.listing(renderRequest(request, app.ownFrames, output.stdoutPage));
  const { host, headers, body, missing, responseHeaders, response, panic, failedQuery } = request;
  const failure = failedQuery && { ...failedQuery, frames: app.ownFrames(failedQuery.frames) };
  output.result(
    JSON.stringify({
      ...dataOf(request),
      host,
      headers,
      body: body.text,
      isBodyCut: missing && true,
      responseHeaders,
      responseStart: response.text,
      panicFrames: panic && app.ownFrames(panic.frames),
      failedQuery: failure,
    }),
  );
}

/** Says why a list may lack requests. The list is there even while the app is not. */
async function noteOtherServers({ session, output }: Context): Promise<void> {
  if (!session.isConnected) return;
  const tcp = (await session.request('boot.status', {})).listeners.filter(({ network }) => network === 'tcp');
  const ports = new Set(
    tcp.filter(({ isHttp }) => !isHttp).map(({ wanted, address }) => portOf(wanted) || portOf(address)),
  );
  if (ports.size === 0) return;
  output.report(
    note(
      `the server on port ${[...ports].join(' and ')} does not use net/http, so its requests are not recorded`,
      'Fiber, fasthttp and gRPC have servers of their own; :request PATH and :calls work with any HTTP server',
    ),
  );
}

export const requests: BootCommand = {
  name: 'requests',
  takes: usage,
  summary: "List the app's recent HTTP requests, from any client",
  details: `    :requests              list the last ${shownWithoutAll}; --all lists all that are kept
    :requests --failed     only those with a status of 400 or more, a panic or no response
    :requests /api/*/edit  only those whose path has this in it
    :requests 12           show one: what failed, its headers and body, and the start of its response

\`:request #12\` sends one again, and \`:calls :request #12\` draws its tree. Credentials are masked.
The last 200 requests are kept, in memory and through restarts, with up to 1 MiB of each body and 64 MiB in all.`,
  choices: () => ['--failed', '--all'],
  async run(context, { text }, app) {
    const { output, session } = context;
    if (!app.options.isDev) await session.connect();
    if (/^#?\d+$/.test(text)) return showOne(context, app, Number(text.replace('#', '')));
    const words = text.split(/\s+/);
    const [onlyFailed, showsAll] = [words.includes('--failed'), words.includes('--all')];
    const [pattern = '', ...extra] = words.filter((word) => word !== '--failed' && word !== '--all');
    if (pattern.startsWith('-') || extra.length > 0) throw new Failure(`usage: :requests ${usage}, or :requests N`);

    const all = await app.requests.listRequests();
    const chosen = all.filter((each) => contains(each.target, pattern) && (!onlyFailed || hasFailed(each)));
    const shown = showsAll ? chosen : chosen.slice(-shownWithoutAll);
    if (output.json) output.result(JSON.stringify(chosen.map(dataOf)));
    else if (all.length === 0) output.faintInfo('No request has been recorded.');
    else if (chosen.length === 0) output.faintInfo(`None of the last ${plural(all.length, 'request')} matches.`);
    else
      output.listing(
        renderRequestList(shown, output.isTerminal ? output.stdoutPage : { ...output.stdoutPage, width: 200 }),
      );
    if (!output.json && shown.length < chosen.length)
      output.faintInfo(`${plural(chosen.length - shown.length, 'earlier request')} hidden: --all lists them`);
    if (chosen.length === 0) await noteOtherServers(context);
  },
};

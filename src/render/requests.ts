// Recorded requests, for :requests. All that is drawn has passed through `masked`.
import { dirname } from 'node:path';
import type { StackFrame } from '../language/diagnostic.ts';
import type { HttpHeaders, RecordedRequest } from '../protocol/requests.ts';
import { duration } from './call.ts';
import { Credentials } from './credentials.ts';
import { renderFrame } from './diagnostic.ts';
import { type Body, readBody, renderBody } from './http.ts';
import { indented, renderRows } from './listing.ts';
import { onOneLine } from './query.ts';
import type { Page, Style } from './style.ts';
import { displayPath, printableLine, truncate } from './text.ts';

const [bodyRoom, responseRoom, framesRoom] = [20_000, 2000, 6];
const leastTargetWidth = 30;

/** A recorded request with its bodies read and its credentials hidden. */
export type MaskedRequest = Omit<RecordedRequest, 'body' | 'responseStart'> & { body: Body; response: Body };

/** Keeps only the frames of the app's own functions. */
export type OwnFrames = (frames?: StackFrame[]) => StackFrame[];

export const whyBodyIsCut: Record<NonNullable<RecordedRequest['missing']>, string> = {
  'too large': 'its body is over 1 MiB, and only that much was kept',
  unread: 'the app did not read all of its body, so the rest was never recorded',
  'no room': 'its body was cut, since the requests in flight had over 64 MiB between them',
};

export const credentialsOf = ({
  target,
  headers,
  body,
  responseHeaders,
  responseStart,
}: RecordedRequest): Credentials =>
  new Credentials(
    { url: target, headers, text: readBody(body, headers).text },
    { headers: responseHeaders, text: readBody(responseStart, responseHeaders).text },
  );

export function masked(request: RecordedRequest): MaskedRequest {
  const { body, responseStart, panic, failedQuery, ...rest } = request;
  const credentials = credentialsOf(request);
  const inText = (text: string): string => credentials.inText(text);
  const inBody = (read: Body): Body => ({ ...read, text: credentials.inBody(read.text) });
  return {
    ...rest,
    target: credentials.inUrl(request.target),
    headers: credentials.inHeaders(request.headers),
    body: inBody(readBody(body, request.headers)),
    responseHeaders: credentials.inHeaders(request.responseHeaders),
    response: inBody(readBody(responseStart, request.responseHeaders)),
    panic: panic && { ...panic, message: inText(panic.message) },
    failedQuery: failedQuery && {
      ...failedQuery,
      sql: inText(failedQuery.sql),
      args: failedQuery.args?.map(inText),
      message: inText(failedQuery.message),
    },
  };
}

type Outcome = Pick<RecordedRequest, 'status' | 'panic' | 'isRunning' | 'isHijacked'>;

export const hasFailed = ({ status, panic, isRunning, isHijacked }: Outcome): boolean =>
  panic !== undefined || (status === undefined ? !isRunning && !isHijacked : status >= 400);

function outcomeOf({ status, panic, isRunning, isHijacked }: Outcome): string {
  const words = [status, panic && 'panic', isHijacked ? 'hijacked' : isRunning && 'running'].filter(Boolean);
  return words.join(' ') || 'no response';
}

const paintOutcome = (request: Outcome, style: Style): string =>
  hasFailed(request) ? style.error(outcomeOf(request)) : outcomeOf(request);

const queryCount = (count: number): string => `${count} ${count === 1 ? 'query' : 'queries'}`;
const timeOfDay = (ms: number): string => new Date(ms).toTimeString().slice(0, 8);

/** A request without its headers and bodies, which is all that a list needs. */
export type ListedRequest = Omit<MaskedRequest, 'headers' | 'body' | 'responseHeaders' | 'response'>;

export function renderRequestList(requests: ListedRequest[], { style, width }: Page): string[] {
  const targetWidth = Math.max(width - 60, leastTargetWidth);
  return renderRows(
    requests.map((request) => [
      style.strong(`#${request.number}`),
      style.faint(timeOfDay(request.startedAt)),
      truncate(printableLine(request.method), 12),
      truncate(printableLine(request.target), targetWidth),
      paintOutcome(request, style),
      duration(request.ms),
      request.queries > 0 ? queryCount(request.queries) : '',
    ]),
  );
}

/** One line: `request #7, POST /orders: 500 after a query failed at store/orders.go:31: no such column`. */
export function describeFailure(request: ListedRequest, ownFrames: OwnFrames): string {
  const { number, method, target, status, panic, failedQuery } = request;
  const failure = panic ?? failedQuery;
  const [frame] = ownFrames(failure?.frames);
  const place = frame ? ` at ${displayPath(frame.file)}${frame.line ? `:${frame.line}` : ''}` : '';
  const cause = failure && `after ${panic ? 'a panic' : 'a query failed'}${place}: ${failure.message}`;
  const what = truncate(printableLine(`${method} ${target}`), 60);
  return `request #${number}, ${what}: ${status ?? 'no response'}${cause ? ` ${truncate(printableLine(cause), 200)}` : ''}`;
}

function renderCause(request: MaskedRequest, ownFrames: OwnFrames, page: Page): string[] {
  const { panic, failedQuery, answeredBy } = request;
  const { style } = page;
  const places = (frames: StackFrame[] | undefined, room: number): string[] =>
    ownFrames(frames)
      .slice(0, room)
      .map((frame) => `  ${renderFrame(frame, page)}`);
  const lines: string[] = [];
  if (panic)
    lines.push(`${style.error('panic:')} ${printableLine(panic.message)}`, ...places(panic.frames, framesRoom));
  if (failedQuery && hasFailed(request)) {
    const { sql, args, message, frames } = failedQuery;
    lines.push(
      `${style.error('A query failed:')} ${printableLine(message)}`,
      `  ${style.readable(printableLine(onOneLine(sql)))}${args ? printableLine(` [${args.join(', ')}]`) : ''}`,
      ...places(frames, 3),
    );
  }
  // The innermost calls are all those of some helper, so each directory gets one line.
  const writers = ownFrames(answeredBy);
  const directories = writers.map(({ file }) => dirname(file));
  const answering = places(
    writers.filter(({ file }, n) => directories.indexOf(dirname(file)) === n),
    3,
  );
  return answering.length > 0 ? [...lines, `The ${request.status} was written`, ...answering] : lines;
}

const renderHeaders = (headers: HttpHeaders = {}, style: Style): string[] =>
  Object.entries(headers).flatMap(([name, values]) =>
    values.map((value) => `${style.faint(`${printableLine(name)}:`)} ${truncate(printableLine(value), 1000)}`),
  );

export function renderRequest(request: MaskedRequest, ownFrames: OwnFrames, page: Page): string[] {
  const { number, method, target, host, protocol, status, missing, startedAt, ms, queries } = request;
  const { style } = page;
  const details = [timeOfDay(startedAt), duration(ms), queryCount(queries), protocol].join(', ');
  const part = (title: string, headers: string[], body: string[]): string[] => [
    '',
    style.strong(title),
    ...indented(headers),
    ...(body.length > 0 && headers.length > 0 ? [''] : []),
    ...indented(body),
  ];
  const rest = 'with --json, all that was kept is shown';
  return [
    `${style.strong(`#${number}`)} ${truncate(printableLine(`${method} ${target}`), 2000)}`,
    `${paintOutcome(request, style)}  ${style.faint(printableLine(details))}`,
    ...renderCause(request, ownFrames, page),
    ...part('Request', renderHeaders({ Host: [host], ...request.headers }, style), [
      ...renderBody(request.body, bodyRoom, rest),
      ...(missing ? [style.note(`(${whyBodyIsCut[missing]})`)] : []),
    ]),
    ...(status === undefined
      ? []
      : part(
          'Response',
          renderHeaders(request.responseHeaders, style),
          renderBody(request.response, responseRoom, rest),
        )),
  ];
}

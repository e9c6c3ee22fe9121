// Makes a request out of a recorded one, for `:request #N` and `:request --as #N`.
import { Failure } from '../language/diagnostic.ts';
import type { HttpRequest, OutgoingRequest } from '../protocol/boot.ts';
import type { HttpHeaders, RecordedRequest } from '../protocol/requests.ts';
import { isCredentialHeader } from '../render/credential-names.ts';
import { credentialsOf, whyBodyIsCut } from '../render/requests.ts';
import { maxRequests, type RecentRequests } from './request-log.ts';

type Header = HttpRequest['headers'][number];

/** These describe the connection that the request came on, and the new one has its own. */
const connectionHeaders = /^(connection|keep-alive|content-length|expect|trailer|upgrade|http2-settings)$/i;

export async function findRequest(requests: RecentRequests, number: number): Promise<RecordedRequest> {
  const found = await requests.getRequest(number);
  if (found) return found;
  const listed = await requests.listRequests();
  const [first, last] = [listed[0]?.number, listed.at(-1)?.number];
  if (first === undefined) throw new Failure(`there is no request #${number}: none has been recorded`);
  if (number < 1 || number >= first)
    throw new Failure(`there is no request #${number}`, `:requests lists #${first} to #${last}`);
  throw new Failure(`request #${number} is no longer kept`, `the list has the last ${maxRequests}, in at most 64 MiB`);
}

const listOf = (headers: HttpHeaders = {}): Header[] =>
  Object.entries(headers).flatMap(([name, values]) => values.map((value): Header => [name, value]));

/** A header that the user gives takes the place of the recorded ones of that name. */
function overridden(recorded: Header[], given: Header[]): Header[] {
  const names = new Set(given.map(([name]) => name.toLowerCase()));
  return [...recorded.filter(([name]) => !names.has(name.toLowerCase())), ...given];
}

function whyNotAgain({ missing, method, target, headers }: RecordedRequest): string | undefined {
  if (missing) return whyBodyIsCut[missing];
  if (method === 'CONNECT' || /websocket/i.test(headers?.Upgrade?.join() ?? ''))
    return 'it asks for a connection that stays open, such as a WebSocket';
  if (target === '*') return 'it has no path';
  // The report is JSON, in which such bytes have become U+FFFD.
  if (JSON.stringify([target, headers]).includes('\ufffd')) return 'its path or a header has bytes that are not UTF-8';
  return undefined;
}

/** The same request, with some headers changed. */
export function sameRequest(recorded: RecordedRequest, given: Header[]): OutgoingRequest {
  const { number, method, target, host, headers, body = '' } = recorded;
  const reason = whyNotAgain(recorded);
  if (reason) throw new Failure(`request #${number} cannot be sent again: ${reason}`);
  const kept = listOf({ Host: [host], ...headers }).filter(([name]) => !connectionHeaders.test(name));
  return {
    method,
    body,
    isExact: true,
    path: target.replace(/^[^/]*:\/\/[^/?]*\/?/, '/'), // a proxy's client sends a whole URL
    headers: overridden(kept, given),
    credentials: credentialsOf(recorded).values,
  };
}

function hasExpired(setCookie: string): boolean {
  const [, maxAge] = /;\s*max-age=(-?\d+)/i.exec(setCookie) ?? [];
  const [, expires = ''] = /;\s*expires=([^;]*)/i.exec(setCookie) ?? [];
  return maxAge === undefined ? Date.parse(expires) < Date.now() : Number(maxAge) <= 0;
}

/** The cookies that the client had once it got the response. So the request that logs a user in will do too. */
function cookiesAfter({ headers, responseHeaders }: RecordedRequest): string {
  const nameOf = (cookie: string): string => cookie.split('=', 1)[0] ?? '';
  let cookies = (headers?.Cookie ?? []).flatMap((line) => line.split(/;\s*/));
  for (const line of responseHeaders?.['Set-Cookie'] ?? []) {
    const [cookie = ''] = line.split(';', 1);
    const isDeleted = cookie === `${nameOf(cookie)}=` || hasExpired(line);
    cookies = [...cookies.filter((other) => nameOf(other) !== nameOf(cookie)), ...(isDeleted ? [] : [cookie])];
  }
  return cookies.join('; ');
}

/** Another request, from the same user. */
export function asUserOf(recorded: RecordedRequest, request: OutgoingRequest): OutgoingRequest {
  const own = listOf({ ...recorded.headers, Cookie: [cookiesAfter(recorded)] }).filter(
    ([name, value]) => isCredentialHeader(name) && value !== '',
  );
  if (own.length === 0)
    throw new Failure(
      `request #${recorded.number} has no cookie, and no header for authorization`,
      'choose a request that was made after logging in',
    );
  return {
    ...request,
    headers: overridden([['Host', recorded.host], ...own], request.headers),
    credentials: credentialsOf(recorded).values,
  };
}

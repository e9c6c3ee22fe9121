import { isUtf8 } from 'node:buffer';
import type { HttpResponse } from '../../protocol/boot.ts';
import { compactJson, indentJson } from '../../render/json.ts';
import type { Style } from '../../render/style.ts';
import { plural, printable, printableLine } from '../../render/text.ts';
import { parseRequestLine, requestUsage } from '../request-line.ts';
import { serversFor } from '../servers.ts';
import type { BootCommand } from './boot-command.ts';

const maxShownCharacters = 20_000;

function renderBody(body: Buffer): string[] {
  if (body.length === 0) return [];
  if (!isUtf8(body) || body.includes(0)) return [`(${plural(body.length, 'byte')} that are not text)`];
  const json = compactJson(body.toString());
  const text = json === undefined ? body.toString().replaceAll('\r\n', '\n').trimEnd() : indentJson(json);
  const rest = text.length > maxShownCharacters ? ['… the rest is in _.Body.String()'] : [];
  return [printable(text.slice(0, maxShownCharacters)), ...rest];
}

function renderStatus({ status, statusCode, headers, host }: HttpResponse, showsHost: boolean, style: Style): string {
  const details = [
    headers['Content-Type'],
    headers.Location?.map((url) => `to ${url}`),
    showsHost ? [`from ${host}`] : [],
  ];
  const paint = statusCode >= 400 ? style.error : style.strong;
  return `${paint(printableLine(status))}  ${style.faint(printableLine(details.flatMap((part) => part ?? []).join(', ')))}`.trimEnd();
}

/** A JSON body is embedded as it is, so that its large numbers stay exact. */
function asJson({ statusCode, headers }: HttpResponse, body: Buffer): string {
  const text = body.toString();
  return `{"status":${statusCode},"headers":${JSON.stringify(headers)},"body":${compactJson(text) ?? JSON.stringify(text)}}`;
}

export const request: BootCommand = {
  name: 'request',
  takes: requestUsage,
  summary: "Call the app's HTTP server",
  details: `    :request /users/7
    :request POST /users {"name": "Ada"} -H 'Authorization: Bearer t0ken'

The method is GET, or POST if there is a body. Redirects are not followed, and no status counts as a failure.
The \`*http.Response\` is left in \`_\`. Its body can be read again, also with \`_.Body.String()\` and \`_.Body.JSON()\`.

If the app has several servers, the likeliest is tried first, and the next after a 404. To choose one, start the path
with the port that the app asked for: \`:6060/debug/vars\`.`,
  async run({ session, output }, { text }) {
    const { port, ...httpRequest } = parseRequestLine(text);
    const servers = serversFor((await session.request('boot.status', {})).listeners, port);
    const { report } = await session.perform('request', { ...httpRequest, servers }, session.display.optionsFor().view);
    const body = Buffer.from(report.body, 'base64');
    session.display.clearLast();
    if (output.json) output.result(asJson(report, body));
    else output.listing([renderStatus(report, servers.length > 1, output.stdoutPage.style), ...renderBody(body)]);
  },
};

import { isUtf8 } from 'node:buffer';
import type { Argument, Context } from '../../console/command.ts';
import { unlimited } from '../../console/display.ts';
import { evaluatePlaced, withMarkers } from '../../console/placed-values.ts';
import { Failure, note } from '../../language/diagnostic.ts';
import type { HttpResponse } from '../../protocol/boot.ts';
import { compactJson, indentJson } from '../../render/json.ts';
import type { Style } from '../../render/style.ts';
import { plural, printable, printableLine } from '../../render/text.ts';
import type { BootedApp } from '../app.ts';
import { parseRequestLine, type RequestLine, requestUsage } from '../request-line.ts';
import { elementsOf, requestWithValues } from '../request-values.ts';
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

async function requestOf({ session }: Context, argument: Argument, from: number): Promise<RequestLine> {
  const { marked } = withMarkers(argument.text.slice(from));
  parseRequestLine(marked); // so that a bad line runs nothing
  const { json = '[]' } = await evaluatePlaced(session, argument, from, { limits: unlimited, json: true });
  return requestWithValues(marked, elementsOf(json));
}

/** gRPC is not sent over the wire, but its handler is in scope. */
function checkNotGrpc(path: string, { values }: BootedApp): void {
  const [, name, method] = /^\/([\w.]+)\/(\w+)$/.exec(path) ?? [];
  const service = values.find((value) => value.kind === 'service' && value.name === name);
  const holder = service && values.find(({ same, chosenName }) => same === service.same && chosenName !== '');
  if (holder)
    throw new Failure(
      `${name} is a gRPC service, and :request speaks only HTTP/1`,
      `call ${holder.chosenName}.${method}(\`{}\`), with the request as JSON; that passes no interceptors`,
    );
}

export const request: BootCommand = {
  name: 'request',
  takes: requestUsage,
  summary: "Call the app's HTTP server",
  details: `    :request /users/7
    :request POST /users {"name": "Ada"} -H 'Authorization: Bearer t0ken'
    :request POST /login user=ada&password=s3cret
    :request -e PUT /users/\${u.ID} {"name": \${u.Name}} -H 'Authorization: Bearer \${token}'

The method is GET, or POST if there is a body. Redirects are not followed, and no status counts as a failure.
The \`*http.Response\` is left in \`_\`. Its body can be read again, also with \`_.Body.String()\` and \`_.Body.JSON()\`.

After \`-e\`, each \`\${EXPR}\` is evaluated, and its value is escaped for where it stands.
Cookies are kept until the app stops, and under \`dev\` through restarts. With \`--no-cookies\` first, a request neither sends nor keeps any.

If the app has several servers, the likeliest is tried first, and the next after a 404. To choose one, start the path
with the port that the app asked for: \`:6060/debug/vars\`.`,
  async run(context, argument, app) {
    const { session, output } = context;
    const [switches = ''] = /^(?:(?:-e|--no-cookies)\s+)*/.exec(argument.text) ?? [];
    const [expands, noCookies] = [/-e\s/.test(switches), switches.includes('--no-cookies')];
    const { port, ...httpRequest } = expands
      ? await requestOf(context, argument, switches.length)
      : parseRequestLine(argument.text.slice(switches.length));
    const { listeners } = await session.request('boot.status', {});
    if (port === undefined) checkNotGrpc(httpRequest.path, app);
    const params = { ...httpRequest, cookies: noCookies ? [] : app.cookies.all, servers: serversFor(listeners, port) };
    const { report } = await session.perform('request', params, session.display.optionsFor().view);
    if (!noCookies) app.cookies.add(report.cookies);
    const body = Buffer.from(report.body, 'base64');
    session.display.clearLast();
    if (output.json) output.result(asJson(report, body));
    else
      output.listing([renderStatus(report, params.servers.length > 1, output.stdoutPage.style), ...renderBody(body)]);
    const [unexpanded, name] = /(?<!["\w$])\$(?:\{|(?=[a-z]))([\w.]+)\}?/.exec(argument.text) ?? [];
    if (unexpanded && !expands && report.statusCode >= 400)
      output.report(note(`${unexpanded} was sent as it is`, `for its value, start with -e and write \${${name}}`));
  },
};

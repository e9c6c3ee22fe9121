import type { Argument, Context } from '../../console/command.ts';
import { unlimited } from '../../console/display.ts';
import type { Output } from '../../console/output.ts';
import { evaluatePlaced, withMarkers } from '../../console/placed-values.ts';
import { Failure, note } from '../../language/diagnostic.ts';
import type { HttpResponse, OutgoingRequest } from '../../protocol/boot.ts';
import type { RecordedRequest } from '../../protocol/requests.ts';
import { Credentials } from '../../render/credentials.ts';
import { readBody, renderBody } from '../../render/http.ts';
import { compactJson } from '../../render/json.ts';
import type { Style } from '../../render/style.ts';
import { printableLine } from '../../render/text.ts';
import type { BootedApp } from '../app.ts';
import { asUserOf, findRequest, sameRequest } from '../recorded-request.ts';
import { parseRequestLine, type RequestLine, requestUsage } from '../request-line.ts';
import { elementsOf, requestWithValues } from '../request-values.ts';
import { portOf, serversFor } from '../servers.ts';
import type { BootCommand } from './boot-command.ts';

const maxShownCharacters = 20_000;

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
const asJson = ({ statusCode, headers }: HttpResponse, text: string): string =>
  `{"status":${statusCode},"headers":${JSON.stringify(headers)},"body":${compactJson(text) ?? JSON.stringify(text)}}`;

/** `used` has the credentials that a recorded request has lent. They are masked, and so are any in the response. */
function show(output: Output, response: HttpResponse, showsHost: boolean, used?: string[]): void {
  const body = readBody(response.body, response.headers);
  let text = body.description ? Buffer.from(response.body, 'base64').toString() : body.text;
  let { headers } = response;
  if (used) {
    const credentials = new Credentials({ headers, text, known: used });
    [headers, text] = [credentials.inHeaders(headers), credentials.inBody(text)];
  }
  if (output.json) output.result(asJson({ ...response, headers }, text));
  else
    output.listing([
      renderStatus({ ...response, headers }, showsHost, output.stdoutPage.style),
      ...renderBody(body.description ? body : { text }, maxShownCharacters, 'the rest is in _.Body.String()'),
    ]);
}

function outgoing({ method, path, headers, body, again }: RequestLine, recorded?: RecordedRequest): OutgoingRequest {
  const typed = { method, path, headers, body: Buffer.from(body).toString('base64'), credentials: [], isExact: false };
  if (!recorded) return typed;
  return again === undefined ? asUserOf(recorded, typed) : sameRequest(recorded, headers);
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
    :request #12
    :request --as #12 /settings

The method is GET, or POST if there is a body. Redirects are not followed, and no status counts as a failure.
The \`*http.Response\` is left in \`_\`. Its body can be read again, also with \`_.Body.String()\` and \`_.Body.JSON()\`.

After \`-e\`, each \`\${EXPR}\` is evaluated, and its value is escaped for where it stands.
Cookies are kept until the app stops, and under \`dev\` through restarts. With \`--no-cookies\` first, a request neither sends nor keeps any.

\`#N\` sends a request from \`:requests\` again, with its headers and body. \`--as #N\` sends another request with that one's
cookies and authorization. Both mask those credentials, and leave the console's own cookies alone. \`-H\` replaces a header.

If the app has several servers, the likeliest is tried first, and the next after a 404. To choose one, start the path
with the port that the app asked for: \`:6060/debug/vars\`.`,
  async run(context, argument, app) {
    const { session, output } = context;
    const [switches = ''] = /^(?:(?:-e|--no-cookies|--as\s+#?\d+)\s+)*/.exec(argument.text) ?? [];
    const [expands, noCookies] = [/-e\s/.test(switches), switches.includes('--no-cookies')];
    const [, asUser] = /--as\s+#?(\d+)/.exec(switches) ?? [];
    const line = expands
      ? await requestOf(context, argument, switches.length)
      : parseRequestLine(argument.text.slice(switches.length));
    if (asUser && line.again !== undefined) throw new Failure('--as needs a path, and not another #N');
    const number = asUser ? Number(asUser) : line.again;
    const recorded = number === undefined ? undefined : await findRequest(app.requests, number);
    const sent = outgoing(line, recorded);

    const { listeners } = await session.request('boot.status', {});
    const isListening = listeners.some(({ wanted, address }) => recorded?.port === (portOf(wanted) || portOf(address)));
    const port = line.port ?? (isListening ? recorded?.port : undefined);
    if (port === undefined) checkNotGrpc(sent.path, app);
    const keepsCookies = !noCookies && !recorded;
    const params = { ...sent, cookies: keepsCookies ? app.cookies.all : [], servers: serversFor(listeners, port) };
    const { report } = await session.perform('request', params, session.display.optionsFor().view);
    if (keepsCookies) app.cookies.add(report.cookies);
    session.display.clearLast();
    show(output, report, params.servers.length > 1, recorded && sent.credentials);
    const [unexpanded, name] = /(?<!["\w$])\$(?:\{|(?=[a-z]))([\w.]+)\}?/.exec(argument.text) ?? [];
    if (unexpanded && !expands && report.statusCode >= 400)
      output.report(note(`${unexpanded} was sent as it is`, `for its value, start with -e and write \${${name}}`));
  },
};
